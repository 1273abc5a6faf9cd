"""Which machines fail more than chance explains."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.limits import CONFIDENCE

# How much machines may differ: the standard deviation of their rates, over the mean rate.
SPREADS = np.geomspace(0.02, 6, 24)
TAIL = (1 - CONFIDENCE) / 2


@dataclass(frozen=True, eq=False)
class RelativeRates:
    """Each machine's failure rate over the fleet's, shrunk towards 1, with its limits."""

    ratio: Floats
    lower: Floats
    upper: Floats
    worse: Flags


def relative_rates(failures: Floats, expected: Floats, dispersion: float = 1.0) -> RelativeRates:
    """Counts are Poisson, and rates are gamma with a spread that is learnt from the fleet.

    The posterior is averaged over the spread, under a half-Cauchy prior: with few machines its
    best value is often 0, which would claim that all are exactly alike. A machine is `worse` if
    its lower limit is above 1 and its count stands out after allowing for the number of machines.
    `expected` has the same sum as `failures`. Counts are divided by `dispersion`.
    """
    # Most machines of a large fleet have the same figures as some other.
    pairs, which, alike = np.unique(
        (failures + 1j * expected) / dispersion, return_inverse=True, return_counts=True
    )
    seen, due, shape = pairs.real, pairs.imag, SPREADS[:, None] ** -2
    evidence = (
        special.gammaln(shape + seen)
        - special.gammaln(shape)
        + shape * np.log(shape)
        - (shape + seen) * np.log(shape + due)
    )
    weights = special.softmax(evidence @ alike + np.log(SPREADS / (1 + SPREADS**2)))
    means = (shape + seen) / (shape + due)
    ratio = weights @ means
    variance = weights @ (means / (shape + due) + (means - ratio) ** 2)
    lower, upper = (
        special.gammaincinv(ratio**2 / variance, tail) * variance / ratio
        for tail in (TAIL, 1 - TAIL)
    )
    # The chance of so many of the fleet's failures, if they fell on machines as `expected` says.
    total = max(float(seen @ alike), 1e-12)
    chance = special.betainc(seen, total - seen + 1, np.minimum(due / total, 1))
    chance = np.where(seen > 0, chance, 1.0)
    worse = discoveries(chance[which].astype(np.float64)) & (lower[which] > 1)
    return RelativeRates(ratio[which], lower[which], upper[which], worse)


def discoveries(p_values: Floats) -> Flags:
    """Those that stand at a false discovery rate of 5% (Benjamini and Hochberg 1995)."""
    tested = np.sort(p_values[~np.isnan(p_values)])
    passing = tested[tested <= 2 * TAIL * np.arange(1, len(tested) + 1) / max(len(tested), 1)]
    return p_values <= float(passing.max(initial=-1.0))
