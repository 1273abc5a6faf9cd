"""Plots of premature replacements."""

from collections.abc import Iterator

import numpy as np

from partlife.pipeline.report.chart import (
    PENS,
    RED,
    Chart,
    Pen,
    linear,
    shares,
)
from partlife.pipeline.report.results import Results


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


PLOTS = (convergence, sensitivity)
