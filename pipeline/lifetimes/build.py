"""From records to every life in the fleet."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.fleet import NEARBY, DataWarning, Lifetimes, Records
from partlife.pipeline.lifetimes.classes import SetAside
from partlife.pipeline.lifetimes.clocks import Calendar, Clock, Meter
from partlife.pipeline.lifetimes.from_events import lives_from_events
from partlife.pipeline.lifetimes.from_tables import lives_from_tables
from partlife.pipeline.lifetimes.history import event_log, machine_watch
from partlife.pipeline.lifetimes.nearby import nearby
from partlife.pipeline.lifetimes.resolution import resolution_of
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    flags,
    floats,
    lookup,
    nullable,
    present,
    spread,
    stacked,
)
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.layout import DAY, MACHINES, NUMBER, READINGS, covariates_of, renews
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.coded import plain, runs
from partlife.pipeline.store.tables.fleet import EVENT_LOG, LIFETIMES

# What would give a component some lives, for the reasons that a setting or a column can lift.
REMEDIES = {
    SetAside.MAYBE_REPLACED: "set `original_parts = true` if nothing was replaced before "
    "`log_start` without a record",
    SetAside.LATER_LIFE: 'set `lives = "all"` to use the lives between events',
    SetAside.FOUND_FAILED: 'set `lives = "all"` to use parts that were found failed',
    SetAside.NO_INSTALLATION: "give each machine's `installed` date in [machines]",
    SetAside.NO_USAGE: "add meter readings",
    SetAside.BEFORE_LOG: "move `log_start` back if the log is whole from an earlier day",
}


def build_lifetimes(records: Records, settings: Settings) -> Lifetimes:
    blocks, readings = [LIFETIMES.arrow.empty_table()], READINGS.empty_table()
    warnings: list[DataWarning] = []
    events, machines = EVENT_LOG.arrow.empty_table(), MACHINES.empty_table()
    around = NEARBY.append(pa.field("near", pa.string())).empty_table()
    resolution, coarse = resolution_of(records, settings)
    if len(records.events) and records.as_of is not None:
        on_days = settings.time_scale == "days"
        clock = Calendar() if on_days else Meter(records.readings, records.machines)
        # The stages that see all events at once come before the lives take up memory.
        around = nearby(records)
        readings = _covariate_readings(records, clock)
        events, machines = event_log(records, clock), machine_watch(records, records.as_of, clock)
        blocks, warnings = lives_from_events(records, records.as_of, clock, settings)
    meter = records.readings.select(READINGS.names).filter(records.readings["clock"].is_valid())
    built = Lifetimes(tuple(blocks), readings, events, machines, around, meter, resolution, ())
    if settings.time_scale != "days":
        warnings += _extrapolated(meter, built.columns("machine_id", "end_date", "time"))
    if len(records.ready):
        table = built.table
        stated = lives_from_tables(records.ready, table)
        table = stacked([table, stated]).sort_by("component") if len(table) else stated
        built = replace(built, blocks=(table,))
    warnings += coarse + _no_usage(built, settings) + _no_modelled_lives(built, records)
    return replace(built, warnings=tuple(warnings))


def _covariate_readings(records: Records, clock: Clock) -> pa.Table:
    names = covariates_of(records.readings)
    filled = np.zeros(len(records.readings), bool)
    for name in names:
        filled |= present(records.readings[name])
    readings = records.readings.filter(filled)
    machine = lookup(readings["machine_id"], records.machines["machine_id"])
    ticks = clock.in_units(clock.at(machine, floats(readings["date"])))
    table = readings.select(["machine_id", "date", *names])
    return table.add_column(2, "clock", nullable(ticks, NUMBER)).filter(~np.isnan(ticks))


def _extrapolated(meter: pa.Table, table: pa.Table) -> list[DataWarning]:
    last = meter.group_by("machine_id").aggregate([("date", "max")])
    machine = lookup(table["machine_id"], last["machine_id"])
    unread = floats(table["end_date"]) - spread(floats(last["date_max"]), machine, np.nan)
    stale = np.unique(machine[(unread > 90 * DAY) & present(table["time"])])
    if len(stale) == 0:
        return []
    message = (
        f"The meter of {counted(len(stale), 'machine')} has not been read for over 90 days. "
        "Usage since then is estimated from each machine's last year of readings."
    )
    return [DataWarning("extrapolated_usage", message, "note")]


def _no_usage(lifetimes: Lifetimes, settings: Settings) -> list[DataWarning]:
    if settings.time_scale == "days":
        return []
    table = lifetimes.columns("machine_id", "reason")
    ids = table["machine_id"].filter(flags(pc.equal(table["reason"], SetAside.NO_USAGE.value)))
    if len(ids) == 0:
        return []
    machines = ids.unique().to_pylist()
    message = (
        f"Set aside {counted(len(ids), 'life', 'lives')} of {counted(len(machines), 'machine')} "
        f"({listed(machines)}) for want of `{settings.time_scale}` readings. If these are the "
        "machines that never failed, parts look shorter-lived than they are. Add their [readings]."
    )
    return [DataWarning("no_usage", message)]


def _no_modelled_lives(lifetimes: Lifetimes, records: Records) -> list[DataWarning]:
    without: list[str] = []
    for block in lifetimes.blocks:
        modelled = flags(plain(block["modelled"]))
        without += (
            name for name, rows in runs(block["component"]).items() if not modelled[rows].any()
        )
    names = pa.array(without, pa.string())
    if len(names):  # what is only ever repaired has its answers without lives
        renewed = records.events["component"].filter(renews(records.events)).unique()
        names = names.filter(
            (lookup(names, renewed) >= 0) | (lookup(names, records.ready["component"]) >= 0)
        )
    if len(names) == 0:
        return []
    table = lifetimes.columns("component", "reason")
    found = table["reason"].filter(pc.is_in(table["component"], names)).unique().to_pylist()
    remedies = [remedy for reason, remedy in REMEDIES.items() if reason.value in found]
    advice = f" To get some, {'; or '.join(remedies)}." if remedies else ""
    message = f"No life of {listed(names.to_pylist())} can be modelled.{advice}"
    return [DataWarning("no_modelled_lives", message)]
