"""Cells in a form that is smaller and quicker than text, and that casts back to the same text."""

from collections.abc import Sequence
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.records.cells.columns import distinct, integers, whole
from partlife.pipeline.records.cells.letters import holds
from partlife.pipeline.records.cells.text import cleaned
from partlife.pipeline.store.coded import coded

# By their length: 2021-03-25 and 2021-03-25 14:30:00.
ISO_TYPES = {10: pa.date32(), 19: pa.timestamp("s")}


def as_codes(column: pa.Array) -> pa.Array:
    """Cleaned, for a column with few distinct values. They are in the order of their first rows."""
    encoded = whole(column.dictionary_encode())
    values = cleaned(encoded.dictionary)
    if values.equals(encoded.dictionary):
        return encoded
    codes, values = distinct(values)
    return coded(values, codes[integers(encoded.indices)])


def as_dates(column: pa.Array) -> pa.Array:
    """Cleaned, and typed if every cell is written just as Arrow writes dates."""
    typed = _typed(column)
    if typed is None:
        column = cleaned(column)
        typed = _typed(column)
    return column if typed is None else typed


def _typed(column: pa.Array) -> pa.Array | None:
    lengths = pc.min_max(pc.binary_length(column)).as_py()
    if lengths["min"] != lengths["max"] or not (kind := ISO_TYPES.get(lengths["min"])):
        return None
    with suppress(pa.ArrowInvalid):
        column[:100].cast(kind)  # failing is slow on a long column
        typed = whole(column.cast(kind))
        if not holds(column, b"T"):
            return typed
    return None


def as_text(column: pa.Array) -> pa.Array:
    return column.cast(pa.string())


def end_to_end(pieces: Sequence[pa.Array]) -> pa.Array:
    """One column, which is text unless all pieces that have a value agree in their form."""
    kinds = {piece.type for piece in pieces if piece.null_count < len(piece)}
    kind = kinds.pop() if len(kinds) == 1 else pa.string()
    alike = [
        piece.cast(kind) if piece.null_count < len(piece) else pa.nulls(len(piece), kind)
        for piece in pieces
    ]
    return whole(pa.chunked_array(alike, kind))
