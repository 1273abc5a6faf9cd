"""Simulated lives that the curve benchmarks share: a fleet like that of Yang et al. (2022)."""

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.lives import Lives

MACHINES = 658
FOLLOW_UP_DAYS = (60.0, 1900.0)


def observed(failure_ages: Floats, generator: np.random.Generator, *, whole: bool = True) -> Lives:
    """Censor each life at a uniform age, and by default round up to whole days."""
    follow_up = generator.uniform(*FOLLOW_UP_DAYS, len(failure_ages))
    time = np.minimum(failure_ages, follow_up)
    return Lives.of(np.ceil(time) if whole else time, failure_ages <= follow_up)
