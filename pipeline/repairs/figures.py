"""Time between failures, time to repair, availability, cost and trend, for groups of machines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.repairs.histories import Histories
from partlife.pipeline.repairs.trend import Bunching, bunching, crow_amsaa
from partlife.pipeline.repairs.worst import TAIL, discoveries, relative_rates

YEAR = 365.25
Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Jobs:
    """What was done to some machines.

    start, end, days: each machine's ages when its watch began and ended, and the days between.
    machine, age, failed, cost, downtime: for each job; the last two are NaN where not recorded.
    repairs: how many of the failures were mended, and not replaced.
    """

    start: Floats
    end: Floats
    days: Floats
    machine: Ints
    age: Floats
    failed: Flags
    cost: Floats
    downtime: Floats
    repairs: int = 0

    @cached_property
    def histories(self) -> Histories:
        return Histories.of(self.start, self.end, self.machine[self.failed], self.age[self.failed])

    @cached_property
    def bunching(self) -> Bunching:
        return bunching(self.histories)

    def for_fleet(self) -> pd.DataFrame:
        return self._figures(np.zeros(len(self.start), np.int64), np.array([self.bunching.fleet]))

    def for_machines(self, exposure: Floats) -> pd.DataFrame:
        """`exposure` is proportional to the failures that each would have if all were alike."""
        failures = self.histories.failures
        expected = exposure * failures.sum() / (exposure.sum() or 1)
        frame = self._figures(np.arange(len(self.start)), self.bunching.each)
        frame["expected_failures"] = expected
        if len(frame) < 2 or not expected.any():
            return frame
        rates = relative_rates(failures, expected, self.bunching.usual)
        limits = _limited("relative_rate", rates.ratio, rates.lower, rates.upper)
        return frame.assign(**limits, worse_than_chance=rates.worse)

    def _figures(self, group: Ints, dispersion: Floats) -> pd.DataFrame:
        histories = self.histories
        failures, watched, days = (
            np.bincount(group, values).astype(np.float64)
            for values in (histories.failures, histories.watched, self.days)
        )
        owner, size = group[self.machine], len(failures)
        cost = _Amounts.of(self.cost, owner, size)
        repair = _Amounts.of(self.downtime[self.failed], owner[self.failed], size)
        trend = crow_amsaa(histories, group, dispersion)
        direction = np.where(trend.rising == 1, "worsening", "improving")
        verdict = np.where(discoveries(trend.p_value), direction, "no_trend")
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # A failure with no downtime on record is taken to have had the mean.
            down, least, most = repair.rate(24 * days * repair.count / failures, dispersion)
            # Orders that overlap can add up to more than the whole watch.
            up = [np.where(down <= 1, np.maximum(1 - x, 0), np.nan) for x in (down, most, least)]
            columns = {
                "failures": failures,
                "watched": watched,
                **_limited("mtbf", *_between(failures, watched, dispersion)),
                **_limited("mttr_hours", *repair.mean()),
                **_limited("availability", *up),
                "downtime_hours": _Amounts.of(self.downtime, owner, size).total,
                "cost": cost.total,
                **_limited("cost_per_year", *cost.rate(days / YEAR, dispersion)),
                **_limited("beta", trend.beta, trend.lower, trend.upper),
                "trend_p_value": trend.p_value,
            }
        frame = pd.DataFrame({name: _finite(values) for name, values in columns.items()})
        return frame.assign(trend=np.where(np.isnan(trend.p_value), "too_few_failures", verdict))


@dataclass(frozen=True, eq=False)
class _Amounts:
    """The sums of each group's recorded amounts; NaN where it has none."""

    count: Floats
    total: Floats
    squares: Floats

    @classmethod
    def of(cls, values: Floats, owner: Ints, size: int) -> "_Amounts":
        known = ~np.isnan(values)
        count, total, squares = (
            np.bincount(owner[known], values[known] ** power, size).astype(np.float64)
            for power in (0, 1, 2)
        )
        return cls(count, np.where(count > 0, total, np.nan), squares)

    def mean(self) -> tuple[Floats, Floats, Floats]:
        """With Student's limits on the log scale, since repair times are skewed."""
        mean, several = self.total / self.count, self.count > 1
        variance = np.maximum(self.squares - self.total * mean, 0) / (self.count - 1)
        quantile = np.full(len(mean), np.nan)
        quantile[several] = special.stdtrit(self.count[several] - 1, 1 - TAIL)
        factor = np.exp(quantile * np.sqrt(variance / self.count) / mean)
        return mean, mean / factor, mean * factor

    def rate(self, time: Floats, dispersion: Floats) -> tuple[Floats, Floats, Floats]:
        """The variance of a compound Poisson total is estimated by the sum of its squares."""
        error = np.where(self.total > 0, np.sqrt(dispersion * self.squares) / self.total, np.nan)
        rate = self.total / time
        return rate, rate * np.exp(-Z * error), rate * np.exp(Z * error)


def _between(
    failures: Floats, watched: Floats, dispersion: Floats
) -> tuple[Floats, Floats, Floats]:
    """The chi-square limits of a Poisson count; one-sided where there is no failure."""
    counts, which = np.unique(failures / dispersion, return_inverse=True)
    most = special.gammainccinv(counts + 1, np.where(counts > 0, TAIL, 2 * TAIL))[which]
    least = special.gammaincinv(counts, TAIL)[which]
    watched = np.where(watched > 0, watched, np.nan)
    return watched / failures, watched / dispersion / most, watched / dispersion / least


def _limited(name: str, estimate: Floats, lower: Floats, upper: Floats) -> Columns:
    return {name: estimate, f"{name}_lower": lower, f"{name}_upper": upper}


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)
