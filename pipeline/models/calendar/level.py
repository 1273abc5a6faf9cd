"""The fleet's level through time, by a filter run under every size of drift and shock at once.

The log factor is a random walk (drift), plus spells that fade within months, plus shocks that
last no time. Counts update it by linear Bayes (West, Harrison and Migon 1985), and each choice of
sizes is weighted by how well it foretold one period after another.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.special import exprel, gammaln, softmax, xlogy

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.calendar.tally import WEEK, YEAR, Tally

SPELL_DAYS, SHOCK_DAYS = 45.0, 28.0
_MAX_PERIODS = 200

# Standard deviations, with their prior chances: in a year, of a spell, and over `SHOCK_DAYS`.
_DRIFTS = {0: 6.0, 0.03: 2, 0.06: 1.5, 0.12: 1, 0.2: 0.7, 0.35: 0.5, 0.6: 0.3, 1.0: 0.1}
_SPELLS = {0: 6.0, 0.1: 1.5, 0.2: 1, 0.35: 0.7, 0.6: 0.4}
_SHOCKS = {0: 6.0, 0.1: 1.5, 0.2: 1, 0.35: 0.7, 0.6: 0.5, 1.0: 0.3, 1.7: 0.2}
_DRIFT, _SPELL, _SHOCK = (
    grid.ravel() ** 2
    for grid in np.meshgrid(*map(list, (_DRIFTS, _SPELLS, _SHOCKS)), indexing="ij")
)
_LOG_PRIOR = reduce(
    np.add.outer, (np.log(list(each.values())) for each in (_DRIFTS, _SPELLS, _SHOCKS))
).ravel()


@dataclass(frozen=True, eq=False)
class Level:
    """Where the log factor stands now, under each choice of sizes, and that choice's weight.

    settled: the variance that a steady level would have, which the age hazard already counts.
    """

    weights: Floats
    walk: Floats
    spell: Floats
    walk_variance: Floats
    covariance: Floats
    spell_variance: Floats
    settled: float

    @property
    def drift_sd(self) -> float:
        return float(self.weights @ np.sqrt(_DRIFT))

    def shock_sd(self, days: float) -> float:
        """Of the mean factor over so many days, as a share of the level: spells and shocks."""
        passing = _SPELL * _mean_correlation(days) + _SHOCK * SHOCK_DAYS / days
        return float(self.weights @ np.sqrt(passing))

    def ahead(self, start: float, end: float, bunching: float) -> tuple[float, float]:
        """The mean factor between these days from now, and the variance of its log.

        `bunching` is above 1 where a season gathers events into fewer days, to share their shocks.
        """
        days = end - start
        left = np.exp(-start / SPELL_DAYS) * exprel(-days / SPELL_DAYS)
        logs = self.walk + left * self.spell
        now = self.walk_variance + 2 * left * self.covariance + left**2 * self.spell_variance
        passing = _SPELL * (_mean_correlation(days) - left**2) + _SHOCK * SHOCK_DAYS / days
        variances = now + _DRIFT * (start + days / 3) / YEAR + np.log1p(bunching * passing)
        variance = self.weights @ (variances + (logs - self.weights @ logs) ** 2)
        return float(self.weights @ np.exp(logs)), max(float(variance) - self.settled, 0)


def _mean_correlation(days: float) -> float:
    """The variance of a spell's mean over so many days, as a share of its own."""
    length = days / SPELL_DAYS
    return float(2 * (1 - exprel(-length)) / length)


def fit_level(tally: Tally) -> Level:
    weeks = 2 if len(tally) < 104 else 4
    period = np.arange(len(tally))[::-1] // weeks
    observed, expected = (
        np.bincount(period, each)[:_MAX_PERIODS][::-1] for each in (tally.observed, tally.expected)
    )
    days = weeks * WEEK
    fading = np.exp(-days / SPELL_DAYS)
    drift, renewal = _DRIFT * days / YEAR, _SPELL * (1 - fading**2)
    shock = _SHOCK * SHOCK_DAYS / days
    walk, spell, covariance = np.zeros((3, len(_DRIFT)))
    walk_variance, spell_variance = np.full(len(_DRIFT), 0.5), _SPELL
    means, spreads = [], []
    first = int(np.argmax(expected > 0))
    for count, exposure in zip(observed[first:].tolist(), expected[first:].tolist(), strict=True):
        spell, covariance = fading * spell, fading * covariance
        walk_variance, spell_variance = walk_variance + drift, fading**2 * spell_variance + renewal
        if not exposure:
            continue
        of_walk, of_spell = walk_variance + covariance, spell_variance + covariance
        lasting = of_walk + of_spell
        mean, spread = exposure * np.exp(walk + spell), lasting + shock
        means.append(mean)
        spreads.append(spread)
        damping = 1 + spread * mean
        # The mean moves in proportion to the surprise, which keeps it unbiased; the logs share it.
        move = np.log1p(lasting * (count - mean) / damping) / lasting
        walk, spell = walk + of_walk * move, spell + of_spell * move
        gain = mean / damping
        walk_variance = walk_variance - gain * of_walk**2
        spell_variance = spell_variance - gain * of_spell**2
        covariance = covariance - gain * of_walk * of_spell
    evidence = _log_chances(observed[expected > 0, None], np.array(means), np.array(spreads))
    weights = softmax(_LOG_PRIOR + evidence.sum(axis=0))
    return Level(
        weights, walk, spell, walk_variance, covariance, spell_variance, float(walk_variance[0])
    )


def _log_chances(counts: Floats, means: Floats, spreads: Floats) -> Floats:
    """Negative binomial, less a constant."""
    size, odds = 1 / spreads, means * spreads
    chances: Floats = gammaln(counts + size) - gammaln(size) + xlogy(counts, odds)
    return chances - (counts + size) * np.log1p(odds)
