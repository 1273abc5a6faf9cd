"""The figures to quote, failure modes and mixed populations.

Every function takes lives as the curves take them: `time`, `event`, `entry`, `lower` and `count`.
The frames have the columns of the warehouse's tables.
"""

from dataclasses import dataclass, field
from typing import Unpack

import pandas as pd
from numpy.typing import ArrayLike

from partlife.api.checks import checked_ages, checked_labels
from partlife.api.columns import LifeColumns, lives_of, with_life_columns
from partlife.pipeline.errors import InputError
from partlife.pipeline.estimators import quoted
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.estimators.life_frames import incidence_frame, mixture_frame, modes_frame

__all__ = ["failure_modes", "fit_mixture", "life_estimates"]


@dataclass(frozen=True, eq=False)
class ModesResult:
    fits: pd.DataFrame
    incidence: pd.DataFrame = field(repr=False)


@with_life_columns
def life_estimates(
    time: ArrayLike,
    event: ArrayLike,
    *,
    ages: ArrayLike = (),
    shape: float | None = None,
    failure_mode: ArrayLike | None = None,
    resolution: float | None = None,
    **columns: Unpack[LifeColumns],
) -> pd.DataFrame:
    """B10, the median, the mean, the Weibull shape and the reliability at `ages`, with limits.

    Each row has `quantity`, `age`, `estimate`, `lower`, `upper`, `method` and `status`. The limits
    hold with few failures, and allow for doubt about the family. With under three failures they
    are Weibayes bounds, from `shape` or else from a wide prior. What the lives cannot give is NaN.
    """
    if shape is not None and not 0.1 <= shape <= 50:
        raise InputError(f"shape must lie between 0.1 and 50, not {shape!r}")
    lives = lives_of(time, event, columns, resolution)
    labels = None
    if failure_mode is not None:
        labels = checked_labels("failure_mode", failure_mode, len(lives))
    life = Life(lives, labels, shape)
    estimates = quoted.life_estimates(life, checked_ages("ages", ages).tolist())
    if estimates.empty:
        raise InputError("no life is known to have worked for any time")
    return estimates


@with_life_columns
def failure_modes(
    time: ArrayLike, event: ArrayLike, failure_mode: ArrayLike, **columns: Unpack[LifeColumns]
) -> ModesResult:
    """How each way of failing bears on the life. `failure_mode` is read only for failures.

    `.fits` has a Weibull for each mode with the others censored, the combined life, and the life
    without that mode. `.incidence` has the share of parts that have failed by each mode and age.
    """
    lives = lives_of(time, event, columns)
    life = Life(lives, checked_labels("failure_mode", failure_mode, len(lives)))
    if life.modes is None:
        raise InputError("failure_modes needs failures of two modes, and some time in service")
    return ModesResult(modes_frame(life.modes, life.reach), incidence_frame(life.modes))


@with_life_columns
def fit_mixture(
    time: ArrayLike, event: ArrayLike, **columns: Unpack[LifeColumns]
) -> pd.DataFrame | None:
    """A weak subpopulation or two Weibull populations; None without clear evidence of either.

    A row for each population has its `share`, `shape` and `scale`, with their limits.
    """
    mixture = Life(lives_of(time, event, columns)).mixture
    return mixture_frame(mixture) if mixture else None
