"""Time scales: where each machine's clock stood on a date."""

from typing import Protocol

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.records.cells.columns import floats, lookup, run_starts
from partlife.pipeline.records.layout import DAY

# A machine's pace is its mean usage a day over this long before its last reading.
RECENT = 365 * DAY


class Clock(Protocol):
    def at(self, machine: Ints, date: Floats) -> Floats:
        """The clock in its own ticks; NaN where it is not known."""

    def in_units(self, ticks: Floats) -> Floats:
        """Ticks on the project's time scale."""

    def per_day(self, machine: Ints) -> Floats:
        """How fast each machine's parts age now."""


class Calendar:
    """Ticks are whole microseconds, so that equal spans give exactly equal ages."""

    def at(self, machine: Ints, date: Floats) -> Floats:
        return date

    def in_units(self, ticks: Floats) -> Floats:
        return ticks / DAY

    def per_day(self, machine: Ints) -> Floats:
        return np.ones(len(machine))


class Meter:
    """Usage: interpolated between readings, and continued at the recent pace after the last.

    A meter is taken to show 0 at installation, unless it was read then.
    """

    def __init__(self, readings: pa.Table, machines: pa.Table) -> None:
        installed = floats(machines["installed"])
        machine = lookup(readings["machine_id"], machines["machine_id"])
        machine = np.append(np.arange(len(machines)), machine)
        date = np.append(installed, floats(readings["date"]))
        usage = np.append(np.zeros(len(machines)), floats(readings["clock"]))
        order = np.lexsort((usage, date, machine))
        order = order[~np.isnan(date[order] + usage[order])]
        # Of several values at one time, the highest is the one to go on from.
        order = order[np.roll(run_starts(machine[order], date[order]), -1)]
        self._machine, self._date, self._usage = machine[order], date[order], usage[order]

        self._pace = np.full(len(machines), np.nan)
        first = np.flatnonzero(run_starts(self._machine))
        last = np.append(first[1:], len(order)) - 1
        first, last = first[last > first], last[last > first]
        since = np.maximum(self._date[first], self._date[last] - RECENT)
        gained = self._usage[last] - self.at(self._machine[last], since)
        self._pace[self._machine[last]] = gained / (self._date[last] - since)

    def at(self, machine: Ints, date: Floats) -> Floats:
        # Complex numbers sort by their real part first: by machine, then by date.
        wanted = machine + 1j * np.nan_to_num(date)
        after = np.searchsorted(self._machine + 1j * self._date, wanted, side="right")
        before, after = after - 1, np.minimum(after, len(self._date) - 1)
        wait = self._date[after] - self._date[before]
        between = (self._machine[after] == machine) & (wait > 0)
        gain = self._usage[after] - self._usage[before]
        pace = np.divide(gain, wait, out=self._pace[machine], where=between)
        since = date - self._date[before]
        usage = self._usage[before] + np.where(since == 0, 0.0, pace * since)
        return np.where((before >= 0) & (self._machine[before] == machine), usage, np.nan)

    def in_units(self, ticks: Floats) -> Floats:
        return np.round(ticks, 6)

    def per_day(self, machine: Ints) -> Floats:
        return np.asarray(self._pace[machine] * DAY)
