"""Does a fitted family describe the lives, or should a non-parametric curve be used?"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.grouped import Model
from partlife.pipeline.estimators.families.likelihood import with_first_instant
from partlife.pipeline.estimators.hazards.piecewise import bin_lives
from partlife.pipeline.estimators.newton import maximise
from partlife.pipeline.lives import Lives

FAILURES_PER_BIN = 8
MAX_BINS = 10
LEVEL = 0.05
# A family whose hazard is within this ratio in every bin serves, however many failures show it.
CLOSE_ENOUGH = 1.1


@dataclass(frozen=True)
class Adequacy:
    chi_square: float
    df: int
    p_value: float
    adequate: bool


def adequacy(lives: Lives, family: Model, working: Floats) -> Adequacy | None:
    """Likelihood ratio against the fitted hazard times a free factor in each bin of age.

    The bins hold equal numbers of failures. The statistic lies between chi-square on bins less
    parameters and on bins degrees of freedom (Chernoff and Lehmann 1954); we take bins less one.
    None where there are too few distinct failures to tell.
    """
    lives = with_first_instant(lives)
    lives = lives.take(lives.count > 0)
    wanted = min(MAX_BINS, int(lives.failures // FAILURES_PER_BIN))
    if wanted <= family.size + 1:
        return None
    shares = np.arange(1, wanted) / wanted
    failed = lives.take(lives.event)
    cuts = np.unique(np.quantile(failed.time, shares, weights=failed.count, method="inverted_cdf"))
    cuts = cuts[cuts < failed.time.max()]
    if len(cuts) <= family.size:
        return None

    # Measured in the fitted cumulative hazard, lives have a hazard of 1 if the family is right.
    ages, which = np.unique([lives.time, lives.entry, lives.lower], return_inverse=True)
    fitted = np.maximum.accumulate(-family.log_survival(ages, working))
    time, entry, lower = fitted[which]
    edges = np.concatenate(([0.0], fitted[np.searchsorted(ages, cuts)], fitted[-1:]))
    bins = bin_lives(replace(lives, time=time, entry=entry, lower=lower), edges)
    basis, as_fitted = np.eye(len(cuts) + 1), np.zeros(len(cuts) + 1)
    free = maximise(lambda factors: bins.log_likelihood(factors, basis), as_fitted, tolerance=1e-4)
    with np.errstate(all="ignore"):
        chi_square = 2 * (free.value - bins.log_likelihood(as_fitted, basis)[0])
    if not np.isfinite(chi_square):
        return None
    p_value = float(special.chdtrc(len(cuts), max(chi_square, 0.0)))
    close = np.abs(free.parameters).max() < np.log(CLOSE_ENOUGH)
    return Adequacy(chi_square, len(cuts), p_value, bool(p_value >= LEVEL or close))
