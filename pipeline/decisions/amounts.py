"""The total cost, downtime or quantity of a forecast number of jobs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.special import gammaincc

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.counts import Demand

# Likely counts are taken one by one, or in this many groups if they are more.
_GROUPS = 48


@dataclass(frozen=True, eq=False)
class Total:
    """Each job takes an amount like one of `amounts`, which are not negative and not all 0.

    Given the number of jobs, the total is a gamma variable with their sum's mean and variance.
    """

    jobs: Demand
    amounts: Floats

    @property
    def expected(self) -> float:
        return self.jobs.expected * float(self.amounts.mean())

    def quantile(self, level: float) -> float:
        """Whole amounts give a whole total."""
        if not np.ptp(self.amounts):
            return self.jobs.distribution.quantile(level) * float(self.amounts[0])
        chances, shape, scale = self._members

        def shortfall(total: float) -> float:
            return 1 - level - float(chances @ gammaincc(shape, total / scale))

        if shortfall(0) >= 0:
            return 0.0
        # By Markov's inequality, no quantile lies past this.
        most = float(chances @ (shape * scale)) / (1 - level)
        total = max(scipy.optimize.brentq(shortfall, 0, most, rtol=1e-6), self.amounts.min())
        return float(total if (self.amounts % 1).any() else round(total))

    @cached_property
    def _members(self) -> tuple[Floats, Floats, Floats]:
        """For each group of counts above 0: its chance, and the gamma's shape and scale."""
        counts, each, spread = self.jobs.distribution, self.amounts.mean(), self.amounts.var(ddof=1)
        least = max(counts.quantile(1e-4), 1)
        most = max(counts.quantile(1 - 1e-4), least)
        edges = np.unique(np.geomspace(least, most + 1, _GROUPS + 1).round())
        chances = np.diff([counts.at_most(int(edge) - 1) for edge in edges])
        jobs, within = (edges[:-1] + edges[1:] - 1) / 2, (np.diff(edges) ** 2 - 1) / 12
        # The last term is the doubt about the mean amount.
        variance = jobs * spread + within * each**2 + jobs**2 * spread / len(self.amounts)
        return chances, (jobs * each) ** 2 / variance, variance / (jobs * each)
