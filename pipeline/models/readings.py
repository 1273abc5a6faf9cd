"""Give lives their time-varying covariates, using only readings that were already taken."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.lives import TIE_TOLERANCE, Lives

KEYS = ("machine_id", "date", "clock")


@dataclass(frozen=True, eq=False)
class Pieces:
    """Stretches of lives over which the readings stay the same.

    rows: the life that each piece belongs to.
    values: the readings in force, missing before the machine's first.
    """

    lives: Lives
    rows: Ints
    values: pd.DataFrame


class Readings:
    """Each machine's readings, beside lives that began at `start` on the same clock.

    A value holds from just after it was read until the next is: a reading taken at the moment of
    a failure may be its result. A blank keeps the value before it.
    """

    def __init__(self, readings: pd.DataFrame, machine_id: pd.Series, start: Floats) -> None:
        known = readings.dropna(subset=["machine_id", "clock"])
        order = [key for key in ("machine_id", "clock", "date") if key in known]
        known = known.sort_values(order, kind="stable", ignore_index=True)
        names = [name for name in known if name not in KEYS]
        with pd.option_context("future.no_silent_downcasting", True):
            self._values = known.groupby("machine_id")[names].ffill()
        self._clock = known["clock"].to_numpy(np.float64)
        machines, ids = pd.factorize(known["machine_id"])
        self._machine = np.where(np.isnan(start), -1, ids.get_indexer(pd.Index(machine_id)))
        self._start = np.nan_to_num(start)
        # Complex numbers sort by their real part and then their imaginary one.
        self._keys = machines + 1j * self._clock
        self._own_first = np.searchsorted(machines, self._machine)
        # An age is a difference of two clocks, and has their rounding error.
        self._slack = TIE_TOLERANCE * np.abs(self._clock).max(initial=1.0)

    def at_entry(self, lives: Lives) -> pd.DataFrame:
        """What was known when each life came under observation."""
        return self._in_force(self._latest(lives.entry + self._slack), np.arange(len(lives)))

    def split(self, lives: Lives) -> Pieces:
        """Cut the lives at their readings, for Cox's model.

        That looks at failure ages alone, so of the pieces that span none only a life's last stays.
        """
        lives = lives.at_midpoints()
        last = self._latest(lives.time - self._slack)
        first = np.minimum(self._latest(lives.entry + self._slack), last)
        if (lives.event & (lives.time == 0)).any():
            first = np.where(lives.entry == 0, self._latest(lives.entry - self._slack), first)
        sizes = last - first + 1
        rows = np.repeat(np.arange(len(lives)), sizes)
        reading = np.arange(len(rows)) - (np.cumsum(sizes) - sizes - first)[rows]
        clock, start = np.append(self._clock, 0.0), self._start[rows] - self._slack
        is_first, is_last = reading == first[rows], reading == last[rows]
        entry = np.where(is_first, lives.entry[rows], clock[reading] - start)
        time = np.where(is_last, lives.time[rows], clock[reading + 1] - start)
        pieces = Lives(
            time, lives.event[rows] & is_last, entry, time, lives.count[rows], lives.resolution
        )
        ages = np.unique(lives.time[lives.event])
        before, until = np.searchsorted(ages, [pieces.at_risk_after, time], side="right")
        kept = is_last | (until > before)
        return Pieces(pieces.take(kept), rows[kept], self._in_force(reading[kept], rows[kept]))

    def _latest(self, ages: Floats) -> Ints:
        """Each life's last reading before that age; one before its machine's first if none is."""
        wanted = self._machine + 1j * (self._start + ages)
        return np.asarray(np.searchsorted(self._keys, wanted) - 1)

    def _in_force(self, reading: Ints, rows: Ints) -> pd.DataFrame:
        own = np.where(reading >= self._own_first[rows], reading, -1)
        return self._values.reindex(own).reset_index(drop=True)
