"""What steps are given beside the lives: the events, and when each machine was watched."""

from datetime import datetime

import numpy as np
import pyarrow as pa

from partlife.pipeline.fleet import Records
from partlife.pipeline.lifetimes.clocks import Calendar, Clock
from partlife.pipeline.records.cells.columns import (
    floats,
    instant,
    lookup,
    nullable,
    replaced,
    stacked,
)
from partlife.pipeline.records.layout import (
    DATE,
    KIND_NAMES,
    NUMBER,
    ORIGIN,
    WATCHED_FROM,
    YEAR,
    Kind,
    is_kind,
)
from partlife.pipeline.store.coded import coded
from partlife.pipeline.store.tables.fleet import EVENT_LOG


def event_log(records: Records, clock: Clock) -> pa.Table:
    """The events by component, and last the alarms that name none."""
    alarms = records.unplaced.filter(is_kind(records.unplaced, Kind.ALARM))
    events = stacked([records.events, alarms]) if len(alarms) else records.events
    events = events.select([name for name in EVENT_LOG.names if name in events.column_names])
    ticks = date = floats(events["date"])
    if not isinstance(clock, Calendar):
        ticks = floats(events["clock"])
        machine = lookup(events["machine_id"], records.machines["machine_id"])
        own = ~np.isnan(ticks) & (np.arange(len(events)) < len(records.events))
        ticks = np.where(own, ticks, clock.at(machine, date))
    events = replaced(events, "clock", nullable(clock.in_units(ticks), NUMBER))
    return kinds_named(events)


def machine_watch(records: Records, as_of: datetime, clock: Clock) -> pa.Table:
    """The machines, and then those that are planned, with the register's own columns."""
    machines, end = records.machines, instant(as_of)
    until = np.fmin(floats(machines["retired"]), end)
    since = np.fmin(floats(machines[WATCHED_FROM]), until)
    index = np.arange(len(machines))
    watch = {
        "watched_from": nullable(since, DATE),
        "watched_until": nullable(until, DATE),
        "clock_from": nullable(clock.in_units(clock.at(index, since)), NUMBER),
        "clock_until": nullable(clock.in_units(clock.at(index, until)), NUMBER),
    }
    unwanted = {WATCHED_FROM, *ORIGIN, *watch}
    machines, planned = (
        table.select([name for name in table.column_names if name not in unwanted])
        for table in (machines, records.planned)
    )
    for name, column in watch.items():
        machines = machines.append_column(name, column)
    machines = stacked([machines, planned])
    retired = floats(machines["retired"])
    # A retirement in 9999 means none.
    retired = np.where(retired > end + 100 * YEAR, np.nan, retired)
    return replaced(machines, "retired", nullable(retired, DATE))


def kinds_named(table: pa.Table) -> pa.Table:
    return replaced(table, "kind", coded(KIND_NAMES, table["kind"].to_numpy()))
