"""The lives that events mark out: their dates, ages and classes."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.fleet import DataWarning, Records
from partlife.pipeline.lifetimes.chain import Chain, chains
from partlife.pipeline.lifetimes.classes import (
    End,
    SetAside,
    Start,
    first_that_holds,
    named,
    reasons,
)
from partlife.pipeline.lifetimes.clocks import Clock
from partlife.pipeline.lifetimes.inspections import Inspections
from partlife.pipeline.lifetimes.renewals import renewals_in
from partlife.pipeline.lifetimes.serials import moves_of, serials_of
from partlife.pipeline.lifetimes.span import Span, span_of
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    floats,
    instant,
    nullable,
    pick,
    spread,
    stacked,
)
from partlife.pipeline.records.layout import (
    DATE,
    DAY,
    NUMBER,
    ORIGIN,
    covariates_of,
    detail,
    part_covariates,
)
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.coded import coded, decoded, packed, runs


class _Block(NamedTuple):
    """overlapping, brief: the source rows of the lives that are so."""

    lives: pa.Table
    overlapping: pa.Table
    brief: pa.Table
    warnings: list[DataWarning]


def lives_from_events(
    records: Records, as_of: datetime, clock: Clock, settings: Settings
) -> tuple[list[pa.Table], list[DataWarning]]:
    """In blocks of whole components."""
    renewals, warnings = renewals_in(records.events)
    components = pa.array(runs(records.events["component"]), pa.string())
    inspections = Inspections.of(components, records, settings)
    # Only all the serials together show whether they are the parts' or the machines'.
    split = detail(records.events, "serial").null_count == len(records.events)
    blocks = [
        _block(chain, records, inspections, as_of, clock, settings)
        for chain in chains(renewals, components, records.machines, settings, split)
    ]
    warnings += inspections.warnings + [each for block in blocks for each in block.warnings]
    warnings += _overlaps(pa.concat_tables(block.overlapping for block in blocks))
    warnings += _brief_lives(pa.concat_tables(block.brief for block in blocks))
    return [block.lives for block in blocks], warnings


def _block(
    chain: Chain,
    records: Records,
    inspections: Inspections,
    as_of: datetime,
    clock: Clock,
    settings: Settings,
) -> _Block:
    events, machines = chain.renewals, records.machines
    log_start = instant(settings.log_start) if settings.log_start else -np.inf
    watched = log_start, instant(as_of)
    span = span_of(chain, machines, inspections, watched, settings.original_parts)
    # A part that is older than its machine was not watched before the installation.
    watched_from = np.fmax(log_start, floats(machines["installed"])[chain.machine])
    start_clock, entry, time, lower = _ages(chain, span, clock, watched_from)

    serials = serials_of(chain, span, records.events, machines)
    moves = moves_of(chain, span, serials, time)
    if moves.goes_on.any():
        carried = np.nan_to_num(moves.total(time) - time)
        start_clock, lower = start_clock - carried, moves.total(time) - (time - lower)
        entry, time = moves.total(entry), moves.total(time)
    start, maybe_replaced = moves.from_first(span.start), moves.from_first(span.maybe_replaced)

    unknown, truncated = np.isnan(start), start < moves.from_first(watched_from)
    found_failed = (span.end_class == End.INTERVAL.value) | (span.end_class == End.LEFT.value)
    first_only = settings.lives == "first"
    reason = reasons(
        {
            SetAside.MOVED: moves.left(len(time)),
            SetAside.BEFORE_LOG: span.end < log_start,
            SetAside.NO_INSTALLATION: unknown & ~maybe_replaced,
            SetAside.MAYBE_REPLACED: maybe_replaced,
            SetAside.NO_USAGE: np.isnan(time + entry),
            SetAside.STARTS_AT_END: start == instant(as_of),
            SetAside.NEVER_AT_RISK: (entry == time) & (time > 0),
            SetAside.LATER_LIFE: (moves.from_first(chain.number) > 1) & first_only,
            SetAside.FOUND_FAILED: found_failed & first_only,
        }
    )
    failed = span.end_class <= End.LEFT.value
    start_class = first_that_holds(~unknown & ~truncated, truncated, otherwise=Start.UNKNOWN)
    columns = {
        "component": coded(chain.components, chain.component),
        "machine_id": coded(machines["machine_id"], chain.machine),
        "position": coded(chain.positions, chain.position),
        "life_number": chain.number,
        "record_id": coded(events["record_id"], chain.closing),
        "start_class": named(Start, start_class),
        "end_class": named(End, span.end_class),
        "modelled": reason.is_null(),
        "reason": reason,
        "entry": nullable(entry, NUMBER),
        "time": nullable(time, NUMBER),
        "lower": nullable(lower, NUMBER),
        "event": failed,
        "count": np.ones(len(time)),
        "finding": pick(events["finding"], chain.closing),
        "installed": coded(machines["installed"], chain.machine),
        "start_date": nullable(start, DATE),
        "end_date": nullable(span.end, DATE),
        "start_clock": nullable(start_clock, NUMBER),
        "usage_per_day": nullable(clock.per_day(chain.machine), NUMBER),
    }
    columns |= {name: pick(events[name], chain.closing) for name in ORIGIN}
    columns["failure_mode"] = pick(
        detail(events, "failure_mode"), np.where(failed, chain.closing, -1)
    )
    columns["serial"] = serials
    drawn = detail(events, "inspection_probability")
    columns["inspection_probability"] = pick(drawn, chain.closing)
    table = pa.table(columns | _covariates(chain, machines))
    brief = (chain.opening >= 0) & (chain.closing >= 0) & (span.end - span.start < DAY)
    overlaps, briefs = (
        decoded(table.select(ORIGIN).take(np.flatnonzero(odd))) for odd in (span.overlapping, brief)
    )
    return _Block(packed(table), overlaps, briefs, moves.warnings)


def _ages(
    chain: Chain, span: Span, clock: Clock, watched_from: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The clock at the start, and the ages at entry, at exit and when last known to work."""
    events = chain.renewals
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
        if not rows.any():
            return otherwise
        ages = otherwise.copy()
        ticks = clock.at(chain.machine[rows], date[rows]) - start[rows]
        ages[rows] = np.clip(clock.in_units(ticks), 0, time[rows])
        return ages

    entry = age_on(np.minimum(span.end, watched_from), span.start < watched_from, time * 0)
    lower = np.maximum(age_on(span.last_ok, ~np.isnan(span.last_ok), time), entry)
    return clock.in_units(start), entry, time, lower


