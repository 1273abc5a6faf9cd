"""How many spares will be needed, and how well such forecasts did in the past."""

from dataclasses import asdict

from partlife.pipeline.decisions.backtest import forecast_dates, later_replacements, rewind
from partlife.pipeline.decisions.demand import Demand, DemandModel, fit_demand
from partlife.pipeline.decisions.hazard import MIN_EVENTS_FOR_SHAPE
from partlife.pipeline.decisions.service import DAY, Service, build_service
from partlife.pipeline.steps.decisions.service import (
    horizons_of,
    no_forecast_note,
    ready_table_notes,
    rows_of,
    service_of,
)
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables.decisions.forecasts import (
    SPARES_BACKTEST,
    SPARES_FORECAST,
    SPARES_STOCK,
)

Row = dict[str, object]

# With fewer, any interval would hold what happened.
MIN_REPLACEMENTS_FOR_BACKTEST = 20


def _spares_forecast(component: Component, _: Tables) -> StepResult:
    service, horizons = service_of(component), horizons_of(component)
    lead_time = component.settings.facts.lead_time_days
    level = component.settings.decisions.service_level
    stock: Row = {"lead_time_days": lead_time, "service_level": level}
    if service.status != "ok":
        return _no_forecast(service.status, horizons, stock)
    model = fit_demand(service)
    periods: set[float] = {*horizons} if lead_time is None else {*horizons, lead_time}
    demands = {days: model.within(days) for days in periods}
    if any(model.runs_away(demand, days) for days, demand in demands.items()):
        return _no_forecast("lives_too_short", horizons, stock)

    forecasts = [
        {"horizon_days": days, "status": "ok", **_describe(model, demands[days])}
        for days in horizons
    ]
    summary: dict[str, Figure] = {
        f"expected_{days}_days": demands[days].expected for days in horizons
    }
    if lead_time is None:
        stock["status"] = "no_lead_time"
    else:
        summary["stock"] = demands[lead_time].distribution.quantile(level)
        stock |= {"status": "ok", "stock": summary["stock"], **_describe(model, demands[lead_time])}
    backtests = _backtests(component, service)
    notes = _forecast_notes(component, model) + _backtest_notes(component, backtests)
    tables = {SPARES_FORECAST: forecasts, SPARES_STOCK: [stock], SPARES_BACKTEST: backtests}
    frames = {table.name: rows_of(table, rows) for table, rows in tables.items() if rows}
    return StepResult(frames, summary, tuple(notes))


def _no_forecast(status: str, horizons: list[int], stock: Row) -> StepResult:
    forecasts = [{"horizon_days": days, "status": status} for days in horizons]
    frames = {
        SPARES_FORECAST.name: rows_of(SPARES_FORECAST, forecasts),
        SPARES_STOCK.name: rows_of(SPARES_STOCK, [stock | {"status": status}]),
    }
    return StepResult(frames, notes=(no_forecast_note("spares forecast", status),))


def _describe(model: DemandModel, demand: Demand) -> Row:
    return {
        "parts": round(model.service.parts.count.sum()),
        "expected": demand.expected,
        **asdict(demand.interval),
        # Where only preventive replacements are on record, a 0 would read as a promise.
        "expected_failures": demand.expected_failures or (None if demand.expected else 0.0),
        "model": model.model,
        "extrapolated": demand.extrapolated,
    }


def _backtests(component: Component, service: Service) -> list[Row]:
    if component.as_of is None or service.history.replacements < MIN_REPLACEMENTS_FOR_BACKTEST:
        return []
    lifetimes, settings, horizons = component.lifetimes, component.settings, horizons_of(component)
    rows = []
    for date in forecast_dates(
        lifetimes, settings.log_start, component.as_of, horizons, settings.decisions.backtests
    ):
        rewound = rewind(lifetimes, date)
        then = build_service(rewound, component.covariate_names, settings.log_start)
        if then.status != "ok":
            continue
        model = fit_demand(then)
        replaced_after, is_failure = later_replacements(lifetimes, rewound, date)
        for days in horizons:
            if days > (component.as_of - date) / DAY:
                break
            demand, failed = model.within(days), is_failure[replaced_after <= days]
            if model.runs_away(demand, days):
                break
            outcome = {
                "forecast_date": date,
                "horizon_days": days,
                "actual": len(failed),
                "actual_failures": failed.sum(),
                "covered": demand.interval.lower <= len(failed) <= demand.interval.upper,
            }
            rows.append(_describe(model, demand) | outcome)
    return rows


def _forecast_notes(component: Component, model: DemandModel) -> list[Note]:
    notes = ready_table_notes(component)
    if model.model == "constant_rate":
        message = (
            f"With fewer than {MIN_EVENTS_FOR_SHAPE} replacements of a kind, demand is forecast at "
            "one rate for all parts, with a rough allowance for ageing. Go by the interval."
        )
        notes.append(Note("constant_rate", message))
    if component.settings.facts.lead_time_days is None:
        notes.append(Note("no_lead_time", "State `lead_time_days` to get a stock level."))
    return notes


def _backtest_notes(component: Component, backtests: list[Row]) -> list[Note]:
    if not component.settings.decisions.backtests:
        return []
    if not backtests:
        why = "have no dates" if component.as_of is None else "are too few or too recent"
        return [Note("no_backtest", f"There is no back-test: the records {why}.")]
    notes = []
    covered = sum(bool(row["covered"]) for row in backtests)
    if covered < 2 / 3 * len(backtests):
        message = (
            f"Only {covered} of {len(backtests)} forecasts from earlier dates held what happened "
            "in their 90% interval. Seasons, campaigns or a change in practice can cause this. "
            "Allow a wider margin."
        )
        notes.append(Note("backtest_missed", message))
    if component.settings.time_scale != "days":
        message = (
            "The back-test takes a meter to run evenly within a life, so a part's age and usage "
            "rate on the forecast's date draw on later readings."
        )
        notes.append(Note("backtest_usage", message))
    return notes


SPARES_FORECAST_STEP = Step(
    "spares_forecast",
    "decisions",
    "Demand for spares with a 90% interval, the stock for the lead time, and a back-test.",
    _spares_forecast,
    (SPARES_FORECAST, SPARES_STOCK, SPARES_BACKTEST),
    needs=(TIME_TO_EVENT_STEP,),
)
