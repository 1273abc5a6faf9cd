"""A position as one integer: two bits for each axis, such as left or right, then its number."""

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.cells.columns import pick
from partlife.pipeline.records.texts.english import SIDES

_SIDES = [side for axis in SIDES for side in axis]
_NUMBER_SHIFT = len(_SIDES)
FIELDS = [*(3 << 2 * axis for axis in range(len(SIDES))), 127 << _NUMBER_SHIFT]


def position_code(sides: str) -> int:
    return sum(1 << _SIDES.index(side) for side in sides.split())


def numbered(number: str) -> int:
    """Longer numbers are those of orders and parts."""
    return int(number) << _NUMBER_SHIFT if len(number) <= 2 and number.isdecimal() else 0


def position_names(codes: Ints) -> pa.Array:
    rows = np.bincount(codes)
    names = [_name(code) for code in np.flatnonzero(rows).tolist()]
    return pick(names, (np.cumsum(rows > 0) - 1)[codes])


def _name(code: int) -> str | None:
    words = [side for bit, side in enumerate(_SIDES) if code >> bit & 1]
    if number := code >> _NUMBER_SHIFT:
        words.append(str(number))
    return " ".join(words) or None


def axes(codes: Ints) -> Ints:
    """All the bits of each field that a position states."""
    stated = np.zeros_like(codes)
    for field in FIELDS:
        stated |= (codes & field != 0) * field
    return stated
