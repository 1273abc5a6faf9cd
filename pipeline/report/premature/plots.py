"""Plots of premature replacements."""

from collections.abc import Iterator

import numpy as np

from partlife.pipeline.report.chart import (
    PENS,
    RED,
    Axis,
    Chart,
    linear,
    shares,
)
from partlife.pipeline.report.results import Results
from partlife.pipeline.report.svg import Pen


def removals(results: Results) -> Iterator[Chart]:
    """Only where a burst may be a campaign."""
    if (results.rows("campaigns")["status"] == "shock").all():
        return
    rows = results.rows("premature_replacements").dropna(subset="end_date")
    if rows.empty:
        return
    month = rows["end_date"].to_numpy("datetime64[M]").astype(np.int64)
    first = month.min()
    recorded = np.bincount(month - first, rows["count"])
    real = np.bincount(month - first, rows["count"] * (1 - rows["p_circumstances"]))
    months = first + np.arange(len(recorded) + 1)
    step = next((step for step in (1, 3, 6, 12, 24, 60, 120) if len(months) <= 7 * step), 600)
    unit = "datetime64[Y]" if step >= 12 else "datetime64[M]"
    shown = months[months % step == 0]
    ticks = dict(zip(shown, shown.astype("datetime64[M]").astype(unit).astype(str), strict=True))
    y = linear("Removals a month", 0, 1.05 * recorded.max())
    x = Axis("", months[0], months[-1], ticks)
    chart = Chart(results.title("recorded failures by month"), x, y, height=140)
    chart.draw(months, np.append(recorded, recorded[-1]), Pen(RED), "As recorded", steps=True)
    chart.draw(months, np.append(real, real[-1]), PENS[0], "Without campaigns and the like", True)
    yield chart


def convergence(results: Results) -> Iterator[Chart]:
    """Never the fitness itself, which is high even for noise."""
    trace = results.rows("survprd_trace")
    if len(trace) < 2:
        return
    highest = max(trace["labels_changed"].max(), trace["gap"].max(), 0.01)
    x = linear("Iteration", 0, trace["iteration"].max())
    chart = Chart(
        results.title("SurvPRD's convergence"), x, shares("Share", 0, highest), height=140
    )
    chart.draw(trace["iteration"], trace["labels_changed"], PENS[0], "Labels changed")
    chart.draw(trace["iteration"], trace["gap"], PENS[1], "Search's gap to its optimum")
    yield chart


def sensitivity(results: Results) -> Iterator[Chart]:
    rows = results.rows("premature_sensitivity").dropna(subset="b10").sort_values("failure_share")
    if len(rows) < 2 or results.too_few:
        return
    share = rows["failure_share"]
    x = shares("c: the share of recorded failures that were real", share.min() - 0.02, 1.02)
    highest = np.fmin(rows["b10_upper"].max(), 2 * rows["b10"].max())
    y = linear(f"Age by which 10% truly fail ({results.unit})", 0, 1.05 * highest)
    chart = Chart(results.title("B10 life against c"), x, y, height=140)
    chart.band(share, rows["b10_lower"], rows["b10_upper"])
    chart.draw(share, rows["b10"], PENS[0], "Corrected Weibull, 95% band")
    for row in rows[rows["used"].to_numpy(bool)].to_dict("records"):
        label = "Assumed c" if row["status"] == "assumed_share" else "The c in use"
        chart.draw([row["failure_share"]], [row["b10"]], Pen(RED, width=7, marker="D"), label)
    yield chart


PLOTS = (removals, convergence, sensitivity)
