"""Limits on any figure of a fitted life, from weighted points in its parameters.

For a two-parameter family the prior is flat in the location and the log spread. Its limits are then
the exact conditional ones of a test stopped at a failure (Lawless 1978), however few fail.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import LOCATION, LOG_SPREAD, Family
from partlife.pipeline.estimators.families.grouped import Model, grouped
from partlife.pipeline.estimators.limits import CONFIDENCE
from partlife.pipeline.lives import Lives

TAIL = (1 - CONFIDENCE) / 2
# Consecutive Fibonacci numbers give the most even lattice in two dimensions.
POINTS, STRIDE = 987, 610
# From this many failures on, the posterior is as good as normal.
MANY_FAILURES = 200
# The points follow Student's t, this much wider than the peak, to reach into a skewed tail.
DEGREES, WIDER = 4, 1.3
# The prior's bounds on the spread, which matter where the likelihood levels off.
SPREADS = np.log((0.01, 20.0))
# Of the further 1 / spread that suits a log cut on a date: a fleet is often studied just because
# a part has failed, which is nearer to a test stopped at a failure.
TILT = 0.7
HUGE = 1e300

# A figure of a model, such as its B10, for each row of parameters.
Reading = Callable[[Model, Floats], Floats]


class Estimate(NamedTuple):
    """A figure and its 95% limits. A limit that does not exist is infinite."""

    estimate: float
    lower: float
    upper: float


def age_outlived_by(share: float) -> Reading:
    return lambda model, working: model.quantile(share, working)


def survival_to(age: float) -> Reading:
    return lambda model, working: np.exp(model.log_survival(age, working))


def mean_life(model: Model, working: Floats) -> Floats:
    return model.mean(working)


def weibull_shape(_: Model, working: Floats) -> Floats:
    return np.exp(-working[..., LOG_SPREAD])


@dataclass(frozen=True, eq=False)
class Posterior:
    """Rows of working parameters, with weights that add up to 1.

    log_evidence: the marginal likelihood, which compares between two-parameter families.
    """

    model: Model
    points: Floats
    weight: Floats
    log_evidence: float = np.nan

    def figure(self, read: Reading, tail: float = TAIL) -> Estimate:
        """The posterior median, and the limits that leave `tail` on each side."""
        return averaged([self], read, tail)

    def resampled(self, generator: np.random.Generator) -> Floats:
        """Rows of equal weight, in random order."""
        rows = np.searchsorted(np.cumsum(self.weight), (np.arange(POINTS) + 0.5) / POINTS)
        return self.points.take(generator.permutation(rows), axis=0)


def averaged(posteriors: Sequence[Posterior], read: Reading, tail: float = TAIL) -> Estimate:
    """The figure over several models, each in proportion to its total weight."""
    with np.errstate(all="ignore"):
        values = np.concatenate([read(each.model, each.points) for each in posteriors])
    weight = np.concatenate([each.weight for each in posteriors])
    order = np.argsort(values)
    values, weight = np.fmin(values[order], HUGE), weight[order] / weight.sum()
    found = np.interp((0.5, tail, 1 - tail), np.cumsum(weight) - weight / 2, values)
    return Estimate(*np.where(found < HUGE**0.9, found, np.inf).tolist())


def weighed(posteriors: Sequence[Posterior], chances: Sequence[float]) -> list[Posterior]:
    """Scale each family's weights by its prior chance and its evidence."""
    shares = special.softmax(np.log(chances) + [each.log_evidence for each in posteriors])
    return [
        replace(each, weight=each.weight * share)
        for each, share in zip(posteriors, shares, strict=True)
    ]


def normal_posterior(model: Model, working: Floats, covariance: Floats) -> Posterior:
    points = working + _normal_points(len(working)) @ np.linalg.cholesky(covariance).T
    return Posterior(model, points, np.full(POINTS, 1 / POINTS))


def family_posterior(
    lives: Lives, family: Family, working: Floats, covariance: Floats, log_likelihood: float
) -> Posterior:
    """Importance sampling on a lattice around the peak of a two-parameter family.

    It is laid out in the log spread and in z at the best known age, which are uncorrelated.
    """
    spread, variance = np.exp(working[LOG_SPREAD]), covariance[LOG_SPREAD, LOG_SPREAD]
    z = -covariance[LOCATION, LOG_SPREAD] / variance / spread
    errors = np.sqrt([np.linalg.det(covariance) / variance / spread**2, variance])
    many = lives.failures >= MANY_FAILURES
    offsets, log_density = _lattice(normal=many)
    zs, log_spreads = (np.array([z, working[LOG_SPREAD]]) + offsets * errors).T
    log_spreads = log_spreads.clip(-200, 200)
    locations = working[LOCATION] + spread * z - np.exp(log_spreads) * zs
    points = np.column_stack((locations, log_spreads))
    volume = float(np.log(errors).sum())
    if many:
        evidence = log_likelihood + volume + working[LOG_SPREAD]
        return Posterior(family, points, np.full(POINTS, 1 / POINTS), evidence)

    least = min(SPREADS[0], working[LOG_SPREAD] - 1.5)
    greatest = max(SPREADS[1], working[LOG_SPREAD] + 1.5)
    allowed = (least < log_spreads) & (log_spreads < greatest)
    points, log_spreads = points[allowed], log_spreads[allowed]
    log_weight = grouped(lives).log_likelihood(family, points) + log_spreads - log_density[allowed]
    weight = special.softmax(log_weight - TILT * _cut_by_time(lives) * log_spreads)
    kept = weight > 0
    evidence = float(special.logsumexp(log_weight)) + volume
    return Posterior(family, points[kept], weight[kept], evidence)


def _cut_by_time(lives: Lives) -> float:
    """The share of the lives that were censored at no failure's age.

    A test stopped at a failure spends that failure on setting its end. One stopped on a date does
    not, and under heavy censoring its limits for the shape are exact with a further 1 / spread in
    the prior. This share moves between the two.
    """
    cut = ~lives.event & ~np.isin(lives.time, lives.time[lives.event & ~lives.found_failed])
    return float(lives.count[cut].sum() / lives.count.sum())


@cache
def _lattice(*, normal: bool) -> tuple[Floats, Floats]:
    """Points in standard errors, and the log of their density up to a constant."""
    steps = np.arange(POINTS)
    shares = (np.column_stack((steps * STRIDE % POINTS, steps)) + 0.5) / POINTS
    if normal:
        return special.ndtri(shares), np.zeros(POINTS)
    t = special.stdtrit(DEGREES, shares)
    return WIDER * t, -(DEGREES + 1) / 2 * np.log1p(t * t / DEGREES).sum(axis=1)


@cache
def _normal_points(size: int) -> Floats:
    """Every column has the normal's quantiles, in the order of a sequence that fills space."""
    sequence = np.arange(1, POINTS + 1)[:, None] * np.sqrt([2, 3, 5, 7, 11][:size]) % 1
    return np.asarray(special.ndtri((sequence.argsort(axis=0).argsort(axis=0) + 0.5) / POINTS))
