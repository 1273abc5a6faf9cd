"""What a planner would forecast without a model, and how forecasts are scored."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import pdtr, pdtrik

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.counts import INTERVAL_LEVEL

Naive = Literal["last_90_days", "last_year"]
NAIVES: tuple[Naive, ...] = get_args(Naive)


def naive_demand(naive: Naive, days_ago: Floats, recorded_days: float, horizon: float) -> float:
    """The last 90 days' rate, or the same window a year ago if the records go back so far."""
    if naive == "last_90_days" or recorded_days < 365:
        days = min(90, max(recorded_days, 1))
        return float(np.count_nonzero((days_ago >= 0) & (days_ago < days)) * horizon / days)
    years, rest = divmod(horizon, 365)
    last_year = days_ago[(days_ago >= 0) & (days_ago < 365)]
    return float(years * len(last_year) + np.count_nonzero(last_year >= 365 - rest))


def poisson_interval(means: ArrayLike) -> tuple[Floats, Floats]:
    """Equal tails. As `scipy.stats.poisson.interval`, which is slow to import."""
    rates = np.asarray(means, np.float64).clip(1e-12)

    def quantile(level: float) -> Floats:
        count = np.ceil(pdtrik(level, rates))
        below = np.maximum(count - 1, 0)
        return np.where(pdtr(below, rates) >= level, below, count)

    return quantile((1 - INTERVAL_LEVEL) / 2), quantile((1 + INTERVAL_LEVEL) / 2)


def interval_score(lower: Floats, upper: Floats, actual: Floats) -> Floats:
    """The width, plus 20 times any miss (Gneiting and Raftery 2007). Lower is better."""
    miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    score: Floats = upper - lower + 2 / (1 - INTERVAL_LEVEL) * miss
    return score
