"""Bounds on a Weibull life whose shape is assumed, for lives that cannot give one (Nelson 1985).

With the shape k known, age^k is exponential, and its rate has the limits of a life test.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.grouped import Grouped, grouped
from partlife.pipeline.estimators.families.posterior import TAIL, Estimate, Posterior, Reading
from partlife.pipeline.lives import Lives

# Where none is set, the shape is log-normal: 95% likely to be from 0.46 to 4.9.
PRIOR_MEDIAN, PRIOR_SD = 1.5, 0.6
_ERRORS = np.linspace(-3.2, 3.2, 33)
POINTS = 2000


@dataclass(frozen=True, eq=False)
class Weibayes:
    """fitted: the rate's gamma law on the failures seen; None if there is none.
    cautious: its law on one failure more, which gives the lower limits of life.
    peaks: the likeliest rate for each shape.
    """

    fitted: Posterior | None
    cautious: Posterior
    peaks: Posterior

    def figure(self, read: Reading) -> Estimate:
        """For a figure that falls as the rate rises. With no failure, a one-sided lower limit."""
        if self.fitted is None:
            return Estimate(np.inf, self.cautious.figure(read, 2 * TAIL).lower, np.inf)
        upper = self.fitted.figure(read).upper
        return Estimate(self.peaks.figure(read).estimate, self.cautious.figure(read).lower, upper)


def weibayes(lives: Lives, shape: float | None = None) -> Weibayes | None:
    """None where no life is known to have worked for any time."""
    shapes = np.array([shape]) if shape else PRIOR_MEDIAN * np.exp(PRIOR_SD * _ERRORS)
    if not (lives.count @ (lives.lower - lives.entry)) > 0:
        return None
    data = grouped(lives, most=2000)
    rates, failures, log_likelihood = power_rates(data, shapes)
    chances = special.softmax(log_likelihood - (0 if shape else _ERRORS**2 / 2))

    def posterior(rate: Floats) -> Posterior:
        """`rate` has a row for each shape."""
        locations = np.log(data.ages[-1]) - np.log(rate) / shapes[:, None]
        log_spreads = np.broadcast_to(-np.log(shapes)[:, None], rate.shape)
        points = np.stack((locations, log_spreads), axis=-1).reshape(-1, 2)
        return Posterior(WEIBULL, points, np.repeat(chances / rate.shape[1], rate.shape[1]))

    def gamma(counted: Floats) -> Posterior:
        size = POINTS // len(shapes)
        levels = special.gammaincinv(counted[:, None], (np.arange(size) + 0.5) / size)
        return posterior(np.maximum(levels, 1e-300) * (rates / failures)[:, None])

    if not lives.failures:
        return Weibayes(None, gamma(failures), posterior(rates[:, None]))
    return Weibayes(gamma(failures), gamma(failures + 1), posterior(rates[:, None]))


@np.errstate(all="ignore")
def power_rates(data: Grouped, shapes: Floats) -> tuple[Floats, Floats, Floats]:
    """For each shape k, with the cumulative hazard rate (age / last age)^k: the likeliest rate,
    the exact failures that would tell as much about it, and the log marginal likelihood.

    Without a failure, it is the rate that one failure would give.
    """
    powers = (data.ages / data.ages[-1]) ** shapes[:, None]
    survived = np.maximum(powers @ data.survivors + powers[:, data.first] @ data.count, 1e-200)
    if not len(data.count):
        return 1 / survived, np.ones(len(shapes)), np.zeros(len(shapes))
    widths = np.maximum(powers[:, data.last] - powers[:, data.first], 1e-200)
    # The score, sum(x / (exp(x) - 1)) - rate survived with x = rate width, falls with the rate.
    total = data.count.sum()
    low, high = np.log(total / (survived + widths @ data.count)), np.log(total / survived)
    while (high - low).max() > 1e-9:
        rates = np.exp((low + high) / 2)
        rising = (1 / special.exprel(rates[:, None] * widths)) @ data.count > rates * survived
        low, high = np.where(rising, np.log(rates), low), np.where(rising, high, np.log(rates))
    rates = np.exp(high)
    within = rates[:, None] * widths
    failures = (1 / (special.exprel(within) * special.exprel(-within))) @ data.count
    failures = np.maximum(failures, 1e-3)
    value = np.log(-np.expm1(-within)) @ data.count - rates * survived
    return rates, failures, value - np.log(failures) / 2
