"""Machines that are simply worse than others: a gamma factor on the hazard of each place."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from partlife.pipeline.arrays import Floats, Ints

_SHAPES = 1 / (0.025 * 2 ** np.arange(0, 11, 0.5))[:, None]
# The log-likelihood must gain this much, which chance gives under 1% of fleets.
_CLEAR_GAIN = 3.0


@dataclass(frozen=True, eq=False)
class Frailty:
    """Each place's events and their expected number. The last entry is for a place never seen."""

    shape: float
    observed: Floats
    expected: Floats

    def of(self, place: Ints) -> Floats:
        """The posterior mean: its own record, drawn towards 1."""
        row = np.minimum(place, len(self.observed) - 1)
        return (self.shape + self.observed[row]) / (self.shape + self.expected[row])

    def variance(self, place: Ints) -> Floats:
        """As a share of the mean's square."""
        return 1 / (self.shape + self.observed[np.minimum(place, len(self.observed) - 1)])

    def foreseen(self, place: Ints, until: Floats, events: Floats, accrued: Floats) -> Floats:
        """The factor over each life as it could be known at the time, from what came before."""
        order = np.lexsort((-events, until, place))
        first = np.searchsorted(place[order], place[order])
        before = np.empty((2, len(place)))
        for row, values in enumerate((events[order], accrued[order])):
            totals = np.cumsum(values) - values
            before[row, order] = totals - totals[first] + self.shape
        gain = (accrued / before[1]).clip(1e-12)
        factor: Floats = before[0] / before[1] * np.log1p(gain) / gain
        return factor


def fit_frailty(place: Ints, events: Floats, accrued: Floats) -> Frailty | None:
    """By marginal likelihood. None unless places clearly differ, which only repeats can show."""
    size = place.max(initial=0) + 2
    observed, expected = (
        np.bincount(place, each, size).astype(np.float64) for each in (events, accrued)
    )
    if observed.max() < 2:
        return None
    some = observed[observed > 0]
    gains = (gammaln(some + _SHAPES) - gammaln(_SHAPES) - some * np.log(_SHAPES)).sum(axis=1)
    gains += expected.sum() - ((observed + _SHAPES) * np.log1p(expected / _SHAPES)).sum(axis=1)
    if gains.max() < _CLEAR_GAIN:
        return None
    return Frailty(float(_SHAPES[gains.argmax(), 0]), observed, expected)
