"""The lives that events mark out: their dates, ages and classes."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.fleet import DataWarning, Records
from partlife.pipeline.lifetimes.chain import Chain, chain_lives
from partlife.pipeline.lifetimes.classes import (
    Codes,
    End,
    SetAside,
    Start,
    first_that_holds,
    named,
    reasons,
)
from partlife.pipeline.lifetimes.clocks import Clock
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    flags,
    floats,
    instant,
    nullable,
    pick,
    spread,
    stacked,
)
from partlife.pipeline.records.layout import DATE, DAY, NUMBER, ORIGIN, covariates_of
from partlife.pipeline.settings.project import Settings


@dataclass(frozen=True, eq=False)
class Span:
    """Each life's dates, in microseconds; NaN where there is none.

    start: NaN if unknown. last_ok: only for a part that was found failed.
    maybe_replaced: the start is unknown because the log does not go back to the installation.
    overlapping: its closing event states a start well before the previous life's end.
    """

    start: Floats
    end: Floats
    last_ok: Floats
    end_class: Codes
    maybe_replaced: Flags
    overlapping: Flags


def lives_from_events(
    records: Records, as_of: datetime, clock: Clock, settings: Settings
) -> tuple[pa.Table, list[DataWarning]]:
    events, machines = records.events, records.machines
    chain = chain_lives(events, machines, settings)
    log_start = instant(settings.log_start) if settings.log_start else -np.inf
    span = _span(chain, records, instant(as_of), log_start, settings.original_parts)
    # A part that is older than its machine was not watched before the installation.
    watched_from = np.fmax(log_start, floats(machines["installed"])[chain.machine])
    start_clock, entry, time, lower = _ages(chain, span, events, clock, watched_from)

    unknown, truncated = np.isnan(span.start), span.start < watched_from
    found_failed = np.isin(span.end_class, (End.INTERVAL, End.LEFT))
    first_only = settings.lives == "first"
    reason = reasons(
        {
            SetAside.BEFORE_LOG: span.end < log_start,
            SetAside.NO_INSTALLATION: unknown & ~span.maybe_replaced,
            SetAside.MAYBE_REPLACED: span.maybe_replaced,
            SetAside.NO_USAGE: np.isnan(time + entry),
            SetAside.STARTS_AT_END: span.start == instant(as_of),
            SetAside.NEVER_AT_RISK: (entry == time) & (time > 0),
            SetAside.LATER_LIFE: (chain.number > 1) & first_only,
            SetAside.FOUND_FAILED: found_failed & first_only,
        }
    )
    start_class = first_that_holds(~unknown & ~truncated, truncated, otherwise=Start.UNKNOWN)
    columns = {
        "component": pick(chain.components, chain.component),
        "machine_id": pick(machines["machine_id"], chain.machine),
        "position": pick(chain.positions, chain.position),
        "life_number": chain.number,
        "record_id": pick(events["record_id"], chain.closing),
        "start_class": named(Start, start_class),
        "end_class": named(End, span.end_class),
        "modelled": reason.is_null(),
        "reason": reason,
        "entry": nullable(entry, NUMBER),
        "time": nullable(time, NUMBER),
        "lower": nullable(lower, NUMBER),
        "event": span.end_class <= End.LEFT,
        "count": np.ones(len(time)),
        "finding": pick(events["finding"], chain.closing),
        "installed": pick(machines["installed"], chain.machine),
        "start_date": nullable(span.start, DATE),
        "end_date": nullable(span.end, DATE),
        "start_clock": nullable(start_clock, NUMBER),
        "usage_per_day": nullable(clock.per_day(chain.machine), NUMBER),
    }
    columns |= {name: pick(events[name], chain.closing) for name in ORIGIN}
    table = pa.table(columns | _covariates(chain, events, machines))
    brief = (chain.opening >= 0) & (chain.closing >= 0) & (span.end - span.start < DAY)
    return table, _overlaps(table, span.overlapping) + _brief_lives(table, brief)


def _span(
    chain: Chain, records: Records, as_of: float, log_start: float, original_parts: bool
) -> Span:
    events, machines = records.events, records.machines

    def at_close(name: str) -> Floats:
        return spread(floats(events[name]), chain.closing, np.nan)

    first, closed = chain.opening < 0, chain.closing >= 0
    installed = floats(machines["installed"])[chain.machine]
    retired = floats(machines["retired"])[chain.machine]
    renewed = np.where(first, installed, floats(events["date"])[chain.opening])
    stated = at_close("started")
    # A first part may be older than its machine; a later one cannot precede its forerunner.
    start = np.where(first & ~np.isnan(stated), stated, np.fmax(renewed, stated))
    maybe_replaced = first & np.isnan(stated) & (installed < log_start) & (not original_parts)
    end = np.where(closed, at_close("date"), np.fmax(np.fmin(retired, as_of), renewed))

    failed = spread(flags(events["failed"]), chain.closing, False)
    last_ok = at_close("last_ok")
    found = failed & (last_ok < end) & (start != end)
    end_class = first_that_holds(
        failed & ~found,
        found & ~(last_ok <= start),
        found,
        closed,
        retired <= as_of,
        otherwise=End.RUNNING,
    )
    return Span(
        np.where(maybe_replaced, np.nan, start),
        end,
        np.where(found, np.maximum(last_ok, start), np.nan),
        end_class,
        maybe_replaced,
        overlapping=~first & (stated <= renewed - DAY),
    )


def _ages(
    chain: Chain, span: Span, events: pa.Table, clock: Clock, watched_from: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The clock at the start, and the ages at entry, at exit and when last known to work."""
    start, end = clock.at(chain.machine, span.start), clock.at(chain.machine, span.end)
    if events["clock"].null_count < len(events):
        # An event's own meter value is nearer the truth than one interpolated for its date.
        own = floats(events["clock"])
        opened = spread(floats(events["date"]), chain.opening, np.nan) == span.start
        at_start, at_end = spread(own, chain.opening, np.nan), spread(own, chain.closing, np.nan)
        start = np.where(opened & ~np.isnan(at_start), at_start, start)
        end = np.where(np.isnan(at_end), end, at_end)
    time = clock.in_units(np.maximum(end - start, 0))

    def age_on(date: Floats, rows: Flags, otherwise: Floats) -> Floats:
        ages = otherwise.copy()
        ticks = clock.at(chain.machine[rows], date[rows]) - start[rows]
        ages[rows] = np.clip(clock.in_units(ticks), 0, time[rows])
        return ages

    entry = age_on(np.minimum(span.end, watched_from), span.start < watched_from, time * 0)
    lower = np.maximum(age_on(span.last_ok, ~np.isnan(span.last_ok), time), entry)
    return clock.in_units(start), entry, time, lower


