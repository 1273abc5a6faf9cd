"""Between which dates an event of each machine would have been recorded."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    floats,
    instant,
    lookup,
    nullable,
    order_by,
    present,
    replaced,
    run_starts,
)
from partlife.pipeline.records.cells.text import quoted
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.records.layout import DATE, DAY, KNOWN_FROM, WATCHED_FROM
from partlife.pipeline.records.reconcile.strays import day

# The chance that a fleet of steady machines has one called silent.
FALSE_ALARM = 0.001
SHORTEST_SILENCE = 90 * DAY
MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Pace:
    """The machine and date of each row, and each machine's first and last date."""

    machine: Ints
    date: Floats
    first: Floats
    last: Floats

    def is_silence(self, length: Floats) -> Flags:
        """Whether a time without rows is too long for the machine.

        At a steady unknown rate, the chance of it is (span / (span + length)) ** waits. Rows come
        in bursts, so it must also be far longer than any earlier wait.
        """
        span = self.last - self.first
        long: Flags = (length > SHORTEST_SILENCE) & (span > SHORTEST_SILENCE)
        if long.any():
            waits, longest = self._waits(long)
            long &= length > 3 * longest
            chance = (span[long] / (span + length)[long]) ** waits[long]
            long[long] = chance * len(span) < FALSE_ALARM
        return long

    def _waits(self, asked: Flags) -> tuple[Ints, Floats]:
        """Of some machines, the waits between days with a row: how many, and the longest."""
        rows = np.flatnonzero(asked[self.machine])
        days = (self.date[rows] - np.nanmin(self.first)).astype(np.int64) // DAY
        keys = self.machine[rows] << 32 | days
        keys = keys[order_by(self.machine[rows], days)]
        keys = keys[run_starts(keys)]
        later = ~run_starts(keys >> 32)
        owner, longest = keys[later] >> 32, np.zeros(len(asked))
        np.maximum.at(longest, owner, np.diff(keys, prepend=0)[later] * float(DAY))
        return np.bincount(owner, minlength=len(asked)), longest


def watched(
    machines: pa.Table, sightings: pa.Table, readings: pa.Table, as_of: datetime, intake: Intake
) -> pa.Table:
    """The machines with `WATCHED_FROM`. `sightings` are the log's rows, used or not."""
    settings = intake.settings
    pace = _pace(machines, sightings)
    start = floats(machines["installed"])
    if settings.log_start:
        start = np.fmax(start, instant(settings.log_start))
    dates = floats(sightings["date"])
    opening = np.fmax(start, dates.min(initial=instant(as_of)))
    # A machine of unknown age may have joined the fleet long after the log began.
    late = pace.is_silence(np.where(present(machines["installed"]), 0, pace.first - opening))
    start = np.where(late, pace.first, np.where(np.isnan(start), opening, start))

    retired = floats(machines["retired"])
    last = np.fmax(pace.last, _pace(machines, readings).last)
    # Where the whole log stops before `as_of`, another warning says so.
    closing = dates.max(initial=-np.inf)
    silent = pace.is_silence(np.fmin(retired, closing) - last) & ~(retired <= instant(as_of))
    if silent.any():
        _report(machines["machine_id"].filter(silent), last[silent], intake)
        if settings.end_silent_machines:
            machines = replaced(
                machines, "retired", nullable(np.where(silent, last, retired), DATE)
            )
    if settings.machines is None:
        machines = machines.append_column(KNOWN_FROM, nullable(pace.first, DATE))
    return machines.append_column(WATCHED_FROM, nullable(start, DATE))


def with_plans(
    machines: pa.Table, register: pa.Table, as_of: datetime, reach: float
) -> tuple[pa.Table, pa.Table]:
    """The machines, and those still to come.

    A date after `as_of` is a plan only beyond the log's `reach`. Before that it is hindsight.
    """
    end, retired = instant(as_of), floats(machines["retired"])
    # A register is often exported some days after the log's last event.
    known = reach + 7 * DAY if reach > end else end
    retired = np.where((retired > end) & (retired <= known), np.nan, retired)
    planned = register.filter(floats(register["installed"]) > known)
    return replaced(machines, "retired", nullable(retired, DATE)), planned


def _pace(machines: pa.Table, rows: pa.Table) -> Pace:
    machine, date = lookup(rows["machine_id"], machines["machine_id"]), floats(rows["date"])
    if not (listed := machine >= 0).all():
        machine, date = machine[listed], date[listed]
    first, last = np.full((2, len(machines)), np.nan)
    np.fmin.at(first, machine, date)
    np.fmax.at(last, machine, date)
    return Pace(machine, date, first, last)


def _report(ids: pa.ChunkedArray, last: Floats, intake: Intake) -> None:
    shown = np.argsort(last, kind="stable")[:MOST_NAMED]
    names = ", ".join(f"{quoted(ids[index])} after {day(last[index])}" for index in shown)
    more = f" and {len(ids) - len(shown):,} more" if len(ids) > len(shown) else ""
    found = f"{counted(len(ids), 'machine')} fell silent for far longer than usual: {names}{more}."
    if intake.settings.end_silent_machines:
        intake.ledger.note("ended_machines", f"{found} Each is taken as retired on that day.")
    else:
        intake.ledger.warn(
            "silent_machines",
            f"{found} If a machine has left the fleet, its parts look longer-lived than they are. "
            "Give it a `retired` date in [machines], or set `end_silent_machines = true`.",
        )
