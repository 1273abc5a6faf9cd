"""The best labels, with no search."""

import numpy as np

from partlife.pipeline.arrays import Flags
from partlife.pipeline.premature.fitness import LabelSearch


def solve(search: LabelSearch, _: np.random.Generator) -> Flags:
    return search.optimum[0]
