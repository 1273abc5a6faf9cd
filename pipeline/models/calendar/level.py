"""The fleet's level through time, by a filter run under every size of drift and shock at once.

The log factor is a random walk, whose own slope may wander (together, the drift); plus spells that
fade within months; plus shocks that last no time. Counts update it by linear Bayes (West, Harrison
and Migon 1985), and each choice of sizes is weighted by how well it foretold each period in turn.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numba import njit
from scipy.special import exprel, logit, logsumexp, softmax

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.calendar.tally import WEEK, YEAR, Tally

SLOPE_DAYS, SPELL_DAYS, SHOCK_DAYS = YEAR, 60.0, 28.0
_MAX_PERIODS, _SETTLED_WEEKS = 200, 104
_FEW = 12
_SYMMETRIC = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])

# Standard deviations, with their prior weights: of the walk over a year and of its slope a year;
# of a spell; and of the shocks over `SHOCK_DAYS`. The first choice of all is a steady fleet.
_DRIFTS = {
    **{(0.0, 0.0): 6, (0.04, 0.0): 2, (0.1, 0.0): 1.5, (0.2, 0.0): 0.7, (0.4, 0.0): 0.4},
    **{(0.8, 0.0): 0.15, (0.1, 0.15): 0.5, (0.2, 0.4): 0.3, (0.4, 0.9): 0.2, (1.0, 1.2): 0.1},
}
_SPELLS = {0.0: 6, 0.12: 1.5, 0.22: 0.8, 0.35: 0.5, 0.6: 0.4}
_SHOCKS = {0.0: 6, 0.1: 1.5, 0.2: 1, 0.35: 0.7, 0.6: 0.5, 1.0: 0.3, 1.7: 0.2}
_CHOICES = list(product(_DRIFTS, _SPELLS, _SHOCKS))
_VARIANCES = np.array([(*drift, *rest) for drift, *rest in _CHOICES]).T.copy() ** 2
_WALK, _SLOPE, _SPELL, _SHOCK = _VARIANCES
_LOG_PRIOR = np.log([_DRIFTS[a] * _SPELLS[b] * _SHOCKS[c] for a, b, c in _CHOICES])
_CHANCE_OF_STEADY = 0.45
_LOG_PRIOR[0] = logsumexp(_LOG_PRIOR[1:]) + logit(_CHANCE_OF_STEADY)


@dataclass(frozen=True, eq=False)
class Level:
    """Where the walk, its slope and the spell stand now. The last axis is the choice of sizes."""

    weights: Floats
    state: Floats
    covariance: Floats

    @property
    def unsteady(self) -> float:
        """The chance that there is any drift or shock."""
        return float(1 - self.weights[0])

    @property
    def drift_sd(self) -> float:
        """Of the log level's change in a year."""
        return float(self.weights @ np.sqrt(_WALK + _SLOPE * _mean_correlation(YEAR / SLOPE_DAYS)))

    def shock_sd(self, days: float) -> float:
        """Of the mean factor over so many days, as a share of the level: spells and shocks."""
        passing = _SPELL * _mean_correlation(days / SPELL_DAYS) + _SHOCK * SHOCK_DAYS / days
        return float(self.weights @ np.sqrt(passing))

    def ahead(self, start: float, end: float, bunching: float) -> tuple[float, float]:
        """The mean factor between these days from now, and the variance of its log.

        `bunching` is above 1 where a season gathers events into fewer days, to share their shocks.
        """
        days = end - start
        slope_left, left = (
            np.exp(-start / life) * exprel(-days / life) for life in (SLOPE_DAYS, SPELL_DAYS)
        )
        carried = np.array([1, SLOPE_DAYS / YEAR * (1 - slope_left), left])
        logs = carried @ self.state
        # To within a few percent, the mean over a window varies as the level this far into it.
        walked, sloped = (start + days / 3) / YEAR, (start + 0.53 * days) / SLOPE_DAYS
        new_slope = _mean_correlation(sloped) - exprel(-sloped) ** 2
        lasting = np.einsum("i,j,ijk->k", carried, carried, self.covariance) + _WALK * walked
        lasting += _SLOPE * new_slope * (sloped * SLOPE_DAYS / YEAR) ** 2
        busy_days = days / bunching
        new_spells = _SPELL * (_mean_correlation(busy_days / SPELL_DAYS) - left**2)
        variances = lasting + np.log1p(new_spells + _SHOCK * SHOCK_DAYS / busy_days)
        variance = self.weights @ (variances + (logs - self.weights @ logs) ** 2)
        # Years ahead, the mean of a wandering log is all tail, and no guide.
        lift = np.minimum(lasting + _SPELL * (1 - left**2), 1) / 2
        # The doubt that a steady level would leave is the age hazard's, which counts it already.
        own = max(float(variance - self.covariance[0, 0, 0]), 0)
        return float(self.weights @ np.exp(logs + lift)), own


