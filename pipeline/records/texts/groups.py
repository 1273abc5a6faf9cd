"""Join rows to the several entries that each one's text or cell has."""

import numpy as np

from partlife.pipeline.arrays import Ints


def members(sizes: Ints, group: Ints) -> tuple[Ints, Ints]:
    """Pair each index of `group` with each member of that group. Members lie group by group."""
    counts = sizes[group]
    of = np.repeat(np.arange(len(group)), counts)
    shift = (np.cumsum(sizes) - sizes)[group] - (np.cumsum(counts) - counts)
    return of, np.arange(len(of)) + shift[of]
