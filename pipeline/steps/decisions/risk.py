"""Which parts are most likely to fail next."""

import numpy as np

from partlife.pipeline.decisions.hazard import MIN_EVENTS_FOR_SHAPE, Hazard
from partlife.pipeline.decisions.risk import failure_risks
from partlife.pipeline.decisions.service import Parts, Stratum
from partlife.pipeline.steps.decisions.service import (
    horizons_of,
    model_of,
    no_forecast_note,
    ready_table_notes,
    rows_of,
)
from partlife.pipeline.steps.step import Component, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.schema import LIFE_KEY
from partlife.pipeline.store.tables.decisions.forecasts import RISK_RANKING


def _risk_ranking(component: Component, _: Tables) -> StepResult:
    model, horizons = model_of(component), horizons_of(component)
    if isinstance(model, str):
        return _no_ranking(model, horizons)
    if model.failure is None:
        return _no_ranking(
            "only_campaigns" if model.service.history.failed.any() else "no_failures", horizons
        )
    service, hazard, parts = model.service, model.failure.hazard, model.service.in_service
    if not len(parts):
        return _no_ranking("no_parts_in_service", horizons)
    rows = np.tile(np.flatnonzero(service.running), len(horizons))
    lifetimes = component.lifetimes
    ranking = failure_risks(model.failure, parts, horizons, service.history.oldest).assign(
        **{column.name: lifetimes[column.name].to_numpy()[rows] for column in LIFE_KEY},
        usage_assumed=lifetimes["usage_per_day"].isna().to_numpy()[rows],
        model=hazard.model,
        status="ok",
    )
    summary: dict[str, float | str] = {
        "parts_in_service": round(parts.count.sum()),
        f"highest_risk_{horizons[0]}_days": float(ranking["p_failure"][: len(parts)].max()),
        "model": hazard.model,
    }
    return StepResult(
        {RISK_RANKING.name: ranking.take(np.lexsort((ranking["rank"], ranking["horizon_days"])))},
        summary,
        (*_notes(parts, hazard), *ready_table_notes(component)),
    )


def _no_ranking(status: str, horizons: list[int]) -> StepResult:
    rows = rows_of(RISK_RANKING, [{"horizon_days": days, "status": status} for days in horizons])
    return StepResult({RISK_RANKING.name: rows}, notes=(no_forecast_note("risk ranking", status),))


def _notes(parts: Parts, hazard: Hazard) -> list[Note]:
    notes = []
    if hazard.is_constant:
        message = (
            f"With fewer than {MIN_EVENTS_FOR_SHAPE} failures, the risk is taken to be the same at "
            "every age. It gives the size of the risk, roughly, but cannot tell parts apart."
        )
        notes.append(Note("constant_rate", message))
    if unknown := parts.count[parts.stratum == Stratum.UNKNOWN_AGE].sum():
        message = (
            f"Parts in service whose age is unknown ({unknown:,.0f}) are given one rate at every "
            "age: that of such parts in the records, drawn towards the component's average."
        )
        notes.append(Note("unknown_ages", message))
    return notes


RISK_RANKING_STEP = Step(
    "risk_ranking",
    "decisions",
    "Each part in service: its chance of failing within each horizon, and its remaining life.",
    _risk_ranking,
    (RISK_RANKING,),
    needs=(TIME_TO_EVENT_STEP,),
)