def _covariates(chain: Chain, machines: pa.Table) -> dict[str, pa.Array]:
    events = chain.renewals
    of_machines, of_parts = covariates_of(machines), part_covariates(events)
    columns = {name: coded(machines[name], chain.machine) for name in of_machines}
    for name, column in of_parts.items():
        rows = chain.opening
        if name in of_machines:
            rows = np.where(rows < 0, len(events) + chain.machine, rows)
            column = stacked([pa.table({name: column}), machines.select([name])])[name]
        columns[name] = pick(column, rows)
    return columns


def _overlaps(overlapping: pa.Table) -> list[DataWarning]:
    if len(overlapping) == 0:
        return []
    message = (
        f"`started` is before the part's previous event in {counted(len(overlapping), 'row')}, "
        f"first {_first(overlapping)}. That event renewed the part, so these lives "
        "start there. Give mere repairs the kind `repair`, or correct `started`."
    )
    return [DataWarning("overlapping_lives", message)]


def _brief_lives(brief: pa.Table) -> list[DataWarning]:
    if len(brief) == 0:
        return []
    message = (
        f"A part is renewed twice within a day in {counted(len(brief), 'case')}, first "
        f"{_first(brief)}. If several rows record one job, join them with "
        "`same_job_days` in [[events]]."
    )
    return [DataWarning("brief_lives", message, "note")]


def _first(origins: pa.Table) -> str:
    file, row = (origins[name][0] for name in ORIGIN)
    return f"{file} row {row}"
