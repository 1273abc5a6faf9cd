"""Quick looks at the bytes of a text column, to rule out work that most columns do not need."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.records.cells.columns import (
    distinct,
    flags,
    is_nearly_sorted,
    present,
)

Bytes = NDArray[np.uint8]
# Few enough rows for the work on them to stay in the processor's cache.
BATCH = 1 << 15
# Of a longer id, only so many bytes at its end go into its key.
KEYED_BYTES = 64
MIXER = np.uint64(0x9E3779B97F4A7C15)


def holds(column: pa.Array, letter: bytes) -> bool:
    """False only if no cell has this byte."""
    return any(letter in data.tobytes() for data, _ in _batches(column))


def may_start_with(column: pa.Array, letters: bytes) -> bool:
    """False only if no cell starts with any of these bytes."""
    firsts = (data.take(ends[:-1], mode="clip").tobytes() for data, ends in _batches(column))
    return any(letter in first for first in firsts for letter in letters)


def is_bare_ascii(column: pa.Array) -> bool:
    """True only if every cell is ASCII, is not empty, and starts and ends with a visible sign."""
    for data, ends in _batches(column, empty=True):
        if (ends[1:] == ends[:-1]).any() or data.max() > 127:
            return False
        if data.min() <= 32 and min(data[ends[:-1]].min(), data[ends[1:] - 1].min()) <= 32:
            return False
    return True


def repeats(column: pa.Array) -> tuple[Ints, Ints]:
    """The rows whose value another row has too, and a code for each one's value."""
    filled = present(column)
    rows = np.zeros(0, np.int64)
    if filled.any():
        rows = np.flatnonzero(_shared(column, filled))
    codes, _ = distinct(column.take(rows) if len(rows) else column[:0])
    again = np.bincount(codes)[codes] > 1
    return rows[again], codes[again]


def _shared(column: pa.Array, among: Flags) -> Flags:
    """The rows among those that may share their value."""
    ordered = _all_keys(column) if among.all() else _all_keys(column)[among]
    ordered.sort(kind="stable" if is_nearly_sorted(ordered) else None)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(twice) == 0 or len(twice) > len(ordered) / 4:  # then nearly all must be compared
        return among & bool(len(twice))
    return among & flags(pc.is_in(_all_keys(column), pa.array(twice)))


def _all_keys(column: pa.Array) -> NDArray[np.uint64]:
    keys, start = np.empty(len(column), np.uint64), 0
    for data, ends in _batches(column, empty=True):
        stop = start + len(ends) - 1
        keys[start:stop], start = _keys(data, ends), stop
    return keys


def _keys(data: Bytes, ends: Ints) -> NDArray[np.uint64]:
    """Equal for equal cells, and seldom otherwise. They rise with an id's serial number."""
    padded = np.concatenate([np.zeros(8, np.uint8), data])
    before: NDArray[np.uint64] = np.ndarray(len(data) + 1, ">u8", padded, strides=(1,))
    last_bytes = np.array([256**count - 1 for count in range(9)], np.uint64)
    lengths, keys = np.diff(ends), np.zeros(len(ends) - 1, np.uint64)
    for back in reversed(range(0, min(lengths.max(), KEYED_BYTES), 8)):
        word = before[np.maximum(ends[1:] - back, 0)] & last_bytes[np.clip(lengths - back, 0, 8)]
        keys = (keys ^ keys >> np.uint64(29)) * MIXER + word
    return keys


def _batches(column: pa.Array, empty: bool = False) -> Iterator[tuple[Bytes, Ints]]:
    """Some cells' bytes, and the bounds of each among them. `empty`: also if there is no byte."""
    for chunk in column.chunks if isinstance(column, pa.ChunkedArray) else [column]:
        chunk = chunk.cast(pa.string())  # so that its offsets have 32 bits
        _, offsets, content = chunk.buffers()
        for start in range(0, len(chunk), BATCH):
            count = min(BATCH, len(chunk) - start) + 1
            ends = np.frombuffer(offsets, np.int32, count, 4 * (chunk.offset + start))
            data = np.frombuffer(content or b"", np.uint8)[ends[0] : ends[-1]]
            if empty or len(data):
                yield data, np.subtract(ends, ends[0], dtype=np.int64)
