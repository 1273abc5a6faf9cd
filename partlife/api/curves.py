"""Survival curves, parametric fits and hazards.

Every function takes lives as columns of equal length:

- `time`: the age at failure, at censoring, or at which the part was found failed.
- `event`: 1 for a failure, 0 for a part that was still working.
- `entry`: the age from which a failure would have been recorded; default 0.
- `lower`: for a part found failed, the last age at which it worked; NaN for an exact age.
- `count`: how many equal lives the row stands for; default 1.

Differences of dates are read as days. A failure at its own entry age was never at risk: it is left
out, with a warning. Limits are 95%. Unusable input raises `InputError`.
"""

from numbers import Real
from typing import Literal, Unpack, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.api.checks import checked_labels, require_one_of
from partlife.api.columns import LifeColumns, lives_of, with_life_columns
from partlife.pipeline.arrays import Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.estimators.curves import kaplan_meier as product_limit
from partlife.pipeline.estimators.curves import log_rank as rank_tests
from partlife.pipeline.estimators.curves import nelson_aalen as cumulative_hazards
from partlife.pipeline.estimators.curves import turnbull as intervals
from partlife.pipeline.estimators.curves.mean_cumulative import mean_cumulative
from partlife.pipeline.estimators.curves.weighted import (
    modified_weighted_survival,
    weighted_survival,
)
from partlife.pipeline.estimators.families import fit as fits
from partlife.pipeline.estimators.families.family import FAMILY_NAMED
from partlife.pipeline.estimators.families.life_test import Censoring, LifeTest, life_test
from partlife.pipeline.estimators.hazards import hazard_shape as shapes
from partlife.pipeline.estimators.hazards import kernel_hazard as kernels
from partlife.pipeline.estimators.hazards import spline_hazard as splines
from partlife.pipeline.estimators.hazards.hazard_range import hazard_grid
from partlife.pipeline.estimators.risk_sets import risk_table
from partlife.pipeline.lives import Lives

__all__ = [
    "exponential_life_test",
    "fit_family",
    "hazard_shape",
    "kaplan_meier",
    "kernel_hazard",
    "log_rank",
    "mean_cumulative_function",
    "nelson_aalen",
    "spline_hazard",
    "turnbull",
    "weighted_kaplan_meier",
]


@with_life_columns
def kaplan_meier(
    time: ArrayLike, event: ArrayLike, **columns: Unpack[LifeColumns]
) -> product_limit.SurvivalCurve:
    """The Kaplan-Meier curve. A part found failed is placed at the middle of its interval.

    The result has the arrays `time`, `survival`, `se`, `lower`, `upper`, `at_risk`, `failures` and
    `censored`. `.at(ages)` reads the curve; `.median` and `.b_life(0.1)` are None where it does
    not get there; `.restricted_mean(age)` is the mean service up to an age, with its standard
    error, and NaN past the last age. With delayed entry, a finite `.collapse_age` says that too
    few had entered by then. Past the age `.reach`, the curve rests on a life or two. For
    inspections that are far apart, use `turnbull` or `life_estimates`.
    """
    return product_limit.kaplan_meier(lives_of(time, event, columns))


@with_life_columns
def weighted_kaplan_meier(
    time: ArrayLike, event: ArrayLike, **columns: Unpack[LifeColumns]
) -> pd.DataFrame:
    """The curves of Andronov and Badokina: `time`, `weighted` and `modified_weighted`.

    Both fall with censoring alone, so they understate survival.
    """
    table = risk_table(lives_of(time, event, columns))
    weighted, modified = weighted_survival(table), modified_weighted_survival(table)
    return pd.DataFrame({"time": table.time, "weighted": weighted, "modified_weighted": modified})


@with_life_columns
def nelson_aalen(time: ArrayLike, event: ArrayLike, **columns: Unpack[LifeColumns]) -> pd.DataFrame:
    """`time`, `cumulative_hazard`, `se`, `lower` and `upper` at each age at which a part failed."""
    lives = lives_of(time, event, columns)
    return pd.DataFrame(vars(cumulative_hazards.nelson_aalen(lives)))


