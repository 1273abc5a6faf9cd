"""Events by week, beside what the parts' ages alone would give. Days count from 1970."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from partlife.pipeline.arrays import Flags, Floats

WEEK, YEAR = 7.0, 365.25
# A stray ancient date must not make the tally long.
MAX_WEEKS = 30 * 52


@dataclass(frozen=True, eq=False)
class Tally:
    """A week runs from just after one edge to the next. The last edge is the present."""

    edges: Floats
    observed: Floats
    expected: Floats

    @classmethod
    def of(
        cls, days: Floats, counts: Floats, starts: Floats, ends: Floats, amounts: Floats, now: float
    ) -> Self:
        """`counts` events on `days`. Each of `amounts` is expected evenly from its start to end."""
        weeks = int(np.clip(np.ceil((now - starts.min(initial=now)) / WEEK), 1, MAX_WEEKS))
        edges = now - WEEK * np.arange(weeks, -1, -1)
        week = np.ceil((days - edges[0]) / WEEK).astype(np.int64).clip(0, weeks + 1)
        observed = np.bincount(week, counts, weeks + 2)[1:-1].astype(np.float64)
        expected = _spread((starts - edges[0]) / WEEK, (ends - edges[0]) / WEEK, amounts, weeks)
        return cls(edges, np.where(expected > 0, observed, 0), expected)

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def middles(self) -> Floats:
        return self.edges[1:] - WEEK / 2

    def without(self, weeks: Flags) -> Self:
        return replace(self, observed=self.observed * ~weeks, expected=self.expected * ~weeks)

    def scaled(self, factor: Floats) -> Self:
        return replace(self, expected=self.expected * factor)

    def local_ratio(self) -> Floats:
        """Observed over expected in the year about each week, which no season can move."""
        width = min(52, len(self))
        first = (np.arange(len(self)) - width // 2).clip(0, len(self) - width)
        observed, expected = (
            totals[first + width] - totals[first]
            for totals in map(running_total, (self.observed, self.expected))
        )
        ratio: Floats = (observed + 1) / (expected + 1)
        return ratio


def running_total(values: Floats) -> Floats:
    return np.concatenate(([0], values.cumsum()))


def _spread(starts: Floats, ends: Floats, amounts: Floats, weeks: int) -> Floats:
    """Times are in weeks. Each amount is a step up in the rate, and a step down."""
    starts = np.minimum(starts, ends - 1e-3)
    rates = amounts / (ends - starts)
    total = np.zeros(weeks + 1)
    for times, steps in ((starts, rates), (ends, -rates)):
        inside = times.clip(0, weeks)
        week = inside.astype(np.int64)
        total += np.cumsum(np.bincount(week, steps, weeks + 1))
        total -= np.bincount(week, steps * (inside - week), weeks + 1)
    # What the steps leave of each other is rounding, not exposure.
    return np.where(total > 1e-8 * total.max(), total, 0)[:-1]
