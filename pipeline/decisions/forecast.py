"""The forecast that is published: a model's, with as much of the naive one as it has earned."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.counts import (
    FINE_ERRORS,
    CountDistribution,
    Demand,
    mixed,
)
from partlife.pipeline.decisions.demand import DemandModel
from partlife.pipeline.decisions.repairs import RepairModel


@dataclass(frozen=True, eq=False)
class Forecast:
    """naive: the naive forecast's demand from now until so many days ahead."""

    model: DemandModel | RepairModel
    naive: Callable[[float], float] = float
    naive_weight: float = 0.0

    def within(self, days: float) -> Demand:
        return self._leaning(self.model.within(days), 0, days)

    def by_period(self, ends: Floats) -> list[Demand]:
        """Between now and the first of `ends`, which are days, and between each and the next.

        Chance varies as in the first period. Doubt about the ages' hazard grows evenly to what it
        is over them all, and each period has its own doubt about the calendar.
        """
        cause, starts = self.model.main_cause, np.append(0, ends[:-1])
        means = np.diff(self.model.expected_by(ends), prepend=0)
        first, whole = (self.model.within(days).distribution for days in (ends[0], ends[-1]))
        middle = len(FINE_ERRORS) // 2
        dispersion = first.variances[middle] / max(first.means[middle], 1e-12)
        calendar = np.array([cause.ahead(*period)[1] for period in zip(starts, ends, strict=True)])
        near = max(_log_variance(first) - calendar[0], 0)
        far = max(_log_variance(whole) - cause.ahead(0, ends[-1])[1], near)
        # The whole span's doubt is that of its middle.
        errors = np.sqrt(near) + (np.sqrt(far) - np.sqrt(near)) * 2 * starts / ends[-1]
        demands = []
        for mean, error, own, start, end in zip(means, errors, calendar, starts, ends, strict=True):
            truths = mean * np.exp(np.sqrt(error**2 + own) * FINE_ERRORS - own / 2)
            # Once the parts now in place are gone, their ages no longer make demand regular.
            spread = max(dispersion, 1) if start else dispersion
            demand = Demand(float(mean), np.nan, mixed(truths, spread * truths), False)
            demands.append(self._leaning(demand, start, end))
        return demands

    def _leaning(self, demand: Demand, start: float, end: float) -> Demand:
        if not (weight := self.naive_weight):
            return demand
        naive, own = self.naive(end) - self.naive(start), demand.distribution
        expected = (1 - weight) * demand.expected + weight * naive
        pooled = CountDistribution(
            np.append(own.means, naive),
            np.append(own.variances, naive),
            np.append((1 - weight) * own.weights, weight),
        )
        failures = expected * demand.expected_failures / max(demand.expected, 1e-300)
        return Demand(expected, failures, pooled, demand.extrapolated)


def _log_variance(distribution: CountDistribution) -> float:
    logs = np.log(distribution.means.clip(1e-12))
    return float(distribution.weights @ (logs - distribution.weights @ logs) ** 2)
