"""A position as one integer: two bits for each axis, such as left or right, then its number."""

import numpy as np

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.texts.english import SIDES

_SIDES = [side for axis in SIDES for side in axis]
_NUMBER_SHIFT = len(_SIDES)
FIELDS = [*(3 << 2 * axis for axis in range(len(SIDES))), 127 << _NUMBER_SHIFT]
CODES = 128 << _NUMBER_SHIFT


def position_code(sides: str) -> int:
    return sum(1 << _SIDES.index(side) for side in sides.split())


def numbered(number: str) -> int:
    """Longer numbers are those of orders and parts."""
    return int(number) << _NUMBER_SHIFT if len(number) <= 2 and number.isdecimal() else 0


def position_name(code: int) -> str | None:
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
