"""The exponential failure rate, with the exact limits of a life test."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from partlife.pipeline.estimators.families.grouped import grouped
from partlife.pipeline.estimators.families.weibayes import power_rates
from partlife.pipeline.estimators.limits import CONFIDENCE
from partlife.pipeline.lives import Lives

# Type I stops at a set time, Type II at a set number of failures.
Censoring = Literal["type_1", "type_2"]


@dataclass(frozen=True)
class LifeTest:
    """A constant failure rate with its limits. Without a failure the MTTF is infinite."""

    failures: float
    time_on_test: float
    rate: float
    lower: float
    upper: float

    @property
    def mttf(self) -> float:
        return _inverse(self.rate)

    @property
    def mttf_limits(self) -> tuple[float, float]:
        return _inverse(self.upper), _inverse(self.lower)


def life_test(
    lives: Lives, censoring: Censoring, confidence: float = CONFIDENCE
) -> LifeTest | None:
    """rate = r / T, for r failures in a total time on test T (Epstein 1960).

    2 T rate has the limits of chi-square on 2r degrees of freedom, or 2r + 2 for Type I's upper
    limit. With no failure, that limit is one-sided. None where there is no time on test, or no
    failure to end a Type II test. Failures found later count with their whole intervals, and
    as fewer in the limits, since they tell less.
    """
    failures = lives.failures
    total = float(lives.count @ (lives.at_midpoints().time - lives.entry))
    if total == 0 or (failures == 0 and censoring == "type_2"):
        return None
    if failures == 0:
        return LifeTest(0.0, total, 0.0, 0.0, float(-np.log1p(-confidence) / total))
    rate, worth = failures / total, failures
    if lives.found_failed.any() and lives.count @ (lives.lower - lives.entry) > 0:
        data = grouped(lives, most=2000)
        rates, worths, _ = power_rates(data, np.ones(1))
        rate, worth = float(rates[0] / data.ages[-1]), float(worths[0])
        total = failures / rate
    tail = (1 - confidence) / 2
    lower = special.gammaincinv(worth, tail) * rate / worth
    upper = special.gammainccinv(worth + (censoring == "type_1"), tail) * rate / worth
    return LifeTest(failures, total, rate, float(lower), float(upper))


def _inverse(rate: float) -> float:
    return 1 / rate if rate > 0 else np.inf
