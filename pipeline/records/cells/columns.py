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


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def flags(column: pa.Array) -> Flags:
    """A comparison's result, with false for null."""
    return np.asarray(whole(column).fill_null(False).to_numpy(zero_copy_only=False))


def present(column: pa.Array) -> Flags:
    return flags(column.is_valid())


def integers(column: pa.Array) -> Ints:
    """Whole numbers or dates, with -1 for null."""
    return np.asarray(whole(column).cast(pa.int64()).fill_null(-1))


def floats(column: pa.Array) -> Floats:
    """Numbers, or dates as microseconds since 1970, with NaN for null."""
    if pa.types.is_timestamp(column.type):
        column = column.cast(pa.int64())
    return np.asarray(whole(column).cast(pa.float64(), safe=False).fill_null(np.nan))


def instant(moment: datetime) -> float:
    """One date, as `floats` gives it."""
    return float(np.datetime64(moment, "us").astype(np.int64))


def nullable(values: Floats, kind: pa.DataType) -> pa.Array:
    """The inverse of `floats`."""
    missing = np.isnan(values)
    if pa.types.is_timestamp(kind):
        return pa.array(np.where(missing, 0, values).astype(np.int64), kind, mask=missing)
    return pa.array(values, kind, mask=missing)


def distinct(column: pa.Array) -> tuple[Ints, pa.Array]:
    """Each row's index among the distinct values, -1 for null, and those values."""
    coded = whole(column).dictionary_encode()
    return integers(coded.indices), coded.dictionary


def ranks(column: pa.Array) -> tuple[Ints, pa.Array]:
    """As `distinct`, with the values sorted."""
    codes, values = distinct(column)
    order = integers(pc.sort_indices(values))
    return spread(np.argsort(order), codes, -1), values.take(order)


def lookup(column: pa.Array, values: pa.Array) -> Ints:
    """Each row's index in `values`, or -1."""
    return integers(pc.index_in(column, value_set=whole(values)))


def spread(values: NDArray[Any], codes: Ints, missing: object) -> NDArray[Any]:
    """`values[codes]`, with `missing` where the code is -1."""
    return np.append(values, np.array([missing], dtype=values.dtype))[codes]


def pick(values: pa.Array | Sequence[str | None], codes: NDArray[Any]) -> pa.Array:
    """`values[codes]`, with null where the code is -1."""
    column = pa.array(values, pa.string()) if isinstance(values, Sequence) else whole(values)
    if column.null_count == len(column):
        return pa.nulls(len(codes), column.type)
    missing = codes < 0
    if missing.all():
        return pa.nulls(len(codes), column.type)
    return column.take(pa.array(codes, mask=missing if missing.any() else None))


def translate(column: pa.Array, meaning: Callable[[str], str | None]) -> pa.Array:
    codes, values = distinct(column)
    return pick([meaning(value) for value in values.to_pylist()], codes)


def order_by(*keys: Ints) -> Ints:
    """Sort by the first key, then the next. Keys that fit in one integer sort far faster."""
    if len(keys[0]) == 0:
        return np.zeros(0, np.int64)
    shifted = [key - key.min() for key in keys]
    shifted = [key // max(int(np.gcd.reduce(key)), 1) for key in shifted]
    sizes = [int(key.max()) + 1 for key in shifted]
    if math.prod(sizes) >= 2**63:
        return np.lexsort(shifted[::-1])
    return np.argsort(np.ravel_multi_index(shifted, sizes))


def run_starts(*keys: NDArray[Any]) -> Flags:
    """Rows whose keys differ from the previous row's."""
    starts = np.zeros(len(keys[0]), bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def run_numbers(starts: Flags) -> Ints:
    return np.cumsum(starts, dtype=np.int64) - 1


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
    return table if where.all() else table.filter(where)


def replaced(table: pa.Table, name: str, column: pa.Array) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, column)


def stacked(tables: Sequence[pa.Table]) -> pa.Table:
    """Tables one below the other, with null for the covariates that one lacks.

    A covariate that is text in one of them is text in all.
    """
    textual = {
        field.name for table in tables for field in table.schema if field.type == pa.string()
    }
    alike = []
    for table in tables:
        for name in textual.intersection(table.column_names):
            table = replaced(table, name, table[name].cast(pa.string()))
        alike.append(table)
    return pa.concat_tables(alike, promote_options="default")
