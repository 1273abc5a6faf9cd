"""Forecasts from earlier dates, beside what followed and what a planner would have forecast."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from partlife.pipeline.decisions.backtest import Replacements, forecast_dates, is_replaced
from partlife.pipeline.decisions.counts import Demand
from partlife.pipeline.decisions.days import DAY, days_after
from partlife.pipeline.decisions.demand import DemandModel
from partlife.pipeline.decisions.naive import NAIVES, Naive, naive_demand
from partlife.pipeline.decisions.risk import caught_by_top, failure_chances
from partlife.pipeline.decisions.skill import beside_naive
from partlife.pipeline.steps.decisions.rewind import component_on
from partlife.pipeline.steps.decisions.service import (
    horizons_of,
    model_of,
    repair_model_of,
    repairs_of,
)
from partlife.pipeline.steps.step import Component

Row = dict[str, object]

# With fewer, any interval would hold what happened.
MIN_EVENTS_FOR_BACKTEST = 20
# The share of the parts that a ranking is judged by.
TOP_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Record:
    """The dates of the replacements, or of the repairs, since the records began."""

    start: pd.Timestamp
    dates: pd.Series

    def naive(self, naive: Naive, date: pd.Timestamp, days: float) -> float:
        return naive_demand(naive, -days_after(date, self.dates), (date - self.start) / DAY, days)


def replacement_record(component: Component) -> Record:
    lifetimes = component.lifetimes
    return _record(component, lifetimes["end_date"][is_replaced(lifetimes)])


def repair_record(component: Component) -> Record:
    return _record(component, repairs_of(component)["date"])


def _record(component: Component, dates: pd.Series) -> Record:
    lifetimes, log_start = component.lifetimes, component.settings.log_start
    starts = (lifetimes["start_date"], lifetimes["end_date"], component.machines["watched_from"])
    start = pd.Series([each.min() for each in (*starts, dates)]).min()
    if log_start is not None and (start < log_start or lifetimes["start_date"].isna().any()):
        start = pd.Timestamp(log_start)
    return Record(start, dates[dates >= start])


def describe(model: DemandModel, demand: Demand) -> Row:
    """The columns that forecasts of replacements share."""
    parts = model.service.parts
    return {
        "parts": round(parts.count @ (parts.joins == 0)),
        "expected": demand.expected,
        **asdict(demand.interval),
        # Where only preventive replacements are on record, a 0 would read as a promise.
        "expected_failures": demand.expected_failures or (None if demand.expected else 0.0),
        "model": model.model,
        "extrapolated": demand.extrapolated,
    }


def backtest_replacements(component: Component) -> tuple[pd.DataFrame, list[Row]]:
    """The rows of `spares_backtest` and of `risk_backtest`."""
    record, rows, risks = replacement_record(component), [], []
    replacements = Replacements(component.lifetimes)
    for date, then, horizons in _earlier(component, record):
        if isinstance(model := model_of(then), str):
            continue
        running = then.lifetimes.index[model.service.running]
        replaced_after, is_failure = replacements.after(date, running)
        for days in horizons:
            demand, failed = model.within(days), is_failure[replaced_after <= days]
            if model.runs_away(days):
                break
            outcome = {"actual": len(failed), "actual_failures": failed.sum()}
            rows.append(_trial(record, date, days) | describe(model, demand) | outcome)
        if model.failure and not model.failure.hazard.is_constant and len(running) * TOP_SHARE >= 1:
            lives, top = component.lifetimes.loc[running], int(len(running) * TOP_SHARE)
            ended = days_after(date, lives["end_date"])
            in_failure = is_replaced(lives) & (lives["end_class"] != "preventive").to_numpy()
            past = replacements.failures_before(date, running)
            for days in horizons:
                fell = (in_failure & (ended <= days)).astype(np.float64)
                chances = failure_chances(model.failure, model.service.parts, days)
                risks.append(
                    {
                        "forecast_date": date,
                        "horizon_days": days,
                        "top_parts": top,
                        "failures": fell.sum(),
                        "caught": caught_by_top(chances, fell, top),
                        "caught_by_past_failures": caught_by_top(past, fell, top),
                    }
                )
    return _judged(rows), risks


def backtest_repairs(component: Component) -> pd.DataFrame:
    """The rows of `repairs_backtest`."""
    record, repairs, rows = repair_record(component), repairs_of(component), []
    for date, then, horizons in _earlier(component, record):
        if (model := repair_model_of(then)) is None:
            continue
        serving = then.machines["machine_id"].iloc[model.machines.place]
        after = days_after(date, repairs["date"][repairs["machine_id"].isin(serving)])
        for days in horizons:
            demand = model.within(days)
            outcome = {
                "expected": demand.expected,
                "lower": demand.interval.lower,
                "upper": demand.interval.upper,
                "actual": np.count_nonzero((after > 0) & (after <= days)),
            }
            rows.append(_trial(record, date, days) | outcome)
    return _judged(rows)


def _earlier(
    component: Component, record: Record
) -> Iterator[tuple[pd.Timestamp, Component, list[int]]]:
    """Each date, the component then, and the horizons that have since ended."""
    if component.as_of is None or len(record.dates) < MIN_EVENTS_FOR_BACKTEST:
        return
    as_of, horizons = pd.Timestamp(component.as_of), horizons_of(component)
    count = component.settings.decisions.backtests
    for date in forecast_dates(record.start, record.dates, as_of, horizons, count):
        ended = [days for days in horizons if days <= (as_of - date) / DAY]
        yield date, component_on(component, date), ended


def _trial(record: Record, date: pd.Timestamp, days: int) -> Row:
    naives: Row = {naive: record.naive(naive, date, days) for naive in NAIVES}
    return {"forecast_date": date, "horizon_days": days, **naives}


def _judged(rows: list[Row]) -> pd.DataFrame:
    return beside_naive(pd.DataFrame(rows)) if rows else pd.DataFrame()