def _mean_correlation(length: float) -> float:
    """The variance of a fading term's mean over so many of its lives, as a share of its own."""
    return float(2 * (1 - exprel(-length)) / length)


def fit_level(tally: Tally, seasonal: bool) -> Level:
    """`tally.expected` allows for the season, if the fleet is `seasonal`."""
    weeks = 2 if len(tally) < _SETTLED_WEEKS else 4
    period = np.arange(len(tally))[::-1] // weeks
    observed, expected = (
        np.bincount(period, each)[:_MAX_PERIODS][::-1] for each in (tally.observed, tally.expected)
    )
    first = int(np.argmax(expected > 0))
    counts, exposures = (each[first:].astype(np.float64) for each in (observed, expected))
    evidence, state, covariance = _filter(counts, exposures, weeks * WEEK, _VARIANCES)
    # A short record has had little time to show unrest, and a season shows that the calendar
    # matters. Either gets less benefit of the doubt, through a flatter prior.
    trust = 0 if seasonal else np.count_nonzero(tally.expected) / _SETTLED_WEEKS
    prior = _LOG_PRIOR * np.clip(trust, 0.45, 1)
    return Level(softmax(prior + evidence), state, covariance[_SYMMETRIC])


@njit(cache=True, error_model="numpy")
def _filter(
    counts: Floats, exposures: Floats, days: float, variances: Floats
) -> tuple[Floats, Floats, Floats]:
    """For each choice of sizes: the evidence, the last state, and its covariance's upper half.

    The state is the walk w, its slope s and the spell p. A period's log factor is w + p.
    """
    choices, years = variances.shape[1], days / YEAR
    slope_left, left = math.exp(-days / SLOPE_DAYS), math.exp(-days / SPELL_DAYS)
    evidence, state, covariance = np.zeros(choices), np.zeros((3, choices)), np.zeros((6, choices))
    for at in range(choices):
        state[0, at] = -(0.5 + variances[2, at]) / 2
        covariance[0, at], covariance[3, at] = 0.5, variances[1, at]
        covariance[5, at] = variances[2, at]
    for period in range(len(counts)):
        count, exposure = counts[period], exposures[period]
        for at in range(choices):
            w, s, p = state[0, at], state[1, at], state[2, at]
            ww, ws, wp = covariance[0, at], covariance[1, at], covariance[2, at]
            ss, sp, pp = covariance[3, at], covariance[4, at], covariance[5, at]
            w, s, p = w + years * s, slope_left * s, left * p
            ww += years * (2 * ws + years * ss + variances[0, at])
            ws, wp = slope_left * (ws + years * ss), left * (wp + years * sp)
            ss = slope_left**2 * ss + variances[1, at] * (1 - slope_left**2)
            sp, pp = slope_left * left * sp, left**2 * pp + variances[2, at] * (1 - left**2)
            # The covariance of each with the log factor.
            of_w, of_s, of_p, move, gain = ww + wp, ws + sp, wp + pp, 0.0, 0.0
            if exposure:
                lasting = of_w + of_p
                mean = exposure * math.exp(w + p + lasting / 2)
                spread = lasting + variances[3, at] * SHOCK_DAYS / days
                evidence[at] += _log_chance(count, mean, spread)
                damping = 1 + spread * mean
                gain = mean / damping
                # The mean moves in proportion to the surprise, which keeps it unbiased.
                move = math.log1p(lasting * (count - mean) / damping) / lasting + gain * lasting / 2
            state[0, at], state[1, at] = w + of_w * move, s + of_s * move
            state[2, at] = p + of_p * move
            covariance[0, at], covariance[1, at] = ww - gain * of_w**2, ws - gain * of_w * of_s
            covariance[2, at], covariance[3, at] = wp - gain * of_w * of_p, ss - gain * of_s**2
            covariance[4, at], covariance[5, at] = sp - gain * of_s * of_p, pp - gain * of_p**2
    return evidence, state, covariance


@njit(cache=True, error_model="numpy")
def _log_chance(count: float, mean: float, spread: float) -> float:
    """Negative binomial, less a constant."""
    size, odds = 1 / spread, mean * spread
    chance = -(count + size) * math.log1p(odds)
    if count > _FEW or count != int(count):
        return chance + math.lgamma(count + size) - math.lgamma(size) + count * math.log(odds)
    # The same, as the gamma functions' ratio is a short product.
    product = 1.0
    for earlier in range(int(count)):
        product *= mean + earlier * odds
    return chance + math.log(product) if count else chance