@with_life_columns
def turnbull(time: ArrayLike, event: ArrayLike, **columns: Unpack[LifeColumns]) -> pd.DataFrame:
    """The survival curve where failures are found at inspections.

    In each row the curve falls to `survival` somewhere between the ages `left` and `right`.
    """
    curve = intervals.turnbull(lives_of(time, event, columns))
    if not curve.converged:
        raise InputError("Turnbull's estimator did not converge: round the ages more coarsely")
    return pd.DataFrame({"left": curve.left, "right": curve.right, "survival": curve.survival})


@with_life_columns
def fit_family(
    time: ArrayLike,
    event: ArrayLike,
    family: str = "weibull",
    *,
    resolution: float | None = None,
    **columns: Unpack[LifeColumns],
) -> fits.Fit:
    """Fit `exponential`, `weibull`, `log_normal`, `log_logistic` or `generalized_gamma`.

    Check `.status` first: unless it is `ok`, it says why every number is NaN. The result has
    `.estimates`, `.se` and `.limits` by parameter, `.log_likelihood`, `.aic` and `.mttf`;
    `.survival(ages)` and `.hazard(ages)`; and `.quantile(0.9)`, the age that 90% outlive.
    `.quantile_limits(0.9)`, `.survival_limits(ages)` and `.mttf_limits` give lower and upper
    limits, which take the family as right; those of `life_estimates` do not.

    A failure at age 0 counts as one within `resolution`: by default the step to which the ages
    are rounded, or half of it where the failures pile up on a few steps.
    """
    require_one_of("family", family, tuple(FAMILY_NAMED))
    lives = lives_of(time, event, columns, resolution)
    return fits.fit_family(lives, FAMILY_NAMED[family])


@with_life_columns
def exponential_life_test(
    time: ArrayLike,
    event: ArrayLike,
    censoring: Censoring = "type_1",
    *,
    confidence: float = 0.95,
    **columns: Unpack[LifeColumns],
) -> LifeTest:
    """A constant failure rate, with exact limits.

    A `type_1` test stops at a set time and a `type_2` test at a set number of failures. The result
    has `.rate`, `.lower`, `.upper`, `.mttf`, `.mttf_limits`, `.failures` and `.time_on_test`.
    Where nothing failed, `.upper` is one-sided.
    """
    require_one_of("censoring", censoring, get_args(Censoring))
    if not 0 < confidence < 1:
        raise InputError("confidence must lie between 0 and 1")
    lives = lives_of(time, event, columns)
    test = life_test(lives, censoring, confidence)
    if test is None:
        raise InputError("a life test needs some time on test, and a type_2 test needs a failure")
    return test


@with_life_columns
def kernel_hazard(
    time: ArrayLike,
    event: ArrayLike,
    *,
    bandwidth: Literal["local", "global"] | float = "local",
    boundary: bool = True,
    **columns: Unpack[LifeColumns],
) -> pd.DataFrame:
    """The kernel hazard of R's muhaz: `time`, `hazard` and `bandwidth` at 101 ages.

    The bandwidth is chosen at each age (`local`), once (`global`), or given as a width in age.
    `boundary` corrects the kernel near the first and last ages.
    """
    if bandwidth not in ("local", "global") and not (
        isinstance(bandwidth, Real) and 0 < float(bandwidth) < np.inf
    ):
        raise InputError(f"bandwidth must be local, global or a positive width, not {bandwidth!r}")
    lives = lives_of(time, event, columns)
    table = risk_table(lives)
    grid = hazard_grid(lives, table)
    if grid is None:
        raise InputError("a hazard needs a failure, and a life longer than 0")
    estimate = kernels.kernel_hazard(lives, table, grid, bandwidth, boundary=boundary)
    return pd.DataFrame(vars(estimate))


