"""The plot of a machine's failures as they add up."""

from collections.abc import Iterator

import numpy as np

from partlife.pipeline.report.chart import PENS, REFERENCE, Chart, linear
from partlife.pipeline.report.results import Results

MIN_PLOTTED_FAILURES = 5


def mean_cumulative(results: Results) -> Iterator[Chart]:
    """Only where something was mended: the survival curve says more of what is only replaced."""
    curve, summary = results.rows("repair_curves"), results.rows("repair_summary")
    if not summary["repairs"].any() or summary["failures"].sum() < MIN_PLOTTED_FAILURES:
        return
    time, mean = curve["time"].to_numpy(), curve["mean_failures"].to_numpy()
    x = linear(f"Machine's age, or time watched ({results.unit})", 0, 1.02 * time[-1])
    highest = np.fmax(mean[-1], np.minimum(curve["upper"].max(), 2 * mean[-1]))
    y = linear("Failures of one machine so far", 0, 1.05 * highest)
    chart = Chart(results.title("failures as they add up"), x, y, height=160)
    banded = curve["lower"].notna().any()
    chart.band(time, curve["lower"], curve["upper"], steps=True)
    chart.draw(time[[0, -1]], mean[[0, -1]], REFERENCE, "A steady rate")
    label = "Mean of the machines" + ", 95% band" * int(banded)
    chart.draw(np.append(time[0], time), np.append(0, mean), PENS[0], label, steps=True)
    yield chart


PLOTS = (mean_cumulative,)