def _covariates(chain: Chain, events: pa.Table, machines: pa.Table) -> dict[str, pa.Array]:
    of_machines, of_parts = covariates_of(machines), covariates_of(events)
    columns = {name: pick(machines[name], chain.machine) for name in of_machines}
    for name in of_parts:
        rows, column = chain.opening, events[name]
        if name in of_machines:
            rows = np.where(rows < 0, len(events) + chain.machine, rows)
            column = stacked([events.select([name]), machines.select([name])])[name]
        columns[name] = pick(column, rows)
    return columns


def _overlaps(table: pa.Table, overlapping: Flags) -> list[DataWarning]:
    if not overlapping.any():
        return []
    message = (
        f"`started` is before the part's previous event in {counted(overlapping.sum(), 'row')}, "
        f"first {_first(table, overlapping)}. Every event renews the part, so these lives start "
        "at that event. Skip the events that were mere repairs, or correct `started`."
    )
    return [DataWarning("overlapping_lives", message)]


def _brief_lives(table: pa.Table, brief: Flags) -> list[DataWarning]:
    if not brief.any():
        return []
    message = (
        f"A part is renewed twice within a day in {counted(brief.sum(), 'case')}, first "
        f"{_first(table, brief)}. If two rows record one job, give them the same time and "
        "record id, so that they merge."
    )
    return [DataWarning("brief_lives", message, "note")]


def _first(table: pa.Table, where: Flags) -> str:
    file, row = (table[name][int(where.argmax())] for name in ORIGIN)
    return f"{file} row {row}"
