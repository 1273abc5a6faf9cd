"""How many spares and repairs will be needed, and how well such forecasts did in the past."""

import math
from collections import defaultdict

from partlife.pipeline.decisions.amounts import Total
from partlife.pipeline.decisions.demand import DemandModel
from partlife.pipeline.steps.decisions.backtests import (
    Row,
    backtest_repairs,
    backtest_replacements,
    describe,
    repair_record,
    replacement_record,
)
from partlife.pipeline.steps.decisions.forecast_notes import notes_on, plan_notes
from partlife.pipeline.steps.decisions.measures import Measure
from partlife.pipeline.steps.decisions.service import (
    horizons_of,
    model_of,
    no_forecast_note,
    ready_table_notes,
    repair_model_of,
    repairs_of,
    rows_of,
)
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.schema import Table
from partlife.pipeline.store.tables.decisions.forecasts import (
    DEMAND_BY_MONTH,
    DEMAND_FORECAST,
    FORECAST_SKILL,
    REPAIRS_BACKTEST,
    RISK_BACKTEST,
    SPARES_BACKTEST,
    SPARES_FORECAST,
    SPARES_STOCK,
)


def _spares_forecast(component: Component, _: Tables) -> StepResult:
    rows: defaultdict[Table, list[Row]] = defaultdict(list)
    summary: dict[str, Figure] = {}
    measures, model = {}, _sound_model(component)
    if isinstance(model, str):
        horizons = horizons_of(component)
        rows[SPARES_FORECAST] = [{"horizon_days": days, "status": model} for days in horizons]
        rows[SPARES_STOCK] = [_stock_terms(component) | {"status": model}]
        only_mended = model == "no_failures" and len(repairs_of(component))
        notes = [] if only_mended else [no_forecast_note("spares forecast", model)]
    else:
        backtests, rows[RISK_BACKTEST] = backtest_replacements(component)
        spares = Measure("replacement", component, model, replacement_record(component), backtests)
        measures[SPARES_BACKTEST] = spares
        rows[SPARES_FORECAST], rows[SPARES_STOCK], summary = _spares(spares, model)
        notes = ready_table_notes(component)
        if component.settings.facts.lead_time_days is None:
            notes.append(Note("no_lead_time", "State `lead_time_days` to get a stock level."))
    if repairs := repair_model_of(component):
        record, backtests = repair_record(component), backtest_repairs(component)
        measures[REPAIRS_BACKTEST] = Measure("repair", component, repairs, record, backtests)

    for measure in measures.values():
        rows[DEMAND_FORECAST] += measure.total_rows()
        if component.brief:
            continue
        rows[FORECAST_SKILL] += measure.skill_rows()
        rows[DEMAND_BY_MONTH] += measure.month_rows()
        notes += notes_on(measure)
    if measures:
        notes += plan_notes(next(iter(measures.values())))
    frames = {table.name: rows_of(table, own) for table, own in rows.items() if own}
    frames |= {table.name: measure.backtests for table, measure in measures.items()}
    return StepResult(frames, summary, tuple(notes))


def _sound_model(component: Component) -> DemandModel | str:
    if isinstance(model := model_of(component), str):
        return model
    periods = (*horizons_of(component), component.settings.facts.lead_time_days)
    runs_away = any(model.runs_away(days) for days in periods if days)
    return "lives_too_short" if runs_away else model


def _stock_terms(component: Component) -> Row:
    settings = component.settings
    return {
        "lead_time_days": settings.facts.lead_time_days,
        "service_level": settings.decisions.service_level,
    }


def _spares(spares: Measure, model: DemandModel) -> tuple[list[Row], list[Row], dict[str, Figure]]:
    """The rows of `spares_forecast` and `spares_stock`, and the headline figures."""
    component, settings = spares.component, spares.component.settings
    demands = {days: spares.forecast.within(days) for days in horizons_of(component)}
    forecasts = [
        {"horizon_days": days, "status": "ok", **describe(model, demand)}
        for days, demand in demands.items()
    ]
    summary: dict[str, Figure] = {
        f"expected_{days}_days": demand.expected for days, demand in demands.items()
    }
    stock = _stock_terms(component) | {"status": "no_lead_time"}
    if lead_time := settings.facts.lead_time_days:
        demand, quantities = spares.forecast.within(lead_time), spares.amounts("quantity")
        units = demand.distribution if quantities is None else Total(demand, quantities)
        summary["stock"] = math.ceil(units.quantile(settings.decisions.service_level))
        stock |= {"status": "ok", "stock": summary["stock"], **describe(model, demand)}
    return forecasts, [stock], summary


SPARES_FORECAST_STEP = Step(
    "spares_forecast",
    "decisions",
    "Demand for spares and repairs, the stock for the lead time, and back-tests.",
    _spares_forecast,
    (
        SPARES_FORECAST,
        SPARES_STOCK,
        DEMAND_FORECAST,
        DEMAND_BY_MONTH,
        SPARES_BACKTEST,
        REPAIRS_BACKTEST,
        RISK_BACKTEST,
        FORECAST_SKILL,
    ),
    needs=(TIME_TO_EVENT_STEP,),
)
