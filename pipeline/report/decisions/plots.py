"""Plots of demand for spares and of the cost of replacing at each age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.days import day_of
from partlife.pipeline.report.chart import (
    BLUE,
    DOTTED,
    INK,
    MUTED,
    PENS,
    RED,
    REFERENCE,
    Axis,
    Chart,
    linear,
    rates,
)
from partlife.pipeline.report.results import Results
from partlife.pipeline.report.svg import Pen
from partlife.pipeline.report.wording import number

_MONTH = 365.25 / 12
# With fewer events than this in the months shown, a plot has only scattered ones.
MIN_EVENTS = 10


def forecast(results: Results) -> Iterator[Chart]:
    """Past months, earlier forecasts for the shortest horizon, and the year ahead."""
    for measure, table in (("replacements", "spares_backtest"), ("repairs", "repairs_backtest")):
        months = results.rows("demand_by_month", measure=measure)
        past, ahead = months[months["month"] <= 0], months[months["month"] > 0]
        if past["actual"].sum() < MIN_EVENTS:
            continue
        tests = results.rows(table)
        tests = tests[tests["horizon_days"] == tests["horizon_days"].min()]
        tests = tests[tests["forecast_date"] >= past["start_date"].min()]
        days = tests["horizon_days"].to_numpy(np.float64)
        tested = tests[["lower", "upper", "expected"]].to_numpy(np.float64) * _MONTH / days[:, None]
        middles = _years(tests["forecast_date"]) + days / 2 / 365.25

        highest = max(past["actual"].max(), ahead["upper"].max(), tested.max(initial=4))
        x = _dates(months["start_date"].min(), months["end_date"].max())
        y = linear(f"{measure.capitalize()} in a month", 0, 1.06 * highest)
        what = "demand for spares" if measure == "replacements" else measure
        chart = Chart(results.title(what), x, y, height=160)
        chart.draw(*_steps(past, "actual"), Pen(MUTED, width=1.0), "Actual", steps=True)
        if len(tests):
            chart.segments(np.column_stack((middles, middles)), tested[:, :2], Pen(RED, width=1.2))
            chart.draw(middles, tested[:, 2], Pen(RED, width=5, marker="o"), "Earlier forecasts")
        chart.band(*_steps(ahead, "lower"), _steps(ahead, "upper")[1], steps=True)
        chart.draw(*_steps(ahead, "expected"), PENS[0], "Forecast, 90% interval", steps=True)
        yield chart


def _years(dates: ArrayLike) -> Floats:
    return 1970 + day_of(np.asarray(dates, "datetime64[us]")) / 365.25


def _steps(months: pd.DataFrame, column: str) -> tuple[Floats, Floats]:
    values = months[column].to_numpy(np.float64)
    edges = np.append(_years(months["start_date"]), _years(months["end_date"])[-1])
    return edges, np.append(values, values[-1])


def _dates(start: pd.Timestamp, end: pd.Timestamp) -> Axis:
    """Ticks on the first days of months or years, at most six."""
    months = (end - start).days / _MONTH
    step = next((step for step in (3, 6, 12) if months <= 6 * step), 24)
    firsts = np.arange(np.datetime64(start, "M"), np.datetime64(end, "M") + 1)
    firsts = firsts[(firsts.astype(np.int64) % step == 0) & (firsts >= np.datetime64(start, "D"))]
    labels = [f"{first:%Y}" if step >= 12 else f"{first:%b %Y}" for first in firsts.tolist()]
    low, high = _years([start.to_datetime64(), end.to_datetime64()])
    return Axis("", low, high, dict(zip(_years(firsts).tolist(), labels, strict=True)))


def cost(results: Results) -> Iterator[Chart]:
    curve = results.rows("replacement_costs").dropna(subset="cost_rate")
    if curve.empty:
        return
    policy = results.rows("replacement_policy").iloc[0]
    unplanned = policy["run_to_failure_cost_rate"]
    highest = np.fmax(unplanned, min(curve["cost_rate"].max(), 4 * curve["cost_rate"].min()))
    x = linear(f"Planned replacement age ({results.unit})", 0, curve["age"].max())
    y = rates("Cost of one part", results.unit, 1.15 * highest)
    chart = Chart(results.title("cost of replacing at each age"), x, y, height=160)
    seen = int((~curve["extrapolated"].to_numpy(bool)).sum())
    if seen:
        chart.draw(curve["age"][:seen], curve["cost_rate"][:seen], PENS[0], "Observed ages")
    if seen < len(curve):
        beyond = curve[max(seen - 1, 0) :]
        chart.draw(beyond["age"], beyond["cost_rate"], Pen(BLUE, DOTTED), "Extrapolated")
    if pd.notna(unplanned):
        chart.level(unplanned, REFERENCE, "Run to failure")
    if pd.notna(age := policy["optimal_age"]):
        pen = Pen(INK, width=7, marker="o")
        chart.draw([age], [policy["cost_rate"]], pen, f"Lowest cost, at {number(age)}")
    yield chart


PLOTS = (forecast, cost)
