"""What demand would be if the advised replacement age were adopted."""

from partlife.pipeline.steps.decisions.policy import REPLACEMENT_POLICY_STEP
from partlife.pipeline.steps.decisions.service import horizons_of, model_of, rows_of
from partlife.pipeline.steps.step import Component, Step, StepResult, Tables
from partlife.pipeline.store.tables.decisions.forecasts import POLICY_DEMAND
from partlife.pipeline.store.tables.decisions.policy import REPLACEMENT_POLICY


def _policy_demand(component: Component, tables: Tables) -> StepResult:
    ages = tables[REPLACEMENT_POLICY.name]["optimal_age"].dropna()
    if ages.empty or isinstance(model := model_of(component), str) or model.failure is None:
        return StepResult()
    age, parts = float(ages.iloc[0]), model.service.in_service
    adopted, catch_up = model.adopting(age), round(parts.count[parts.passes(age, 0)].sum())
    rows = []
    for days in horizons_of(component):
        demand = adopted.within(days)
        rows.append(
            {
                "horizon_days": days,
                "replacement_age": age,
                "catch_up": catch_up,
                "expected": demand.expected,
                "lower": max(demand.interval.lower, catch_up),
                "upper": max(demand.interval.upper, catch_up),
                "expected_failures": demand.expected_failures,
            }
        )
    return StepResult({POLICY_DEMAND.name: rows_of(POLICY_DEMAND, rows)}, {"catch_up": catch_up})


POLICY_DEMAND_STEP = Step(
    "policy_demand",
    "decisions",
    "Demand for spares if the advised replacement age were adopted, with the catch-up.",
    _policy_demand,
    (POLICY_DEMAND,),
    needs=(REPLACEMENT_POLICY_STEP,),
)
