"""What steps are given beside the lives: the events, the machines, and what was near a failure."""

from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.fleet import NEARBY, NEARBY_DAYS, Records
from partlife.pipeline.lifetimes.clocks import Calendar, Clock
from partlife.pipeline.records.cells.columns import (
    floats,
    instant,
    integers,
    lookup,
    nullable,
    pick,
    replaced,
    run_starts,
    stacked,
    whole,
)
from partlife.pipeline.records.layout import (
    DATE,
    DAY,
    KIND_NAMES,
    NUMBER,
    ORIGIN,
    WATCHED_FROM,
    YEAR,
    Kind,
    is_kind,
)
from partlife.pipeline.store.tables.fleet import EVENT_LOG

# So many rows on either side of a failure at most, which bounds the size for a busy machine.
NEAREST = 12


def event_log(records: Records, clock: Clock) -> pa.Table:
    """The events by component, and last the alarms that name none."""
    alarms = records.unplaced.filter(is_kind(records.unplaced, Kind.ALARM))
    events = stacked([records.events, alarms])
    events = events.select([name for name in EVENT_LOG.names if name in events.column_names])
    ticks, date = floats(events["clock"]), floats(events["date"])
    if isinstance(clock, Calendar):
        ticks = date
    else:
        machine = lookup(events["machine_id"], records.machines["machine_id"])
        own = ~np.isnan(ticks) & (np.arange(len(events)) < len(records.events))
        ticks = np.where(own, ticks, clock.at(machine, date))
    events = replaced(events, "clock", nullable(clock.in_units(ticks), NUMBER))
    return _kinds_named(events)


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


def nearby(records: Records) -> pa.Table:
    """For each component, in `near`, the rows of others and of none that are near its failures."""
    names = [name for name in NEARBY.names if name in records.events.column_names]
    unplaced = records.unplaced.select(names).sort_by([(name, "ascending") for name in names])
    rows = stacked([records.events.select(names), unplaced])
    # The events lie component by component.
    runs = pc.run_end_encode(whole(records.events["component"]))
    components, sizes = runs.values, np.diff(integers(runs.run_ends), prepend=0)
    component = np.repeat([*range(len(sizes)), -1], [*sizes, len(unplaced)])
    machine, date = lookup(rows["machine_id"], records.machines["machine_id"]), floats(rows["date"])
    order = np.argsort(machine + 1j * date, kind="stable")
    failed = np.flatnonzero((is_kind(rows, Kind.FAILURE) & (component >= 0))[order])
    pairs = _neighbours(failed, component[order], machine[order], date[order])
    near, row = np.divmod(pairs, len(order))
    return _kinds_named(rows.take(order[row])).append_column("near", pick(components, near))


def _neighbours(failed: Ints, component: Ints, machine: Ints, date: Floats) -> Ints:
    """Each component and row, as one number. The rows are sorted by machine and date."""
    found = [np.zeros(0, np.int64)]
    for step in (-1, 1):
        own, other = failed, failed
        for _ in range(NEAREST):
            other = other + step
            within = (other >= 0) & (other < len(date))
            own, other = own[within], other[within]
            within = machine[other] == machine[own]
            within &= np.abs(date[other] - date[own]) <= NEARBY_DAYS * DAY
            own, other = own[within], other[within]
            found.append((component[own] * len(date) + other)[component[own] != component[other]])
    pairs = np.sort(np.concatenate(found))
    return pairs[run_starts(pairs)]


def _kinds_named(table: pa.Table) -> pa.Table:
    return replaced(table, "kind", pick(KIND_NAMES, integers(table["kind"])))
