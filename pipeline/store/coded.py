"""Columns that repeat their values, held as codes into a dictionary of those values.

Millions of rows are then cheap to make, filter and store. Text is spelt out only for a reader.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags

# In a shorter table, codes save less than it costs to handle them.
MANY_ROWS = 10_000
_FLAT = (pa.string(), pa.float64(), pa.timestamp("us"), pa.int64(), pa.int8())


def nulls(size: int, kind: pa.DataType) -> pa.Array:
    """Like `pa.nulls`, but long columns share one block of zeros, which takes no memory."""
    if size < MANY_ROWS or kind not in _FLAT:
        return pa.nulls(size, kind)
    return pa.Array.from_buffers(kind, size, [_zeros(size.bit_length())] * kind.num_buffers, size)


@cache
def _zeros(bits: int) -> pa.Buffer:
    zeros = np.zeros(1 << bits, np.int64)
    zeros.flags.writeable = False
    return pa.py_buffer(zeros)


def masked(values: NDArray[Any], known: Flags, kind: pa.DataType | None = None) -> pa.Array:
    """Numbers with null where they are not `known`. Far faster than `pa.array` with a mask."""
    valid = None if known.all() else pa.py_buffer(np.packbits(known, bitorder="little"))
    buffers = [valid, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(kind or pa.from_numpy_dtype(values.dtype), len(values), buffers)


def coded(values: pa.Array | Sequence[str], codes: NDArray[Any]) -> pa.Array:
    """`values[codes]`, with null where the code is -1, and without copying any value."""
    column = pa.array(values, pa.string()) if isinstance(values, Sequence) else whole(values)
    if column.null_count == len(column) or not (known := codes >= 0).any():
        return nulls(len(codes), _value_type(column))
    indices = masked(codes if codes.dtype == np.int8 else codes.astype(np.int32, copy=False), known)
    # Nulls stay out of a dictionary, so that `null_count` and `is_valid` tell the truth.
    if column.null_count or is_coded(column):
        return column.take(indices)
    return pa.DictionaryArray.from_arrays(indices, column, safe=False)


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def is_coded(column: pa.Array | pa.ChunkedArray) -> bool:
    return isinstance(column.type, pa.DictionaryType)


def _value_type(column: pa.Array | pa.ChunkedArray) -> pa.DataType:
    return column.type.value_type if is_coded(column) else column.type


def plain(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    if not is_coded(column):
        return column
    if isinstance(column, pa.ChunkedArray):
        return pa.chunked_array(list(map(plain, column.chunks)), _value_type(column))
    if column.null_count == len(column):
        return nulls(len(column), _value_type(column))
    return column.dictionary_decode()


def decoded(table: pa.Table) -> pa.Table:
    """With every column in its declared type."""
    if not any(map(pa.types.is_dictionary, table.schema.types)):
        return table
    return pa.table(list(map(plain, table.columns)), table.column_names)


def runs(column: pa.ChunkedArray) -> dict[Any, slice]:
    """The rows of each value, in a column whose equal values lie together."""
    found: dict[Any, slice] = {}
    done = 0
    for chunk in column.chunks:
        ends = pc.run_end_encode(chunk.indices if is_coded(chunk) else chunk)
        values = chunk.dictionary.take(ends.values) if is_coded(chunk) else ends.values
        bounds = pairwise([done, *(done + end for end in ends.run_ends.to_pylist())])
        for value, (start, stop) in zip(values.to_pylist(), bounds, strict=True):
            found[value] = slice(found[value].start if value in found else start, stop)
        done += len(chunk)
    return found


def packed(table: pa.Table) -> pa.Table:
    """As small as is cheap, for storing: a column of one value, or of none, takes a byte a row."""
    if len(table) < MANY_ROWS:
        return decoded(table)
    return pa.table(list(map(_packed, table.columns)), table.column_names)


def _packed(column: pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    size = len(column)
    if column.null_count == size:
        nothing = pa.nulls(0, _value_type(column))
        return pa.DictionaryArray.from_arrays(nulls(size, pa.int8()), nothing, safe=False)
    if is_coded(column):
        # A slice brings along the dictionary of the whole.
        if any(len(chunk.dictionary) > len(chunk) for chunk in column.chunks):
            return plain(column)
        if column.num_chunks > 1 or column.type.index_type == pa.int8():
            return column
        compared = column.chunk(0).indices
    else:
        compared = column
    first = compared[0]
    alike = not column.null_count and first == compared[size // 2] == compared[-1]
    if alike and pc.all(pc.equal(compared, first)).as_py():
        return coded(plain(column[:1]), np.zeros(size, np.int8))
    return column
