"""From the log's rows to the events that stand, the fleet, and the end of observation."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats
from partlife.pipeline.records.cells.columns import (
    flags,
    floats,
    instant,
    integers,
    lookup,
    only,
    present,
    spread,
    stacked,
)
from partlife.pipeline.records.cells.dates import as_datetime
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.records.layout import DAY, ROW, SECTION, YEAR, Kind, detail, is_kind
from partlife.pipeline.records.ledger import Status
from partlife.pipeline.records.reconcile.bias import warn_of_bias
from partlife.pipeline.records.reconcile.corrections import apply_corrections
from partlife.pipeline.records.reconcile.jobs import join_jobs, merge_events
from partlife.pipeline.records.reconcile.reversals import without_reversals
from partlife.pipeline.records.reconcile.several import split_cells
from partlife.pipeline.records.reconcile.strays import (
    check_far_dates,
    far_ahead,
    leaps_at_end,
    may_leap,
    warn_of_early_dates,
)
from partlife.pipeline.records.sources.events import placed
from partlife.pipeline.records.sources.machines import (
    Register,
    fitted,
    in_service,
    known_by,
    machines_named_in,
)
from partlife.pipeline.records.texts.placing import UNPLACED
from partlife.pipeline.store.coded import decoded

SIGHTING = ["machine_id", "date", ROW]


@dataclass(frozen=True, eq=False)
class Observed:
    """register: the project's, or its stand-in.
    sightings: the machine and date of every row, used or not, that shows a machine being watched.
    reach: the log's last date, which may be after `as_of`.
    """

    events: pa.Table
    unplaced: pa.Table
    register: Register
    sightings: pa.Table
    as_of: datetime | None
    reach: float


def standing(events: pa.Table, intake: Intake) -> tuple[pa.Table, pa.Table, pa.Table]:
    """The rows that nothing cancels, with a component and without; and what became of the texts."""
    ledger = intake.ledger
    events = without_reversals(split_cells(events, intake), intake)
    check_far_dates(events, "event", intake.settings.as_of, ledger)
    apply_corrections(events, _reach(intake), ledger)
    events = ledger.in_use(events)
    texts = {name: detail(events, name) for name in ("text", "placed_by", "cost")}
    texts |= {name: events[name] for name in ("component", ROW)}
    has_component = present(events["component"])
    return (
        only(events, has_component),
        decoded(only(events, ~has_component)),
        decoded(only(pa.table(texts), present(texts["placed_by"]))),
    )


def observe(
    events: pa.Table,
    unplaced: pa.Table,
    filtered: pa.Table,
    register: Register | None,
    intake: Intake,
) -> Observed:
    ledger, as_of = intake.ledger, intake.settings.as_of
    if "text" in unplaced.column_names:
        ledger.skip(unplaced, ~is_kind(unplaced, Kind.ALARM), UNPLACED, "text")
    logged = _sightings(events, unplaced)
    events, unplaced = (known_by(table, "date", as_of, ledger) for table in (events, unplaced))
    if register is not None:
        events = fitted(in_service(events, register, ledger), register.machines, intake)
        in_service(unplaced, register, ledger)
        unplaced = _of_register(unplaced, register)
    filtered = _of_register(filtered, register) if register else filtered
    events = placed(events, ledger)
    rows = _sightings(events, unplaced)
    filtered = _believable(filtered, rows)
    logged = _sightings(logged if as_of else rows, filtered)
    if len(events):
        as_of = as_of or as_datetime(floats(logged["date"]).max())
        known = floats(filtered["date"]) <= instant(as_of)
        filtered = filtered.filter(known & (flags(filtered["in_fleet"]) | (register is not None)))
        rows = _sightings(rows, filtered)
    if intake.settings.as_of:  # such a date does not show that the log goes on
        dates = floats(logged["date"])
        logged = only(logged, ~far_ahead(dates) | (dates <= instant(intake.settings.as_of)))
    register = register or machines_named_in(rows["machine_id"])
    events = join_jobs(merge_events(events, ledger), _reach(intake), ledger)
    if len(events):
        warn_of_bias(logged, register.machines, intake)
        warn_of_early_dates(events, "started", "start", ledger)
        if intake.settings.log_start is None:
            warn_of_early_dates(events, "date", "event", ledger)
    used = ledger.has(integers(unplaced[ROW]), Status.USED)
    unplaced = stacked([merge_events(unplaced.filter(used), ledger), unplaced.filter(~used)])
    events, unplaced = events.drop_columns(SECTION), unplaced.drop_columns(SECTION)
    reach = floats(logged["date"]).max(initial=-np.inf)
    return Observed(events, unplaced, register, rows, as_of, reach)


def _sightings(rows: pa.Table, more: pa.Table) -> pa.Table:
    rows = rows.select(SIGHTING)
    return stacked([rows, more.select(SIGHTING)]) if len(more) else rows


def _reach(intake: Intake) -> Floats:
    """Each section's `same_job_days`, in the dates' unit; NaN where it has none."""
    days: Floats = np.array([source.same_job_days for source in intake.settings.events], float)
    return days * DAY


def _of_register(rows: pa.Table, register: Register) -> pa.Table:
    """The rows of the register's machines, while they were in service."""
    machines, date = register.machines, floats(rows["date"])
    machine = lookup(rows["machine_id"], machines["machine_id"])
    installed, retired = (
        spread(floats(machines[name]), machine, np.nan) for name in ("installed", "retired")
    )
    return rows.filter((machine >= 0) & ~(date < installed) & ~(date >= retired + DAY))


def _believable(filtered: pa.Table, rows: pa.Table) -> pa.Table:
    """Filters also hide orders that are only planned, and wrong dates. Those show nothing."""
    if len(filtered) == 0 or len(rows) == 0:
        return filtered
    date, used = floats(filtered["date"]), floats(rows["date"])
    past = date <= max(instant(datetime.now()), used.max())
    dates = np.append(used, date[past])
    if not may_leap(dates, YEAR):
        return only(filtered, past)
    dates.sort()
    late, early = leaps_at_end(dates), -leaps_at_end(-dates[::-1])
    past &= date < late[late > used.max()].min(initial=np.inf)
    return filtered.filter(past & (date > early[early < used.min()].max(initial=-np.inf)))
