"""At what age to replace a part, if at any."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from partlife.pipeline.decisions.advice import Advice, Costs, advise
from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.fit import Fit
from partlife.pipeline.report.wording import exact
from partlife.pipeline.steps.costs import Cost, costs_of
from partlife.pipeline.steps.curves.families import FURTHEST
from partlife.pipeline.steps.curves.hazards import HAZARD_CURVES_STEP
from partlife.pipeline.steps.curves.life import life_of
from partlife.pipeline.steps.decisions.service import rows_of
from partlife.pipeline.steps.premature.corrected import CORRECTED_ESTIMATES_STEP
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.store.tables.curves import HAZARD_SUMMARY
from partlife.pipeline.store.tables.decisions.policy import REPLACEMENT_COSTS, REPLACEMENT_POLICY
from partlife.pipeline.store.tables.premature import CORRECTED_ESTIMATES

# The ages of the cost curve, as multiples of the optimal one.
CURVE_AGES = np.arange(10, 121) / 40


def _replacement_policy(component: Component, tables: Tables) -> StepResult:
    lives, (failure, planned) = component.lives, costs_of(component)
    row: dict[str, Figure] = {}
    for name, cost in (("failure_cost", failure), ("planned_cost", planned)):
        row |= {name: cost.amount, f"{name}_source": cost.source} if cost else {}
    life = life_of(component)
    weibull = life.weibull
    if not weibull.ok:
        reason = (
            f"The modelled failures ({exact(lives.failures)}) cannot show whether it wears out."
        )
        row |= {"status": weibull.status, "reason": reason}
        frame = rows_of(REPLACEMENT_POLICY, [row])
        return StepResult({REPLACEMENT_POLICY.name: frame}, notes=(Note(weibull.status, reason),))

    costs = Costs(failure.amount, planned.amount) if failure and planned else None
    hazard_shape = next(iter(tables[HAZARD_SUMMARY.name]["hazard_shape"]), None)
    advice = advise(life, costs, hazard_shape, _corrected_weibull(tables))
    row |= {
        "policy": advice.policy,
        "saving": 0.0 if advice.policy else None,
        "model": advice.model,
        "reason": advice.reason,
        "status": "ok" if advice.policy else "no_costs",
    }
    frames = {}
    if costs:
        oldest = float(lives.time[lives.count > 0].max())
        row |= _figures(component, advice, costs, oldest)
        frames[REPLACEMENT_COSTS.name] = _cost_curve(advice, costs, oldest)
    return StepResult(
        {REPLACEMENT_POLICY.name: rows_of(REPLACEMENT_POLICY, [row]), **frames},
        {name: row.get(name) for name in ("policy", "optimal_age", "saving", "model")},
        tuple(_notes(advice, failure, planned)),
    )


def _notes(advice: Advice, failure: Cost | None, planned: Cost | None) -> Iterator[Note]:
    if not advice.policy:
        yield Note("no_costs", advice.reason)
    elif failure and planned and "log" in (failure.source, planned.source):
        yield Note(
            "logged_costs",
            "A cost that the project file does not state is the mean of those in the log. Work "
            "orders seldom include lost output: if a failure costs more, state `failure_cost`.",
        )


def _corrected_weibull(tables: Tables) -> Fit | None:
    """None unless c is known: a fit on an assumed c is never `ok`."""
    rows = tables[CORRECTED_ESTIMATES.name]
    rows = rows[(rows["family"] == WEIBULL.name) & (rows["status"] == "ok")].set_index("parameter")
    if rows.empty:
        return None
    working = WEIBULL.working({str(name): value for name, value in rows["estimate"].items()})
    log_errors = (rows["se"] / rows["estimate"])[["scale", "shape"]].to_numpy()
    return Fit(WEIBULL, "ok", np.nan, working, np.diag(log_errors**2))


def _figures(
    component: Component, advice: Advice, costs: Costs, oldest: float
) -> dict[str, Figure]:
    # A tail with no mean in sight gives a rate near 0, which is no cost that anyone will see.
    in_sight = advice.optimum or advice.life.mttf <= FURTHEST * oldest
    unplanned = costs.under(advice.life).run_to_failure_cost_rate if in_sight else None
    figures: dict[str, Figure] = {
        "cost_rate": unplanned,
        "run_to_failure_cost_rate": unplanned,
        "extrapolated": False,
        "saving_extrapolated": bool(advice.life.survival(oldest) > 0.5),
    }
    if optimum := advice.optimum:
        lifetimes = component.lifetimes
        overdue = (lifetimes["end_class"] == "running") & (lifetimes["time"] > optimum.age)
        figures |= {
            "optimal_age": optimum.age,
            "saving": optimum.saving,
            "cost_rate": optimum.cost_rate,
            "parts_overdue": round(lifetimes["count"][overdue].sum()),
            "extrapolated": optimum.age > life_of(component).reach,
        }
    return figures


def _cost_curve(advice: Advice, costs: Costs, oldest: float) -> pd.DataFrame:
    """Around the optimum, which is one of the points; or else to twice the observed ages."""
    ages = CURVE_AGES * (advice.optimum.age if advice.optimum else 2 * oldest / CURVE_AGES[-1])
    rates = costs.under(advice.life).cost_rate(ages)
    return pd.DataFrame({"age": ages, "cost_rate": rates, "extrapolated": ages > oldest})


REPLACEMENT_POLICY_STEP = Step(
    "replacement_policy",
    "decisions",
    "The replacement age with the lowest cost and what it saves, or run to failure.",
    _replacement_policy,
    (REPLACEMENT_POLICY, REPLACEMENT_COSTS),
    needs=(HAZARD_CURVES_STEP, CORRECTED_ESTIMATES_STEP),
)
