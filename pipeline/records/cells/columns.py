"""Vectorised work on Arrow columns: through integer codes, and once for each distinct value."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.store.coded import is_coded, masked, nulls, plain
from partlife.pipeline.store.coded import whole as whole


def flags(column: pa.Array) -> Flags:
    """A comparison's result, with false for null."""
    answers = whole(column)
    return _bits(answers, 1) & present(answers) if len(answers) else np.zeros(0, bool)


def present(column: pa.Array) -> Flags:
    if column.null_count in (0, len(column)):
        return np.full(len(column), column.null_count == 0)
    return _bits(whole(column), 0)


def _bits(column: pa.Array, buffer: int) -> Flags:
    """Arrow's own conversion goes bit by bit."""
    first, skipped = divmod(column.offset, 8)
    packed = np.frombuffer(column.buffers()[buffer], np.uint8)[first:]
    return np.unpackbits(packed, count=skipped + len(column), bitorder="little")[skipped:].view(
        bool
    )


def integers(column: pa.Array) -> Ints:
    """Whole numbers or dates, with -1 for null."""
    numbers = whole(column).cast(pa.int64())
    return np.asarray(numbers.fill_null(-1) if numbers.null_count else numbers)


def floats(column: pa.Array) -> Floats:
    """Numbers, or dates as microseconds since 1970, with NaN for null."""
    if column.null_count == len(column):
        return np.full(len(column), np.nan)
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.int64())
    numbers = whole(column).cast(pa.float64(), safe=False)
    return np.asarray(numbers.fill_null(np.nan) if numbers.null_count else numbers)


def instant(moment: datetime) -> float:
    """One date, as `floats` gives it."""
    return float(np.datetime64(moment, "us").astype(np.int64))


def nullable(values: Floats, kind: pa.DataType) -> pa.Array:
    """The inverse of `floats`."""
    known = ~np.isnan(values)
    if not known.any():
        return nulls(len(values), kind)
    if pa.types.is_timestamp(kind):
        return masked(
            (values if known.all() else np.where(known, values, 0)).astype(np.int64), known, kind
        )
    return masked(values.astype(np.float64, copy=False), known).cast(kind)


def distinct(column: pa.Array) -> tuple[Ints, pa.Array]:
    """Each row's index among the distinct values, -1 for null, and those values."""
    if column.null_count == len(column):
        return np.full(len(column), -1), whole(plain(column[:0]))
    encoded = whole(column).dictionary_encode()
    codes, values = integers(encoded.indices), encoded.dictionary
    if is_coded(column):  # it may keep values that no row has any more
        used = np.zeros(len(values) + 1, bool)
        used[codes] = True
        if not used[:-1].all():
            return spread(np.cumsum(used[:-1]) - 1, codes, -1), values.filter(used[:-1])
    return codes, values


def ranks(column: pa.Array) -> tuple[Ints, pa.Array]:
    """As `distinct`, with the values sorted."""
    return distinct(column if column.null_count == len(column) else ranked(column))


def ranked(column: pa.Array) -> pa.Array:
    """The column as codes into sorted values, of which some may be unused."""
    encoded = whole(column).dictionary_encode()
    order = integers(pc.sort_indices(encoded.dictionary))
    if (order[1:] > order[:-1]).all():
        return encoded
    codes = pa.array(np.argsort(order), pa.int32()).take(encoded.indices)
    return pa.DictionaryArray.from_arrays(codes, encoded.dictionary.take(order), safe=False)


def lookup(column: pa.Array, values: pa.Array) -> Ints:
    """Each row's index in `values`, or -1."""
    if not is_coded(column):
        return integers(pc.index_in(column, value_set=whole(plain(values))))
    encoded = whole(column)
    return spread(lookup(encoded.dictionary, values), integers(encoded.indices), -1)


def spread(values: NDArray[Any], codes: Ints, missing: object) -> NDArray[Any]:
    """`values[codes]`, with `missing` where the code is -1."""
    return np.append(values, np.array([missing], dtype=values.dtype))[codes]


def pick(values: pa.Array | Sequence[str | None], codes: NDArray[Any]) -> pa.Array:
    """`values[codes]`, with null where the code is -1."""
    column = pa.array(values, pa.string()) if isinstance(values, Sequence) else whole(values)
    if column.null_count == len(column) or not (known := codes >= 0).any():
        return nulls(len(codes), column.type)
    return column.take(masked(codes, known))


