"""The two forms that evidence takes: a pattern among the removals, and a mark on each."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from partlife.pipeline.arrays import Floats, Ints

Kind = Literal["campaign", "schedule", "visit", "repeat", "sound_words"]


@dataclass(frozen=True, eq=False)
class Pattern:
    """Removals that failure alone does not seem to explain.

    excess: for each of `rows`, its odds of being sound if the pattern is what it seems.
    log_odds: that it is, and not a bunching of real failures; infinite where the user says which.
    """

    kind: Kind
    reason: str
    rows: Ints
    excess: Floats
    log_odds: float

    @property
    def share(self) -> Floats:
        return self.excess / (1 + self.excess)


@dataclass(frozen=True, eq=False)
class Campaign(Pattern):
    """expected: of its `removals`, the real failures that age, season and level would give.
    group: the covariate and value that it is confined to, if any.
    spiky: whether its removals came on single days that stand far above the days around them.
    """

    first_day: int
    last_day: int
    group: str | None
    removals: float
    expected: float
    spiky: bool


@dataclass(frozen=True)
class Stated:
    """The user's word on whether the excess removals of some days were a campaign."""

    first_day: int
    last_day: int
    confirmed: bool


def unexplained(patterns: list[Pattern], size: int) -> Floats:
    """Each row's chance of belonging to none of the patterns, whatever caused them."""
    rest = np.ones(size)
    for pattern in patterns:
        rest[pattern.rows] *= 1 - pattern.share
    return rest
