"""The distribution of a future count, from its mean and variance under each possible truth."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc, ndtri, softmax

from partlife.pipeline.arrays import Flags, Floats

INTERVAL_LEVEL = 0.9
# The truths that a forecast is mixed over, in standard errors from the fit.
FINE_ERRORS = np.linspace(-3.5, 3.5, 71)
_CHANCES = softmax(-(FINE_ERRORS**2) / 2)
_LARGEST = 2**60


@dataclass(frozen=True)
class Interval:
    lower: int
    upper: int
    probability: float


@dataclass(frozen=True, eq=False)
class CountDistribution:
    """A mixture of negative binomials, and of binomials where the variance is under the mean."""

    means: Floats
    variances: Floats
    weights: Floats

    def at_most(self, count: int) -> float:
        if count < 0:
            return 0.0
        if count not in self._known:
            size, chance, binomial = self._members
            shape = np.maximum(size - binomial * count, 0)
            self._known[count] = float(self.weights @ betainc(shape, count + 1, chance))
        return self._known[count]

    @cached_property
    def _known(self) -> dict[int, float]:
        return {}

    @cached_property
    def _members(self) -> tuple[Floats, Floats, Flags]:
        means = np.maximum(self.means, 1e-12)
        excess = self.variances.clip(1e-9 * means) / means - 1
        # Both families tend to the Poisson, and neither formula holds at it.
        excess = np.where(np.abs(excess) < 1e-7, 1e-7, excess)
        return means / np.abs(excess), (1 + excess) ** -np.sign(excess), excess < 0

    def quantile(self, level: float) -> int:
        """The smallest count that is not exceeded with at least this chance."""
        mean = self.weights @ self.means
        spread = np.sqrt(self.weights @ np.maximum(self.variances + (self.means - mean) ** 2, 0))
        guess = np.fmin(np.fmax(mean + ndtri(level) * spread, 0), _LARGEST)
        # A normal's quantile is seldom far out, so the bracket grows from there.
        low, high, reach = int(guess) - 1, int(guess), 1
        while low >= 0 and self.at_most(low) >= level:
            low, high, reach = max(low - reach, -1), low, 2 * reach
        while high < _LARGEST and self.at_most(high) < level:
            low, high, reach = high, high + reach, 2 * reach
        return bisect_left(range(high), level, low + 1, key=self.at_most)

    def interval(self, level: float) -> Interval:
        """Equal tails, less one end if the rest still holds `level`: whole counts overshoot it."""
        lower, upper = self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)
        candidates = [
            Interval(low, high, self.at_most(high) - self.at_most(low - 1))
            for low, high in ((lower, upper), (lower + 1, upper), (lower, upper - 1))
        ]
        enough = [candidate for candidate in candidates[1:] if candidate.probability >= level]
        return max(enough, key=lambda interval: interval.probability, default=candidates[0])


def mixed(means: Floats, variances: Floats) -> CountDistribution:
    """From the count's mean and variance at each of `FINE_ERRORS`."""
    return CountDistribution(means, variances, _CHANCES)


def uncertain_poisson(median_rate: float, log_error: float) -> CountDistribution:
    means = median_rate * np.exp(log_error * FINE_ERRORS)
    return mixed(means, means)


@dataclass(frozen=True, eq=False)
class Demand:
    """extrapolated: whether much of it comes from parts older than any that was observed."""

    expected: float
    expected_failures: float
    distribution: CountDistribution
    extrapolated: bool

    @cached_property
    def interval(self) -> Interval:
        return self.distribution.interval(INTERVAL_LEVEL)