def translate(column: pa.Array, meaning: Callable[[str], str | None]) -> pa.Array:
    codes, values = distinct(column)
    return pick([meaning(value) for value in values.to_pylist()], codes)


def order_by(*keys: Ints) -> Ints:
    """Sort by the first key, then the next, keeping ties in their order.

    Keys that fit in one integer sort far faster.
    """
    if len(keys[0]) == 0:
        return np.zeros(0, np.int64)
    packed, size = np.zeros(len(keys[0]), np.int64), 1
    for key in keys:
        shifted = np.subtract(key, key.min(), dtype=np.int64)
        if shifted.max() >= 2**32:  # dates seldom use their microseconds
            shifted //= np.gcd.reduce(shifted)
        span = int(shifted.max()) + 1
        if (size := size * span) >= 2**63:
            return np.lexsort(keys[::-1])
        packed *= span
        packed += shifted
    del shifted
    if size <= 2**16:
        return np.argsort(packed.astype(np.uint16), kind="stable")
    if len(packed) < 2**12 or is_nearly_sorted(packed):
        return np.argsort(packed, kind="stable")
    # NumPy sorts values far faster than it finds their order, so each carries its row number.
    # Low bits that give way to it leave only neighbours to put in order.
    row_bits = len(packed).bit_length()
    lost = max(size.bit_length() + row_bits - 63, 0)
    order = packed >> lost
    order <<= row_bits
    order |= np.arange(len(packed))
    order.sort()
    order &= (1 << row_bits) - 1
    return order[np.argsort(packed[order], kind="stable")] if lost else order


def is_nearly_sorted(key: NDArray[Any]) -> bool:
    """Whether it consists of long runs, which a stable sort only has to merge."""
    return int(np.count_nonzero(key[1:] < key[:-1])) <= math.sqrt(len(key)) / 10


def run_starts(*keys: NDArray[Any]) -> Flags:
    """Rows whose keys differ from the previous row's."""
    starts = np.zeros(len(keys[0]), bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def run_numbers(starts: Flags) -> Ints:
    numbers = starts.astype(np.int64)  # a sum that must also cast is many times slower
    numbers[:1] -= 1
    return np.cumsum(numbers, out=numbers)


def run_heads(starts: Flags) -> Ints:
    """For each row, the first row of its run."""
    return np.flatnonzero(starts).take(run_numbers(starts))


def in_long_runs(starts: Flags) -> Flags:
    """Rows that share their run with another."""
    return ~(starts & np.roll(starts, -1))


def numbered_by(*keys: Ints) -> Ints:
    """Number the distinct combinations of the keys, in order."""
    order = order_by(*keys)
    codes = np.empty(len(order), np.int64)
    codes[order] = run_numbers(run_starts(*(key[order] for key in keys)))
    return codes


def best_of(groups: Sequence[Ints], *preference: Ints) -> Ints:
    """For each row, the row of its group that sorts first by `preference`."""
    order = order_by(*groups, *preference)
    best = np.empty(len(order), np.int64)
    best[order] = order[run_heads(run_starts(*(key[order] for key in groups)))]
    return best


def only(table: pa.Table, where: Flags) -> pa.Table:
    """Some of the rows, without a copy if that is all of them."""
    if not where.any():
        return table.schema.empty_table()
    return table if where.all() else taken(table, np.flatnonzero(where))


def taken(table: pa.Table, rows: Ints) -> pa.Table:
    """As `table.take`, at no cost for the columns that are empty."""
    columns = [
        nulls(len(rows), column.type) if column.null_count == len(column) else column.take(rows)
        for column in table.columns
    ]
    return pa.table(columns, schema=table.schema)


def replaced(table: pa.Table, name: str, column: pa.Array) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, column)


def stacked(tables: Sequence[pa.Table]) -> pa.Table:
    """Tables one below the other, with null for the covariates that one lacks.

    A covariate that is text in one of them is text in all. What is coded in one is coded in all.
    """
    fields = [field for table in tables for field in table.schema]
    codes = {field.name for field in fields if pa.types.is_dictionary(field.type)}
    textual = {field.name for field in fields if field.type == pa.string()} - codes
    alike = []
    for table in tables:
        for name in codes.intersection(table.column_names):
            if not is_coded(table[name]):
                table = replaced(table, name, table[name].cast(pa.string()).dictionary_encode())
        for name in textual.intersection(table.column_names):
            table = replaced(table, name, table[name].cast(pa.string()))
        alike.append(table)
    return pa.concat_tables(alike, promote_options="default")
