"""The Brier score and the time-dependent AUC, under censoring and delayed entry.

Both judge the answer to one question: will this part, which came under observation at age `entry`,
fail within a horizon? That asks nothing about ages at which a failure would have gone unrecorded,
and without delayed entry it is the usual question.
"""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.risk_sets import risk_table
from partlife.pipeline.lives import Lives

HORIZONS = 15
# The horizons span these shares of the failures.
HORIZON_RANGE = (0.1, 0.9)
# Horizons stop where fewer than this share would still be watched, and weights would explode.
MIN_UNCENSORED = 0.1
# Parts watched from new and late entries each get their own censoring curve from this many lives.
MIN_GROUP_LIVES = 30


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What is known of each life (rows) at each horizon (columns), as a weight.

    failed, survived: its count over its chance of staying uncensored that long, or 0 where the
        other outcome came or it was censored first (Graf et al. 1999).
    """

    horizons: Floats
    failed: Floats
    survived: Floats

    def take(self, rows: Flags) -> "Outcomes":
        return Outcomes(self.horizons, self.failed[rows], self.survived[rows])

    def squared_errors(self, survival: Floats) -> Floats:
        """Over the number of lives, this is the Brier score at each horizon."""
        errors: Floats = self.failed * survival**2 + self.survived * (1 - survival) ** 2
        return np.asarray(errors.sum(axis=0))

    def ranked_pairs(self, survival: Floats) -> Floats:
        """Two rows, whose ratio is the cumulative/dynamic AUC at each horizon (Uno et al. 2007).

        They weigh the pairs of a failure and a survivor: those in the predicted order, and all.
        """
        order = survival.argsort(axis=0), np.arange(len(self.horizons))
        ascending, (rows, columns) = survival[order], survival.shape
        rank = np.zeros(survival.shape, np.int64)
        np.cumsum(ascending[1:] != ascending[:-1], axis=0, out=rank[1:])
        cells = (rank * columns + order[1]).ravel()
        failed, survived = (
            np.bincount(cells, each[order].ravel(), rows * columns).reshape(rows, columns)
            for each in (self.failed, self.survived)
        )
        in_order = (survived * (failed.cumsum(axis=0) - failed / 2)).sum(axis=0)
        return np.array([in_order, failed.sum(axis=0) * survived.sum(axis=0)])


def since_entry(lives: Lives) -> Lives:
    """The same lives with their clocks started when they came under observation."""
    lives = lives.at_midpoints()
    return Lives.of(lives.time - lives.entry, lives.event, count=lives.count)


def observe(lives: Lives, longest: float = np.inf) -> Outcomes:
    """Choose horizons of at most `longest`, and weigh the outcomes. There must be a failure."""
    watched, late = since_entry(lives), lives.entry > 0
    time, event, count = watched.time, watched.event, watched.count
    separate = min(count[late].sum(), count[~late].sum()) >= MIN_GROUP_LIVES
    groups = [late, ~late] if separate else [np.ones(len(lives), dtype=np.bool_)]
    curves = [_uncensored(watched.take(rows)) for rows in groups]
    for ages, uncensored in curves:
        if uncensored[-1] < MIN_UNCENSORED:
            # Just short of the drop, so that a test which ends on one day is scored to its end.
            longest = min(longest, ages[np.argmax(uncensored[1:] < MIN_UNCENSORED)] * (1 - 1e-9))
    if not longest > 0:
        return Outcomes(np.empty(0), np.empty((len(lives), 0)), np.empty((len(lives), 0)))
    span = np.quantile(time[event], HORIZON_RANGE, weights=count[event], method="inverted_cdf")
    first, last = np.minimum(span, longest)
    horizons = np.unique(np.linspace(first, last, HORIZONS))

    at_exit, at_horizon = np.empty(len(lives)), np.empty((len(lives), len(horizons)))
    for rows, (ages, uncensored) in zip(groups, curves, strict=True):
        at_exit[rows] = uncensored[np.searchsorted(ages, time[rows], side="left")]
        at_horizon[rows] = uncensored[np.searchsorted(ages, horizons, side="right")]
    ended = time[:, None] <= horizons
    return Outcomes(
        horizons, ended * (count * event / at_exit)[:, None], ~ended * count[:, None] / at_horizon
    )


def integrated(horizons: Floats, scores: Floats) -> float:
    """The mean of a score over the range of the horizons."""
    if len(horizons) == 1:
        return float(scores[0])
    return float(np.trapezoid(scores, horizons) / np.ptp(horizons))


def _uncensored(lives: Lives) -> tuple[Floats, Floats]:
    """The distinct ages, and the chance of escaping censoring: 1, then its value after each.

    This is Kaplan-Meier with the roles swapped, except that failures still leave first at a tie.
    """
    table = risk_table(lives)
    exposed = np.where(table.censored > 0, table.at_risk - table.failures, 1.0)
    return table.time, np.append(1.0, np.cumprod(1 - table.censored / exposed))
