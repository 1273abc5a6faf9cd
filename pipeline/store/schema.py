"""How a table is declared. One declaration drives storage, checks and docs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

Kind = Literal["text", "integer", "number", "flag", "timestamp"]

ARROW_TYPES: dict[Kind, pa.DataType] = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "flag": pa.bool_(),
    "timestamp": pa.timestamp("us"),
}


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    description: str


@dataclass(frozen=True)
class Table:
    """With `covariates`, any further column is one of the user's covariates: a number or text."""

    name: str
    description: str
    columns: tuple[Column, ...]
    covariates: bool = False

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def arrow(self) -> pa.Schema:
        return pa.schema([(column.name, ARROW_TYPES[column.kind]) for column in self.columns])

    def covariates_in(self, frame: pd.DataFrame) -> list[str]:
        declared = set(self.names)
        return [name for name in frame.columns if name not in declared]

    def conform(self, frame: pd.DataFrame, **same: str) -> pa.Table:
        """The frame in the declared types and order. NaN becomes null.

        same: further columns, each with one text in all rows.
        """
        if len(frame) == 0:
            return self.arrow.empty_table()
        missing = [name for name in self.names if name not in frame.columns and name not in same]
        extra = self.covariates_in(frame)
        if missing or (extra and not self.covariates):
            raise ValueError(f"table {self.name}: missing columns {missing}, undeclared {extra}")
        types = {column.name: ARROW_TYPES[column.kind] for column in self.columns}
        for name in extra:
            numeric = pd.api.types.is_numeric_dtype(frame[name])
            types[name] = ARROW_TYPES["number" if numeric else "text"]
        columns = [
            pa.repeat(pa.scalar(same[name], kind), len(frame))
            if name in same
            else _typed(frame[name], kind)
            for name, kind in types.items()
        ]
        return pa.Table.from_arrays(columns, list(types))


def _typed(values: pd.Series, kind: pa.DataType) -> pa.Array:
    # Arrow takes a bare array several times faster than a series.
    bare = values.to_numpy() if isinstance(values.dtype, np.dtype) else values
    array = pa.array(bare, from_pandas=True)
    if array.type == kind:
        return array
    return pa.nulls(len(array), kind) if array.null_count == len(array) else array.cast(kind)


COMPONENT = Column("component", "text", "The component's name, as the records spell it.")

# With `component`, these name one life in every table that has a row for each.
LIFE_KEY = (
    Column("machine_id", "text", "The machine; empty for a ready table without one."),
    Column("position", "text", "Where the part sits, if the machine carries several."),
    Column("life_number", "integer", "1 for the first life, 2 after one replacement, and so on."),
)
