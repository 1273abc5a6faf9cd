"""Forecasts from earlier dates, beside what followed and what a planner would have forecast."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from hashlib import sha256
from itertools import takewhile
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Ints
from partlife.pipeline.decisions.backtest import Replacements, forecast_dates, is_replaced
from partlife.pipeline.decisions.counts import Demand
from partlife.pipeline.decisions.days import DAY, days_after
from partlife.pipeline.decisions.demand import DemandModel
from partlife.pipeline.decisions.naive import NAIVES, Naive, naive_demand
from partlife.pipeline.decisions.risk import caught_by_top, failure_chances
from partlife.pipeline.decisions.skill import beside_naive
from partlife.pipeline.records.layout import KNOWN_FROM
from partlife.pipeline.steps.decisions.rewind import component_on
from partlife.pipeline.steps.decisions.service import (
    horizons_of,
    model_of,
    repair_model_of,
    repairs_of,
)
from partlife.pipeline.steps.step import Component

Row = dict[str, object]
Said = TypeVar("Said")

# With fewer, any interval would hold what happened.
MIN_EVENTS_FOR_BACKTEST = 20
# The share of the parts that a ranking is judged by.
TOP_SHARE = 0.05

# What a rewound life still says of how it ended later. No forecast may read these.
_HINDSIGHT = [
    "event",
    "modelled",
    "reason",
    "record_id",
    "finding",
    "inspection_probability",
    "failure_mode",
]
# Forecasts that replays share, by what they were fitted to.
_SAID: dict[bytes, object] = {}
_MOST_KEPT = 2000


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
    start = pd.DatetimeIndex(np.concatenate([*starts, dates])).min()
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
    lives = component.lifetimes
    replacements = Replacements(lives)
    ended_in_failure = is_replaced(lives) & (lives["end_class"] != "preventive").to_numpy()
    for date, then, horizons in _earlier(component, record):
        places, said = _shared(then, _replacement_basis, _demands, horizons)
        if places is None:
            continue
        counted = running = then.lifetimes.index[places]
        if unseen := _unseen(component, date):
            counted = running.union(lives.index[lives["machine_id"].isin(unseen)])
        replaced_after, is_failure = replacements.after(date, counted)
        for days in filter(said.__contains__, horizons):
            failed = is_failure[replaced_after <= days]
            outcome = {"actual": len(failed), "actual_failures": failed.sum()}
            rows.append(_trial(record, date, days) | said[days] | outcome)
        if then.brief or isinstance(model := model_of(then), str):
            continue
        if model.failure and not model.failure.hazard.is_constant and len(running) * TOP_SHARE >= 1:
            top, own = int(len(running) * TOP_SHARE), lives.index.get_indexer(running)
            ended, in_failure = days_after(date, lives["end_date"])[own], ended_in_failure[own]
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
        serving, said = _shared(then, _repair_basis, _repair_demands, horizons)
        after = days_after(
            date, repairs["date"][repairs["machine_id"].isin([*serving, *_unseen(component, date)])]
        )
        for days in filter(said.__contains__, horizons):
            actual = np.count_nonzero((after > 0) & (after <= days))
            rows.append(_trial(record, date, days) | said[days] | {"actual": actual})
    return _judged(rows)


def _unseen(component: Component, date: pd.Timestamp) -> list[str]:
    """Machines that a log without a register had not yet named.

    Their demand counts: those that it had named stood for the whole fleet's past rate.
    """
    machines = component.machines
    return list(machines["machine_id"].to_numpy()[days_after(date, machines[KNOWN_FROM]) > 0])


def _demands(then: Component, horizons: list[int]) -> tuple[Ints | None, dict[int, Row]]:
    """The running lives that they are for, and the forecasts."""
    if isinstance(model := model_of(then), str):
        return None, {}
    sound = takewhile(lambda days: not model.runs_away(days), horizons)
    said = {days: describe(model, model.within(days)) for days in sound}
    return np.flatnonzero(model.service.running), said


def _repair_demands(then: Component, horizons: list[int]) -> tuple[list[str], dict[int, Row]]:
    """The machines that they are for, and the forecasts."""
    if (model := repair_model_of(then)) is None:
        return [], {}
    demands = {days: model.within(days) for days in horizons}
    return list(then.machines["machine_id"].iloc[model.machines.place]), {
        days: {
            "expected": each.expected,
            "lower": each.interval.lower,
            "upper": each.interval.upper,
        }
        for days, each in demands.items()
    }


def _replacement_basis(then: Component) -> pd.DataFrame:
    return then.lifetimes.drop(columns=_HINDSIGHT)


def _repair_basis(then: Component) -> pd.DataFrame:
    return repairs_of(then)[["machine_id", "date"]]


def _shared(
    then: Component,
    basis: Callable[[Component], pd.DataFrame],
    forecast: Callable[[Component, list[int]], Said],
    horizons: list[int],
) -> Said:
    """Replays of neighbouring dates try the same earlier ones. `basis` is what is fitted."""
    if not then.brief:
        return forecast(then, horizons)
    horizons = horizons_of(then)
    frames = basis(then), then.machines.drop(columns=["clock_from", "clock_until"])
    rows = [(list(each), pd.util.hash_pandas_object(each, index=False).values) for each in frames]
    settings = then.name, then.settings.log_start, repr(then.settings.premature.campaigns)
    key = sha256(pickle.dumps((then.as_of, settings, horizons, rows))).digest()
    if key not in _SAID:
        if len(_SAID) >= _MOST_KEPT:
            del _SAID[next(iter(_SAID))]
        _SAID[key] = forecast(then, horizons)
    return cast(Said, _SAID[key])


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
