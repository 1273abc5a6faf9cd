"""Read from a set of ages how they were rounded, whatever their unit."""

import numpy as np

from partlife.pipeline.arrays import Floats

# This share of the ages must lie on a grid, so that a few odd ones cannot hide it.
ON_GRID = 0.9
# Months and years differ in length: their multiples stray by up to this share of a step.
STRAY = 0.1
# A grid is coarse with this many failures, and this many to each point of it that has any.
COARSE_FAILURES, COARSE_TIES = 20, 3
# A divisor below this share of the oldest age is the precision of the numbers, not of the log.
FINEST = 1e-6
SAMPLE = 200


def coarse_step(ages: Floats, count: Floats) -> float | None:
    """The step of a grid on which these ages pile up, as they do when dates are bare years."""
    distinct, which = np.unique(ages, return_inverse=True)
    total = count.sum()
    if total < COARSE_FAILURES or not 3 <= len(distinct) < total:
        return None
    weight, gaps = np.bincount(which, count), np.diff(distinct)
    for guess in np.unique(np.quantile(gaps, (0.1, 0.5, 0.7, 0.9), method="higher"))[::-1]:
        step = float(gaps.sum() / np.round(gaps / guess).sum())
        points = np.round(distinct / step)
        near = np.abs(distinct / step - points) <= STRAY
        used = len(np.unique(points[near]))
        if 3 <= used <= total / COARSE_TIES and weight[near].sum() >= ON_GRID * total:
            return step
    return None


def finest_step(ages: Floats) -> float:
    """The greatest common divisor of nearly all the ages; without one, the least positive age."""
    distinct = np.unique(ages[ages > 0])
    if not len(distinct):
        return 1.0
    sample = distinct[:: 1 + len(distinct) // SAMPLE]
    floor = FINEST * distinct[-1]
    divisors, candidates = sample, set(sample[:1].tolist())
    # Divisors of ever longer runs of neighbours: an odd age spoils only those that it is in.
    for shift in 2 ** np.arange(len(sample).bit_length()):
        divisors = _euclid(divisors, np.roll(divisors, shift), floor / 2)
        candidates |= set(divisors[divisors >= floor].tolist())
    for step in sorted(candidates, reverse=True):
        multiples = sample / step
        if np.mean(np.abs(multiples - np.round(multiples)) < 1e-4) >= ON_GRID:
            return float(f"{step:.9g}")
    return float(distinct[0])


def _euclid(larger: Floats, smaller: Floats, floor: float) -> Floats:
    while (going := smaller > floor).any():
        divisor = np.where(going, smaller, 1.0)
        rest = np.abs(larger - np.round(larger / divisor) * divisor)
        larger, smaller = np.where(going, smaller, larger), np.where(going, rest, 0.0)
    return larger
