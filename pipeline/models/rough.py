"""Give Cox's model ages to work with where failures are known only to lie in wide intervals.

Midpoints would make parts differ by how often they are inspected.
"""

from dataclasses import dataclass, replace

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.families.family import EXPONENTIAL, WEIBULL
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.weibull import WeibullRegression, fit_weibull_regression

PIECES = 8
NOTE = (
    "The failures' ages are too rough for Cox's model alone. Each failure is spread over its "
    "interval as the Weibull regression expects, and the limits are widened for that. Whether "
    "effects change with age is not tested."
)


@dataclass(frozen=True, eq=False)
class Spread:
    """rows: the row of the original lives that each of `lives` is a piece of.
    dispersion: how many times greater the variances are than exact ages would give; None if the
        ages are not rough, and so are left as they are.
    """

    lives: Lives
    rows: Ints
    dispersion: float | None = None


def spread_failures(lives: Lives, matrix: Floats) -> Spread:
    """Divide each failure that was found later among quantiles of its age, given its covariates."""
    everyone = np.arange(len(lives))
    if not lives.rough:
        return Spread(lives, everyone)
    fits = (fit_weibull_regression(lives, matrix, family) for family in (WEIBULL, EXPONENTIAL))
    fit = next((fit for fit in fits if fit.usable), None)
    if fit is None:
        return Spread(lives, everyone, 1.0)
    sizes = np.where(lives.found_failed, PIECES, 1)
    rows = np.repeat(everyone, sizes)
    level = (np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[rows] + 0.5) / PIECES
    pieces, working = lives.take(rows), fit.working(matrix)[rows]
    before, after = (fit.family.log_survival(ages, working) for ages in (pieces.lower, pieces.time))
    ages = fit.family.age_at(before + np.log1p(level * np.expm1(after - before)), working)
    ages = np.where(ages > pieces.lower, np.fmin(ages, pieces.time), pieces.time)
    pieces = replace(pieces, time=ages, lower=ages, count=pieces.count / sizes[rows])
    return Spread(pieces, rows, _dispersion(fit, pieces, matrix[rows]))


def _dispersion(fit: WeibullRegression, pieces: Lives, matrix: Floats) -> float:
    exact = fit_weibull_regression(pieces, matrix, fit.family)
    if not (exact.usable and len(fit.se)):
        return 1.0
    return max(float(np.mean((fit.se / exact.se) ** 2)), 1.0)
