"""A part with a serial number keeps its age when it moves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.fleet import DataWarning
from partlife.pipeline.lifetimes.chain import Chain
from partlife.pipeline.lifetimes.classes import End
from partlife.pipeline.lifetimes.span import Span
from partlife.pipeline.records.cells.columns import (
    best_of,
    distinct,
    numbered_by,
    pick,
    present,
    run_heads,
    run_starts,
)
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.layout import DAY, detail, renews


@dataclass(frozen=True, eq=False)
class Moves:
    """lives: those of parts with a serial, by part and date.
    goes_on: which of them continue the one before.
    """

    lives: Ints
    goes_on: Flags
    warnings: list[DataWarning]

    def left(self, size: int) -> Flags:
        """The lives that another continues."""
        left = np.zeros(size, bool)
        left[self.lives[np.roll(self.goes_on, -1)]] = True
        return left

    def from_first(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each life's value in the place where its part was new."""
        if not self.goes_on.any():
            return values
        values = values.copy()
        values[self.lives] = values[self.lives[run_heads(~self.goes_on)]]
        return values

    def total(self, ages: Floats) -> Floats:
        """Each life's age with those in its part's earlier places added on."""
        if not self.goes_on.any():
            return ages
        ages, runs = ages.copy(), np.cumsum(~self.goes_on)
        ages[self.lives] = pd.Series(ages[self.lives]).groupby(runs).cumsum(skipna=False)
        return ages


def serials_of(chain: Chain, span: Span, events: pa.Table, machines: pa.Table) -> pa.Array:
    """From the event that ends each life, or else from its last repair, inspection or alarm."""
    removed = pick(detail(chain.renewals, "serial"), chain.closing)
    if "serial" not in events.column_names:
        return removed
    others = events.filter(present(events["serial"]) & ~renews(events))
    # On the day of a change, a row could be about either part.
    last = chain.last_of(others, machines, span.start + 1, span.end - (chain.closing >= 0))
    return pc.coalesce(removed, pick(others["serial"], last))


def moves_of(chain: Chain, span: Span, serials: pa.Array, time: Floats) -> Moves:
    """A part that failed and comes back has been overhauled, and starts again from 0."""
    lives = np.flatnonzero(present(serials))
    if len(lives) == 0:
        return Moves(lives, np.zeros(0, bool), [])
    serial, _ = distinct(serials.take(lives))
    part = numbered_by(chain.component[lives], serial)
    order = np.lexsort((span.start[lives], span.end[lives], part))
    lives, part, serial = lives[order], part[order], serial[order]
    before, again, machine = np.roll(lives, 1), ~run_starts(part), chain.machine[lives]
    if _name_machines(serial, machine):
        return Moves(lives, np.zeros(len(lives), bool), [])
    doubtful = np.isin(part, part[again & (span.start[lives] < span.end[before] - DAY)])
    # The one serial of a machine whose part never leaves is likely the machine's own.
    varied = np.isin(machine, machine[serial != serial[best_of([machine])]])
    stayed = (machine == chain.machine[before]) & (span.start[lives] <= span.end[before])
    goes_on = again & ~doubtful & (varied | ~stayed) & ~np.isnan(time[lives])
    goes_on &= np.isin(span.end_class[before], (End.PREVENTIVE, End.RETIRED))
    warnings = []
    if doubtful.any():
        names = serials.take(lives[doubtful]).unique().to_pylist()
        message = (
            f"These serial numbers are in two places at once, so their ages are not carried over: "
            f"{listed(names)}. `serial` must be that of the part that a row removes or mends; if "
            'it is not, ignore it with `columns = { serial = "" }`.'
        )
        warnings.append(DataWarning("doubtful_serials", message))
    return Moves(lives, goes_on, warnings)


def _name_machines(serial: Ints, machine: Ints) -> bool:
    """Whether each machine has just one serial, its own, and several show theirs repeatedly."""
    pairs = np.bincount(numbered_by(serial, machine))
    one_each = len(pairs) == serial.max() + 1 == len(np.unique(machine))
    return bool(one_each and np.sum(pairs > 1) > 1)
