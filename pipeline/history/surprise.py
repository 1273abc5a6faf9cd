"""Whether failures have come faster than a forecast, and a component's own past, can explain.

Times are in days. A series is one component's failures, or its repairs.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Flags, Floats, Ints

# Each refresh looks back to the latest ones that are at least so long ago.
LOOKBACKS = (1, 7, 28, 90)
# The p-value that is shared among the components, and among at least so many. With every night's
# looks it gives under one false alert a month: `python -m benchmarks.history_alerts`.
FLEET_LEVEL, FEWEST_SHARES = 0.01, 50
FEWEST_FAILURES = 3
# How far back a series' own rate, and its bunching, are taken from.
RATE_DAYS, BUNCHING_DAYS = 365, 3 * 365
# The rate that an alert has told of is that from so long before it onwards.
TOLD_DAYS = 7


class FailureLog:
    def __init__(self, series: Ints, days: Floats, start: float) -> None:
        """start: when the log began."""
        # Complex numbers sort by one part and then by the other.
        self._keys, self.start = np.sort(series + 1j * days), start

    def until(self, series: Ints, days: Floats) -> Ints:
        """A running count: only differences within a series mean anything."""
        return self._keys.searchsorted(series + 1j * days, "right")


@dataclass(frozen=True, eq=False)
class Windows:
    """Spans after `since` and up to `until`, each with what was said at `since`.

    forecast: the failures forecast for the span; NaN if there was no forecast.
    doubt: that forecast's variance beyond Poisson's, over its square.
    growth: the factor by which the fleet has grown since.
    told: the date of the series' last alert; NaN if it has had none.
    """

    series: Ints
    since: Floats
    until: Floats
    forecast: Floats
    doubt: Floats
    growth: Floats
    told: Floats

    def take(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Excesses:
    """The windows with too many failures. is_news: it is also worse than the last alert said."""

    rows: Ints
    observed: Ints
    expected: Floats
    p_value: Floats
    is_news: Flags


def excesses(log: FailureLog, windows: Windows, components: int) -> Excesses:
    """The count must be too high for the forecast and for the year before alike: a forecast that
    has always been too low is no worsening, and nor is a rise that was forecast."""
    level = FLEET_LEVEL / max(components, FEWEST_SHARES)
    observed = log.until(windows.series, windows.until) - log.until(windows.series, windows.since)
    usual, doubt = _carried_on(log, windows, np.maximum(windows.since - RATE_DAYS, log.start))
    # Bunching costs the most to work out, and only ever makes a count less surprising.
    unusual = (observed >= FEWEST_FAILURES) & (_at_least(observed, usual, doubt, 1.0) < level)
    rows = np.flatnonzero(unusual)
    windows, observed, usual, doubt = windows.take(rows), observed[rows], usual[rows], doubt[rows]

    bunching = np.array([_bunching(log, windows, row) for row in range(len(rows))])
    forecast = windows.forecast * windows.growth
    p_value = np.fmax(
        _at_least(observed, usual, bunching * doubt, bunching),
        _at_least(observed, forecast, windows.doubt, bunching),
    )
    untold = np.isnan(windows.told)
    told_from = np.fmin(windows.told, windows.since) - TOLD_DAYS
    known, doubt = _carried_on(log, windows, told_from)
    worse = _at_least(observed, known, bunching * doubt, bunching) < level
    is_news = untold | ((windows.since >= windows.told) & worse)
    expected, kept = np.where(np.isnan(forecast), usual, forecast), p_value < level
    return Excesses(rows[kept], observed[kept], expected[kept], p_value[kept], is_news[kept])


def _carried_on(log: FailureLog, windows: Windows, start: Floats) -> tuple[Floats, Floats]:
    """The count if the rate from `start` up to each window went on, and its `doubt`."""
    # Jeffreys' half a failure leaves a rate for a series that has had none.
    count = log.until(windows.series, windows.since) - log.until(windows.series, start) + 0.5
    ratio = (windows.until - windows.since) / np.maximum(windows.since - start, 1)
    return count * ratio * windows.growth, 1 / count


def _bunching(log: FailureLog, windows: Windows, row: int) -> float:
    """The variance over the mean of earlier spans as long, and at least 1.

    It is taken from successive differences, which a slow trend hardly moves.
    """
    since = windows.since[row]
    length = windows.until[row] - since
    edges = since - length * np.arange(min(BUNCHING_DAYS, since - log.start) // length + 1)
    counts = np.diff(log.until(windows.series[row], edges[::-1]))
    if len(counts) < 3 or not counts.any():
        return 1.0
    return max(float(np.mean(np.diff(counts) ** 2) / (2 * counts.mean())), 1.0)


def _at_least(count: Ints, mean: Floats, doubt: Floats, bunching: Floats | float) -> Floats:
    """Under the negative binomial whose variance is `bunching * mean + doubt * mean**2`."""
    excess = np.maximum(bunching - 1 + doubt * mean, 1e-9)
    size = np.maximum(mean, 1e-9) / excess
    chance = special.betainc(np.maximum(count, 1), size, excess / (1 + excess))
    return np.where(count > 0, chance, 1.0).astype(np.float64)
