"""The columns of the tables in `Records`. Any further column is a covariate."""

from enum import IntEnum

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags
from partlife.pipeline.store.coded import nulls
from partlife.pipeline.store.tables.fleet import LIFETIMES, SOURCE

TEXT, NUMBER, DATE = pa.string(), pa.float64(), pa.timestamp("us")
DAY = 86_400_000_000  # in the dates' unit
HOUR, YEAR = DAY // 24, 365 * DAY


class Kind(IntEnum):
    """What was done. Where rows merge, the first of these stands."""

    FAILURE = 0
    PREVENTIVE = 1
    REPAIR = 2
    INSPECTION = 3
    ALARM = 4


KIND_NAMES = [kind.name.lower() for kind in Kind]

# `clock` is the meter of the time scale, continued across resets; null on a scale of days.
EVENTS = pa.schema(
    {
        "component": TEXT,
        "machine_id": TEXT,
        "position": TEXT,
        "date": DATE,
        "kind": pa.int8(),
        "record_id": TEXT,
        "started": DATE,
        "last_ok": DATE,
        "finding": TEXT,
        "clock": NUMBER,
    }
)
# Events have these columns only where some source gives them, so that they cost nothing otherwise.
# `placed_by` is filled in just for the sections whose texts are interpreted.
DETAILS = pa.schema(
    {
        "text": TEXT,
        "cost": NUMBER,
        "downtime_hours": NUMBER,
        "ended": DATE,
        "quantity": NUMBER,
        "failure_mode": TEXT,
        "serial": TEXT,
        "placed_by": TEXT,
        "inspection_probability": NUMBER,
    }
)
MACHINES = pa.schema({"machine_id": TEXT, "installed": DATE, "retired": DATE})
READINGS = pa.schema({"machine_id": TEXT, "date": DATE, "clock": NUMBER})
READY = pa.schema(
    {
        "component": TEXT,
        "machine_id": TEXT,
        "time": NUMBER,
        "event": pa.bool_(),
        "entry": NUMBER,
        "lower": NUMBER,
        "count": NUMBER,
        "record_id": TEXT,
        "finding": TEXT,
        "usage_per_day": NUMBER,
    }
)

# While a table is being read, this column holds each row's place in the ledger.
ROW = "ledger_row"
# And this one, among the events, the number of each row's section.
SECTION = "section:number"
# Starts the name of each register column that some component's `fitted_to` refers to.
FITTED_TO = "fitted_to:"
# Starts the name of each covariate among the events, which may be called `cost` or `text`.
OF_PART = "part:"
# Starts the name of a covariate that is called like one of `YIELDING`, until it is published.
OWN = "own:"
# Columns of `lifetimes` that give way to a covariate of their name.
YIELDING = ("failure_mode", "serial", "inspection_probability")
# Among the machines: from when an event would have been recorded.
WATCHED_FROM = "watched:from"
# Without a register, a machine is known only from its first row.
KNOWN_FROM = "known:from"

ORIGIN = [column.name for column in SOURCE]
RESERVED = {
    ROW,
    WATCHED_FROM,
    KNOWN_FROM,
    *LIFETIMES.names,
    *EVENTS.names,
    *MACHINES.names,
    *READY.names,
}
RESERVED -= {"kind"}  # only events have it, and their covariates are marked


def covariates_of(table: pa.Table) -> list[str]:
    names = table.column_names
    return [name for name in names if name not in RESERVED and not name.startswith(FITTED_TO)]


def part_covariates(events: pa.Table) -> dict[str, pa.ChunkedArray]:
    marked = (name for name in events.column_names if name.startswith(OF_PART))
    return {name.removeprefix(OF_PART): events[name] for name in marked}


def own_name(covariate: str) -> str:
    """As the user calls it."""
    name = covariate.removeprefix(OWN)
    return name if name.casefold() in YIELDING else covariate


def with_own_names(table: pa.Table) -> pa.Table:
    """With each covariate under the user's name, in place of partlife's column of that name."""
    taken = {own_name(name).casefold() for name in table.column_names if own_name(name) != name}
    table = table.drop_columns([name for name in table.column_names if name in taken])
    return table.rename_columns([own_name(name) for name in table.column_names])


def detail(events: pa.Table, name: str) -> pa.ChunkedArray:
    """One of `DETAILS`, empty if no source gives it."""
    if name in events.column_names:
        return events[name]
    return pa.chunked_array([nulls(len(events), DETAILS.field(name).type)])


def is_kind(events: pa.Table, *kinds: Kind) -> Flags:
    codes, found = events["kind"].to_numpy(), np.zeros(len(events), bool)
    for kind in kinds:
        found |= codes == kind.value
    return found


def renews(events: pa.Table) -> Flags:
    return is_kind(events, Kind.FAILURE, Kind.PREVENTIVE)


def empty(schema: pa.Schema) -> pa.Table:
    return schema.append(pa.field(ROW, pa.int64())).empty_table()
