"""Figures over time. Every publish draws them, since the history grows without a refit."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.report.chart import (
    BLUE,
    NARROW,
    RED,
    SKY,
    Axis,
    Chart,
    linear,
    rates,
    shares,
)
from partlife.pipeline.report.history.findings import AGES, TITLES
from partlife.pipeline.report.page import Page, Row
from partlife.pipeline.report.svg import Pen
from partlife.pipeline.report.wording import capital, day

# A limit further than this many times the greatest estimate would flatten the line, and is cut.
FURTHEST = 3
DOTS = {"published": Pen(BLUE, width=5, marker="o"), "replayed": Pen(SKY, width=4, marker="D")}


def trends(page: Page, unit: str) -> list[str]:
    """A plot for each quantity that has had an estimate, and is known on several dates."""
    quantities = (page.rows("trends", quantity=quantity) for quantity in TITLES)
    return [_trend(rows, unit) for rows in quantities if any(row["estimate"] for row in rows)]


def _trend(rows: Sequence[Row], unit: str) -> str:
    quantity, top = rows[0]["quantity"], _top(rows)
    if quantity == "failure_rate":
        up = rates("Failures", unit, top)
    elif quantity == "premature_share":
        up = shares("", 0, min(top, 1))
    else:
        up = linear("", 0, max(top, 4 * (quantity == "stock")))
    title = capital(TITLES[quantity]) + f" ({unit})" * (quantity in AGES)
    chart = Chart(title, _dates(rows), up, NARROW, height=90 + 20 * (not up.label))
    for limited, group in groupby(rows, lambda row: row["lower"] is not None):
        if limited:
            run = list(group)
            chart.band(_days(run), _column(run, "lower"), np.fmin(_column(run, "upper"), np.inf))
    chart.draw(_days(rows), _column(rows, "estimate"), Pen(BLUE, width=1.2))
    _dots(chart, rows)
    return chart.svg()


def forecasts(rows: Sequence[Row]) -> str:
    title = f"{capital(rows[0]['measure'])} in the next {rows[0]['days']} days"
    days, actual = _days(rows), _column(rows, "actual")
    chart = Chart(title, _dates(rows), linear("", 0, max(_top(rows), 1.1 * actual.max(), 4)))
    ends = np.column_stack((_column(rows, "lower"), _column(rows, "upper")))
    chart.segments(np.column_stack((days, days)), ends, Pen("#d9eaf3", width=9), "90% interval")
    _dots(chart, rows, labelled=True)
    chart.draw(days, actual, Pen(RED, width=6, marker="X"), "recorded")
    return chart.svg()


def _dots(chart: Chart, rows: Sequence[Row], labelled: bool = False) -> None:
    for origin, pen in DOTS.items():
        if own := [row for row in rows if row["origin"] == origin]:
            chart.draw(_days(own), _column(own, "estimate"), pen, f"forecast, {origin}" * labelled)


def _dates(rows: Sequence[Row]) -> Axis:
    """Room at both ends keeps the dots, and the dates under them, whole."""
    days = _days(rows)
    room = 0.08 * (days[-1] - days[0]) or 1
    ticks = {days[end]: day(rows[end]["as_of"]) for end in (0, -1)}
    return Axis("", days[0] - room, days[-1] + room, ticks)


def _top(rows: Sequence[Row]) -> float:
    greatest = max(row["estimate"] or 0 for row in rows)
    limit = max(row["upper"] or 0 for row in rows)
    return float(1.1 * max(greatest, min(limit, FURTHEST * greatest)))


def _days(rows: Sequence[Row]) -> Floats:
    return np.array([(row["as_of"] - row["as_of"].min).total_seconds() / 86_400 for row in rows])


def _column(rows: Sequence[Row], name: str) -> Floats:
    return np.array([row[name] for row in rows], np.float64)