@with_life_columns
def spline_hazard(
    time: ArrayLike, event: ArrayLike, **columns: Unpack[LifeColumns]
) -> pd.DataFrame:
    """A smooth hazard with its band: `time`, `hazard`, `lower` and `upper` at 101 ages.

    It needs ten failures, and is usually closer to the truth than `kernel_hazard`.
    """
    spline = _spline(lives_of(time, event, columns))
    if spline is None:
        raise InputError(f"a spline hazard needs {splines.MIN_FAILURES} failures, at several ages")
    band = dict(zip(("lower", "upper"), spline.band, strict=True))
    return pd.DataFrame({"time": spline.time, "hazard": spline.hazard, **band})


@with_life_columns
def hazard_shape(time: ArrayLike, event: ArrayLike, **columns: Unpack[LifeColumns]) -> shapes.Shape:
    """The shape that the evidence supports.

    `.name` is `constant`, `increasing`, `decaying`, `gamma_shaped`, `bathtub`, `oscillating` or
    `undetermined`. `.subtype` is `linear`, `plateau_then_steep`, `exponential`, `bell` or None.
    """
    return shapes.hazard_shape(_spline(lives_of(time, event, columns)))


@with_life_columns
def log_rank(
    time: ArrayLike,
    event: ArrayLike,
    group: ArrayLike,
    *,
    rho: float = 0.0,
    **columns: Unpack[LifeColumns],
) -> rank_tests.LogRank:
    """Test whether all groups share one survival curve. `rho=1` (Peto) stresses early failures.

    The result has `.chi_square`, `.df` and `.p_value`, and `.observed` and `.expected` failures
    for the groups in sorted order. With `rho=0`, prefer `.guarded_p_value` if a group expects under
    one failure. Where failures lie in wide intervals, it is a score test on Turnbull's curve.
    """
    if not 0 <= rho < np.inf:
        raise InputError("rho must be 0 or more")
    lives = lives_of(time, event, columns)
    test = rank_tests.log_rank(lives, _numbered("group", group, len(lives)), rho=rho)
    if test.df == 0:
        raise InputError("a log-rank test needs two groups that are both at risk at some failure")
    return test


def mean_cumulative_function(
    machine: ArrayLike, start: ArrayLike, stop: ArrayLike, event: ArrayLike
) -> pd.DataFrame:
    """How many failures a machine has had by each age, on average.

    Each row is a spell from `start` to `stop` on the machine's own age scale, ending in a failure
    or not. Returns `time`, `at_risk`, `mean_failures`, `se`, `lower` and `upper`.
    """
    try:
        spells = Lives.of(stop, event, entry=start)
    except InputError as error:
        raise InputError(f"{error}; here entry is start and time is stop") from error
    machines = _numbered("machine", machine, len(spells))
    order = np.lexsort((spells.time, spells.entry, machines))
    overlaps = (np.diff(machines[order]) == 0) & (spells.entry[order][1:] < spells.time[order][:-1])
    if overlaps.any():
        position = order[1:][overlaps][0]
        raise InputError(f"a machine's spells overlap: see position {position} (counting from 0)")
    failed = np.asarray(event, dtype=np.float64) == 1
    estimate = mean_cumulative(machines, spells.entry, spells.time, failed, np.ones(len(spells)))
    return pd.DataFrame(vars(estimate))


def _spline(lives: Lives) -> splines.SplineHazard | None:
    grid = hazard_grid(lives, risk_table(lives))
    return None if grid is None else splines.spline_hazard(lives, grid)


def _numbered(name: str, labels: ArrayLike, size: int) -> Ints:
    numbers = pd.factorize(checked_labels(name, labels, size), sort=True)[0].astype(np.int64)
    if (numbers < 0).any():
        position = numbers.argmin()
        raise InputError(f"{name} must not be missing: see position {position} (counting from 0)")
    return numbers
