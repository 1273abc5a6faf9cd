"""Choose the rows of a long curve that are enough to draw it."""

import numpy as np

from partlife.pipeline.arrays import Floats, Ints


def rows_along(*columns: Floats, at_most: int) -> Ints:
    """Rows evenly spaced along the line through the columns, with both its ends.

    Spacing by distance keeps every large step at its own age, however few rows lie near it.
    """
    size = len(columns[0])
    if size <= at_most:
        return np.arange(size)
    moves = sum(np.abs(np.diff(each, prepend=each[0])) / (np.ptp(each) or 1) for each in columns)
    along = np.cumsum(moves)
    rows = np.searchsorted(along, np.linspace(0, along[-1], at_most - 1, endpoint=False))
    return np.unique(np.append(rows, size - 1))
