"""The columns of the tables in `Records`. Any further column is a covariate."""

import pyarrow as pa

from partlife.pipeline.store.tables.fleet import LIFETIMES, SOURCE

TEXT, NUMBER, DATE = pa.string(), pa.float64(), pa.timestamp("us")
DAY = 86_400_000_000  # in the dates' unit

# `clock` is the meter of the time scale, continued across resets; null on a scale of days.
EVENTS = pa.schema(
    {
        "component": TEXT,
        "machine_id": TEXT,
        "position": TEXT,
        "date": DATE,
        "failed": pa.bool_(),
        "record_id": TEXT,
        "started": DATE,
        "last_ok": DATE,
        "finding": TEXT,
        "clock": NUMBER,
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
# Starts the name of each register column that some component's `fitted_to` refers to.
FITTED_TO = "fitted_to:"

ORIGIN = [column.name for column in SOURCE]
RESERVED = {ROW, *LIFETIMES.names, *EVENTS.names, *MACHINES.names, *READY.names}


def covariates_of(table: pa.Table) -> list[str]:
    names = table.column_names
    return [name for name in names if name not in RESERVED and not name.startswith(FITTED_TO)]


def empty(schema: pa.Schema) -> pa.Table:
    return schema.append(pa.field(ROW, pa.int64())).empty_table()
