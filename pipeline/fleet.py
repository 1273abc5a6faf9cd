"""What the records and lifetimes stages hand to the rest."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import pyarrow as pa


@dataclass(frozen=True)
class DataWarning:
    code: str
    message: str
    severity: Literal["warning", "note"] = "warning"


@dataclass(frozen=True, eq=False)
class Records:
    """The exports, typed and accounted for.

    ledger: the `records` table.
    events, machines, readings, ready: the rows in use, each with its source file and row.
    as_of: the end of observation, stated or inferred; None where there are only ready tables.
    """

    ledger: pa.Table
    events: pa.Table
    machines: pa.Table
    readings: pa.Table
    ready: pa.Table
    as_of: datetime | None
    warnings: tuple[DataWarning, ...]


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Every life in the fleet.

    table: the `lifetimes` table, sorted by component and then in an order that does not depend
        on the input's.
    readings: `machine_id`, `date`, `clock` and the time-varying covariates, sorted; no rows if
        there are no such covariates.
    resolution: the smallest age that the log can tell from 0; None to infer it from the ages.
    warnings: those of this stage alone.
    """

    table: pa.Table
    readings: pa.Table
    resolution: float | None
    warnings: tuple[DataWarning, ...]
