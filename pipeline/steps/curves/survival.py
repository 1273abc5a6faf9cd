"""The step that estimates a component's survival curves."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.curves.kaplan_meier import SurvivalCurve, kaplan_meier
from partlife.pipeline.estimators.curves.nelson_aalen import nelson_aalen
from partlife.pipeline.estimators.curves.thin_start import ThinStart, beyond, thin_start
from partlife.pipeline.estimators.curves.turnbull import TurnbullCurve, turnbull
from partlife.pipeline.estimators.curves.weighted import (
    modified_weighted_survival,
    weighted_survival,
)
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.risk_sets import number_at_risk
from partlife.pipeline.lives import Lives
from partlife.pipeline.report.wording import exact
from partlife.pipeline.steps.curve_rows import Columns, outline, stacked, with_limits
from partlife.pipeline.steps.curves.populations import compare_populations
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables import curves as schema

HEADLINES = ("b10", "median", "max_age", "restricted_mean")


def _survival_curves(component: Component, _: Tables) -> StepResult:
    lives = component.lives
    populations = compare_populations(component)
    tables = dict(populations.tables)
    row: dict[str, Figure] = dict.fromkeys(schema.SURVIVAL_SUMMARY.names[1:])
    row |= {"lives": float(lives.count.sum()), "failures": lives.failures}
    if lives.count.any():
        curve = kaplan_meier(lives)
        thin = thin_start(lives, curve)
        inspected = turnbull(lives) if lives.found_failed.any() else None
        tables |= _curve_tables(lives, curve, thin, inspected)
        row |= _figures(lives, curve, component.settings.curves.restricted_mean_age)
        row["status"] = "thin_risk_set" if thin else "ok" if lives.failures else "no_failures"
        notes = _notes(lives, curve, thin, inspected)
    else:
        row["status"] = "no_lives"
        notes = [Note("no_lives", "There is no survival curve, because no life can be modelled.")]
    tables[schema.SURVIVAL_SUMMARY.name] = pd.DataFrame([row])
    summary = {name: row[name] for name in HEADLINES}
    return StepResult(tables, summary | dict(populations.summary), (*notes, *populations.notes))


def _curve_tables(
    lives: Lives, curve: SurvivalCurve, thin: ThinStart | None, inspected: TurnbullCurve | None
) -> dict[str, pd.DataFrame]:
    ages = _round_ages(curve.time[-1])
    at_risk = number_at_risk(lives, ages)
    pieces = _from_age_zero(curve, at_risk[0])
    if inspected and inspected.converged:
        time = np.unique(np.append(inspected.right, (0.0, lives.time[lives.count > 0].max())))
        pieces.append({"estimator": "turnbull", "time": time, "survival": inspected.at(time)})
    tables = {
        schema.SURVIVAL_CURVES.name: stacked(pieces),
        schema.NUMBERS_AT_RISK.name: pd.DataFrame({"time": ages, "at_risk": at_risk}),
        schema.CUMULATIVE_HAZARDS.name: pd.DataFrame(vars(nelson_aalen(lives))),
    }
    if thin:
        given = outline(kaplan_meier(beyond(lives, thin.sound_from)), thin.sound_from)
        tables[schema.CONDITIONAL_SURVIVAL.name] = stacked(
            [{"given_age": thin.sound_from, **given}]
        )
    return tables


def _from_age_zero(curve: SurvivalCurve, new_lives: float) -> list[Columns]:
    """Kaplan-Meier and its weighted forms, each with a row at age 0 so that any age finds one."""
    if curve.time[0] > 0:
        first = {"survival": 1.0, "lower": 1.0, "upper": 1.0, "at_risk": new_lives}
        curve = SurvivalCurve(
            **{name: np.append(first.get(name, 0.0), rest) for name, rest in vars(curve).items()}
        )
    counts = {name: vars(curve)[name] for name in ("time", "at_risk", "failures", "censored")}
    return [
        {"estimator": "kaplan_meier", **vars(curve)},
        {"estimator": "weighted", "survival": weighted_survival(curve), **counts},
        {"estimator": "modified_weighted", "survival": modified_weighted_survival(curve), **counts},
    ]


def _round_ages(last: float) -> Floats:
    """At most eight multiples of 1, 2 or 5 times a power of ten, from 0 up to `last`."""
    if last == 0:
        return np.zeros(1)
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(last / 8))
    step = steps[last / steps < 8][0]
    return np.arange(np.floor(last / step) + 1, dtype=np.float64) * float(step)


def _figures(lives: Lives, curve: SurvivalCurve, mean_age: float | None) -> dict[str, Figure]:
    last = float(curve.time[-1])
    figures: dict[str, Figure] = {
        "min_age": float(lives.entry[lives.count > 0].min()),
        "max_age": last,
        "b1": curve.b_life(0.01),
    }
    for name, share in (("b10", 0.1), ("median", 0.5)):
        figures |= with_limits(name, curve.b_life(share), curve.b_life_limits(share))
    # Beyond its last age a curve is known only if it has reached 0.
    horizon = min(mean_age or last, last if curve.survival[-1] > 0 else np.inf)
    if horizon <= curve.collapse_age:
        mean, se = curve.restricted_mean(horizon)
        limits = (max(mean - Z * se, 0.0), min(mean + Z * se, horizon)) if se else (None, None)
        figures |= {"restricted_mean_age": horizon, **with_limits("restricted_mean", mean, limits)}
    return figures


def _notes(
    lives: Lives, curve: SurvivalCurve, thin: ThinStart | None, inspected: TurnbullCurve | None
) -> list[Note]:
    notes = []
    if not lives.failures:
        message = f"No part has failed, so survival is 1 up to age {exact(curve.time[-1])}."
        notes.append(Note("no_failures", message))
    elif curve.survival[-1] > 0 and curve.median is None:
        message = (
            f"The median life is not reached: {1 - curve.survival[-1]:.1%} have failed by age"
            f" {exact(curve.time[-1])}, the last observed."
        )
        notes.append(Note("median_not_reached", message))
    if earliest := lives.entry[lives.count > 0].min():
        message = (
            f"No life was watched before age {exact(earliest)}: the curve assumes survival to it."
        )
        notes.append(Note("all_left_truncated", message))
    if thin:
        message = (
            f"The early risk set is too thin: a part failed at age {exact(thin.age)} with only"
            f" {exact(thin.at_risk)} at risk, which pulls the whole curve down. Use the curve for"
            f" parts that reach age {exact(thin.sound_from)}, in `conditional_survival`."
        )
        notes.append(Note("thin_risk_set", message))
    if inspected:
        message = (
            "Some failures were found at an inspection. Kaplan-Meier places each at the middle of"
            " its interval; "
        )
        if inspected.converged:
            notes.append(Note("found_failed", message + "the Turnbull curve does not need to."))
        else:
            notes.append(Note("not_converged", message + "the Turnbull curve did not converge."))
    return notes


SURVIVAL_CURVES_STEP = Step(
    "survival_curves",
    "estimates",
    "Kaplan-Meier and related curves, B10 and median life, and first against later lives.",
    _survival_curves,
    (
        schema.SURVIVAL_CURVES,
        schema.SURVIVAL_SUMMARY,
        schema.NUMBERS_AT_RISK,
        schema.CUMULATIVE_HAZARDS,
        schema.CONDITIONAL_SURVIVAL,
        schema.GROUP_TESTS,
        schema.GROUP_SUMMARIES,
        schema.GROUP_CURVES,
        schema.MEAN_CUMULATIVE_FAILURES,
    ),
    (TIME_TO_EVENT_STEP,),
)
