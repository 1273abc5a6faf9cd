"""The fleet's level through time, by a filter run under every size of drift and shock at once.

The log factor is a random walk, whose own slope may wander (together, the drift); plus spells that
fade within months; plus shocks that last no time. Counts update it by linear Bayes (West, Harrison
and Migon 1985), and each choice of sizes is weighted by how well it foretold each period in turn.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import exprel, gammaln, logit, logsumexp, softmax, xlogy

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.calendar.tally import WEEK, YEAR, Tally

SLOPE_DAYS, SPELL_DAYS, SHOCK_DAYS = YEAR, 60.0, 28.0
_MAX_PERIODS, _SETTLED_WEEKS = 200, 104

# Standard deviations, with their prior weights: of the walk over a year and of its slope a year;
# of a spell; and of the shocks over `SHOCK_DAYS`. The first choice of all is a steady fleet.
_DRIFTS = {
    **{(0.0, 0.0): 6, (0.04, 0.0): 2, (0.1, 0.0): 1.5, (0.2, 0.0): 0.7, (0.4, 0.0): 0.4},
    **{(0.8, 0.0): 0.15, (0.1, 0.15): 0.5, (0.2, 0.4): 0.3, (0.4, 0.9): 0.2, (1.0, 1.2): 0.1},
}
_SPELLS = {0.0: 6, 0.12: 1.5, 0.22: 0.8, 0.35: 0.5, 0.6: 0.4}
_SHOCKS = {0.0: 6, 0.1: 1.5, 0.2: 1, 0.35: 0.7, 0.6: 0.5, 1.0: 0.3, 1.7: 0.2}
_CHOICES = list(product(_DRIFTS, _SPELLS, _SHOCKS))
_WALK, _SLOPE, _SPELL, _SHOCK = np.array([(*drift, *rest) for drift, *rest in _CHOICES]).T ** 2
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
    days = weeks * WEEK
    slope_left, left = np.exp(-days / SLOPE_DAYS), np.exp(-days / SPELL_DAYS)
    step = np.array([[1, days / YEAR, 0], [0, slope_left, 0], [0, 0, left]])
    step_both, diagonal = np.kron(step, step), np.eye(9)[:, ::4]
    noise = diagonal @ [_WALK * days / YEAR, _SLOPE * (1 - slope_left**2), _SPELL * (1 - left**2)]
    shock = _SHOCK * SHOCK_DAYS / days
    covariance = diagonal @ [np.full(len(shock), 0.5), _SLOPE, _SPELL]
    state = np.outer([1, 0, 0], -(0.5 + _SPELL) / 2)
    means, spreads = [], []
    first = int(np.argmax(expected > 0))
    for count, exposure in zip(observed[first:].tolist(), expected[first:].tolist(), strict=True):
        state, covariance = step @ state, step_both @ covariance + noise
        if not exposure:
            continue
        shared = covariance[:3] + covariance[6:]
        lasting = shared[0] + shared[2]
        mean, spread = exposure * np.exp(state[0] + state[2] + lasting / 2), lasting + shock
        means.append(mean)
        spreads.append(spread)
        damping = 1 + spread * mean
        gain = mean / damping
        # The mean moves in proportion to the surprise, which keeps it unbiased; the logs share it.
        move = np.log1p(lasting * (count - mean) / damping) / lasting + gain * lasting / 2
        state += shared * move
        covariance -= (shared[:, None] * (gain * shared)).reshape(9, -1)
    evidence = _log_chances(
        observed[expected > 0, None].astype(np.float64), np.array(means), np.array(spreads)
    )
    # A short record has had little time to show unrest, and a season shows that the calendar
    # matters. Either gets less benefit of the doubt, through a flatter prior.
    trust = 0 if seasonal else np.count_nonzero(tally.expected) / _SETTLED_WEEKS
    prior = _LOG_PRIOR * np.clip(trust, 0.45, 1)
    return Level(softmax(prior + evidence.sum(axis=0)), state, covariance.reshape(3, 3, -1))


def _log_chances(counts: Floats, means: Floats, spreads: Floats) -> Floats:
    """Negative binomial, less a constant."""
    size, odds = 1 / spreads, means * spreads
    chances: Floats = gammaln(counts + size) - gammaln(size) + xlogy(counts, odds)
    return chances - (counts + size) * np.log1p(odds)
