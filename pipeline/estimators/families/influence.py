"""Find the one life, if there is one, that decides a Weibull fit: often a slip in a date."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.estimators.families.family import NEW, WEIBULL
from partlife.pipeline.estimators.families.fit import Fit, fit_family
from partlife.pipeline.estimators.families.likelihood import LogLikelihood, with_first_instant
from partlife.pipeline.lives import Lives

# Among fewer failures every one counts, and the limits say so.
MIN_FAILURES = 5
# The other lives must reject the fit by this much in twice their log-likelihood: p = 0.007.
DISPLACEMENT = 10.0
# And the shape must change by this ratio.
MATERIAL = 1.2
# An outlier drags the fit towards itself, so far less than that is worth a refit.
WORTH_A_REFIT = 0.5
CANDIDATES = 3


@dataclass(frozen=True, eq=False)
class Decisive:
    """row: the life that pulls hardest; `without` is the fit of the others."""

    row: int
    without: Fit


def decisive_life(lives: Lives, fit: Fit, origin: Ints | None = None) -> Decisive | None:
    """Refit without each of the most influential lives (Cook 1986).

    Lives of one `origin` share a start, and so its errors: they are left out together.
    """
    if not fit.ok or lives.failures < MIN_FAILURES:
        return None
    origin = np.arange(len(lives)) if origin is None else origin
    scores = life_scores(lives, fit.working[0], fit.working[1]) * lives.count[:, None]
    totals = np.column_stack([np.bincount(origin, column) for column in scores.T])
    pull = ((totals @ fit.covariance) * totals).sum(axis=1)
    pull[origin[lives.count > 1]] = 0
    for candidate in np.argsort(-pull)[:CANDIDATES]:
        rows = origin == candidate
        if pull[candidate] > WORTH_A_REFIT and (without := _overturned(lives, ~rows, fit)):
            own = np.where(rows, np.abs(scores[:, 1]), -1)
            return Decisive(int(own.argmax()), without)
    return None


def _overturned(lives: Lives, kept: Flags, fit: Fit) -> Fit | None:
    others = lives.take(kept)
    if others.failures < MIN_FAILURES or not (without := fit_family(others, WEIBULL)).ok:
        return None
    displacement = 2 * (without.log_likelihood - LogLikelihood(others, WEIBULL)(fit.working)[0])
    change = abs(without.working[1] - fit.working[1])
    return without if displacement > DISPLACEMENT and change > np.log(MATERIAL) else None


@np.errstate(all="ignore")
def life_scores(lives: Lives, location: Floats | float, log_spread: float) -> Floats:
    """The gradient of one life's Weibull log-likelihood in (location, log spread), for each row."""
    lives, spread = with_first_instant(lives), np.exp(log_spread)
    ages = np.array([lives.entry, lives.lower, lives.time])
    z = (np.log(np.maximum(ages, NEW)) - location) / spread
    hazard = np.where(ages > 0, np.exp(np.minimum(z, 300)), 0.0)
    # z falls by these for a unit of each parameter.
    slopes = np.stack((np.full_like(z, 1 / spread), z))
    entry, lower, time = np.moveaxis(hazard * slopes, 1, 0)
    found = (lower - time) / np.expm1(hazard[2] - hazard[1])
    exact = -slopes[:, 2] - np.array([[0], [1]])
    ending = np.where(lives.found_failed, found, exact * lives.event)
    return np.asarray(np.nan_to_num(lower - entry + ending).T)
