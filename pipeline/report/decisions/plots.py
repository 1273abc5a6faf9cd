"""Plots of demand for spares and of the cost of replacing at each age."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from partlife.pipeline.report.chart import (
    BLUE,
    DOTTED,
    INK,
    PENS,
    RED,
    REFERENCE,
    Axis,
    Chart,
    Pen,
    linear,
    rates,
)
from partlife.pipeline.report.results import Results
from partlife.pipeline.report.wording import counted, day, number

# As many dates as fit along the axis beside the forecast itself.
MAX_BACKTESTS = 4


def forecast(results: Results) -> Iterator[Chart]:
    """The forecast for the shortest horizon, after the same forecast from earlier dates."""
    ahead = results.rows("spares_forecast", status="ok", model="flexible_weibull")
    if ahead.empty:
        return
    now = ahead.nsmallest(1, "horizon_days")
    horizon = now["horizon_days"].iloc[0]
    past = results.rows("spares_backtest", horizon_days=horizon)
    if past.empty:
        return
    past = past.sort_values("forecast_date")[-MAX_BACKTESTS:]
    columns = ["lower", "upper", "expected"]
    demand = np.vstack([frame[columns].to_numpy(np.float64) for frame in (past, now)])
    places = np.arange(len(demand), dtype=np.float64)
    dates = dict(zip(places.tolist(), [*map(day, past["forecast_date"]), "Now"], strict=True))
    highest = max([demand.max(), *past["actual"], 4])
    y = linear(f"Replacements within {counted(horizon, 'day')}", 0, 1.06 * highest)
    x = Axis("Date of the forecast", -0.5, len(places) - 0.5, dates)
    chart = Chart(results.title("demand for spares"), x, y, height=160)
    chart.segments(np.column_stack((places, places)), demand[:, :2], PENS[0])
    chart.draw(places, demand[:, 2], Pen(BLUE, width=7, marker="o"), "Expected, 90% interval")
    chart.draw(places[:-1] + 0.12, past["actual"], Pen(RED, width=7, marker="D"), "Actual")
    yield chart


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
