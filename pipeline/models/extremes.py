"""Find hazard ratios that rest on a few extreme values of a numeric covariate.

A number multiplies the hazard by exp(coef x), so one far-out value can outweigh thousands of lives,
and bend the coefficient of any category that it belongs to.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.cox import CoxFit, fit_cox
from partlife.pipeline.models.inference import capped_exp
from partlife.pipeline.models.weibull import WeibullRegression, fit_weibull_regression

# A value is extreme this many widths of the middle 80% beyond it: 9 deviations, if normal.
FENCE = 3.0


@dataclass(frozen=True, eq=False)
class Capped:
    """A Cox fit with extreme values capped. Each array has one entry for each estimable term.

    extreme: the terms that were capped.
    moved: those whose coefficient then left the 95% limits of the fit as `recorded`.
    """

    recorded: Floats
    coef: Floats
    extreme: Flags
    moved: Flags

    def warning(self, terms: Sequence[str]) -> str:
        names = ", ".join(f"`{terms[term]}`" for term in np.flatnonzero(self.extreme).tolist())
        changes = "; ".join(
            f"`{terms[term]}` from {_ratio(self.recorded[term])} to {_ratio(self.coef[term])}"
            for term in np.flatnonzero(self.moved).tolist()
        )
        return (
            f"Some hazard ratios rest on a few extreme values of {names}, and cannot be relied on. "
            f"Capping those values moves {changes}. Check them, or give the logarithm instead."
        )


class Caps(NamedTuple):
    """The capped matrix, and which of its columns that changes."""

    matrix: Floats
    extreme: Flags


def capped_values(matrix: Floats, count: Floats) -> Caps:
    low, high = np.quantile(matrix, (0.1, 0.9), axis=0, weights=count, method="inverted_cdf")
    reach = np.where(high > low, FENCE * (high - low), np.inf)
    capped = matrix.clip(low - reach, high + reach)
    return Caps(capped, (capped != matrix)[count > 0].any(axis=0))


def cap_extremes(fit: CoxFit) -> Capped | None:
    """None unless there are extreme values, and capping them moves some coefficient."""
    capped, extreme = capped_values(fit.problem.columns.T, fit.lives.count)
    if not extreme.any():
        return None
    refit = fit_cox(fit.lives, capped, "efron" if fit.problem.efron else "breslow", fit.strata)
    if isinstance(refit, str) or not refit.estimable.all():
        return None
    moved = (np.abs(refit.coef - fit.coef) > Z * fit.se) & ~fit.unbounded
    return Capped(fit.coef, refit.coef, extreme, moved) if moved.any() else None


def moved_by_capping(fit: WeibullRegression, lives: Lives, caps: Caps) -> Flags:
    """The same test for each term of a Weibull regression on these lives."""
    if not caps.extreme.any():
        return caps.extreme
    refit = fit_weibull_regression(lives, caps.matrix, fit.family)
    return np.abs(refit.coef - fit.coef) > Z * fit.se


def _ratio(coef: Floats) -> str:
    """With two digits of the effect, even for one unit in thousands."""
    digits = 2 + int(np.ceil(-np.log10(np.clip(np.abs(coef), 1e-12, 1))))
    return f"{capped_exp(coef):.{digits}g}"
