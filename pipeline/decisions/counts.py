"""The distribution of a future count, from its mean and variance under each possible truth."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betainc

from partlife.pipeline.arrays import Flags, Floats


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
        size, chance, binomial = self._members
        shape = np.maximum(size - binomial * count, 0)
        return float(self.weights @ betainc(shape, count + 1, chance))

    @cached_property
    def _members(self) -> tuple[Floats, Floats, Flags]:
        means = np.maximum(self.means, 1e-12)
        excess = self.variances.clip(1e-9 * means) / means - 1
        # Both families tend to the Poisson, and neither formula holds at it.
        excess = np.where(np.abs(excess) < 1e-7, 1e-7, excess)
        return means / np.abs(excess), (1 + excess) ** -np.sign(excess), excess < 0

    def quantile(self, level: float) -> int:
        """The smallest count that is not exceeded with at least this chance."""
        limit = 1
        while limit < 2**60 and self.at_most(limit) < level:
            limit *= 8
        return bisect_left(range(limit), level, key=self.at_most)

    def interval(self, level: float) -> Interval:
        """Equal tails, less one end if the rest still holds `level`: whole counts overshoot it."""
        lower, upper = self.quantile((1 - level) / 2), self.quantile((1 + level) / 2)
        candidates = [
            Interval(low, high, self.at_most(high) - self.at_most(low - 1))
            for low, high in ((lower, upper), (lower + 1, upper), (lower, upper - 1))
        ]
        enough = [candidate for candidate in candidates[1:] if candidate.probability >= level]
        return max(enough, key=lambda interval: interval.probability, default=candidates[0])
