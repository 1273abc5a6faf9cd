"""Reversals and returns cancel their booking."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    distinct,
    floats,
    instant,
    integers,
    nullable,
    numbered_by,
    present,
    replaced,
    translate,
)
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.records.layout import DAY, NUMBER, ROW, detail
from partlife.pipeline.records.ledger import Status
from partlife.pipeline.settings.project import name_key

# Without a record id in common, a return is matched to a booking at most this long before it.
LONGEST_WAIT = 90 * DAY


@dataclass
class Booking:
    """One line of the log. rows: where it is among the events, once for each export that has it."""

    date: float
    record_id: int
    position: int
    quantity: float
    cost: float
    rows: list[int] = field(default_factory=list)

    def undoes(self, other: "Booking") -> bool:
        if self.position not in (-1, other.position) or not other.quantity > 0:
            return False
        same_order = self.record_id >= 0 and self.record_id == other.record_id
        return same_order or -DAY < self.date - other.date <= LONGEST_WAIT


def without_reversals(events: pa.Table, intake: Intake) -> pa.Table:
    """Take each negative quantity off its booking, even if a filter skips the negative row."""
    if "quantity" not in events.column_names:
        return events
    ledger, as_of, places = intake.ledger, intake.settings.as_of, integers(events[ROW])
    quantity, cost = floats(events["quantity"]).copy(), floats(detail(events, "cost")).copy()
    negative = quantity < 0
    if not negative.any():
        return events
    known = floats(events["date"]) <= (instant(as_of) if as_of else np.inf)
    ledger.skip(events, negative & ~known, "Dated after `as_of`, so not yet known.", "date")
    reversal = (
        negative & known & present(events["component"]) & ~ledger.has(places, Status.REJECTED)
    )
    cancelled, unmatched = np.zeros((2, len(events)), bool)
    for lines in _lines_by_part(events, reversal, ledger.has(places, Status.USED), intake):
        for line in [line for line in lines if line.quantity < 0]:
            unmatched[line.rows] = not _take_off(line, lines)
        for line in lines:
            quantity[line.rows], cost[line.rows] = line.quantity, line.cost
            cancelled[line.rows] = line.quantity == 0
    unmatched &= ledger.has(places, Status.USED)
    ledger.skip(events, unmatched, "A reversal or return whose booking is not found.", "quantity")
    ledger.skip(events, negative, "A reversal or return, taken off its booking.", "quantity")
    ledger.skip(events, cancelled, "Cancelled by a reversal or return.", "quantity")
    if unmatched.any():
        ledger.warn(
            "unmatched_reversals",
            f"No booking was found for {counted(unmatched.sum(), 'reversal')}, "
            f"first {ledger.place(places[unmatched][0])}. If the booking is in the log, it still "
            "counts; give both rows one record id.",
        )
    events = replaced(events, "quantity", nullable(quantity, NUMBER))
    if "cost" in events.column_names:
        events = replaced(events, "cost", nullable(cost, NUMBER))
    return events.filter(~negative)


def _lines_by_part(
    events: pa.Table, reversal: Flags, used: Flags, intake: Intake
) -> list[list[Booking]]:
    """The lines of each machine and component that has a reversal, by date."""
    component, position = (
        distinct(translate(events[name], name_key))[0] for name in ("component", "position")
    )
    part = numbered_by(component, distinct(events["machine_id"])[0])
    date, quantity = floats(events["date"]), floats(events["quantity"])
    cost, (ids, _) = floats(detail(events, "cost")), distinct(events["record_id"])
    file = intake.ledger.file_order(integers(events[ROW]))
    rows = np.flatnonzero(np.isin(part, part[reversal]) & (reversal | (used & (quantity > 0))))
    parts: dict[int, dict[object, Booking]] = defaultdict(dict)
    seen = Counter[object]()
    for row in rows[np.lexsort((cost[rows], quantity[rows], date[rows]))].tolist():
        content = (date[row], ids[row], position[row], quantity[row])
        # A line that one file repeats was booked again; one that two files have is one line.
        seen[part[row], file[row], content] += 1
        key = content, seen[part[row], file[row], content]
        parts[part[row]].setdefault(key, Booking(*content, cost[row])).rows.append(row)
    return [list(lines.values()) for lines in parts.values()]


def _take_off(reversal: Booking, lines: list[Booking]) -> bool:
    """From the same order if possible, and from the latest booking first."""
    bookings = [line for line in reversed(lines) if reversal.undoes(line)]
    bookings.sort(key=lambda b: (b.record_id != reversal.record_id, b.date > reversal.date))
    owed = -reversal.quantity
    for booking in bookings:
        taken = min(owed, booking.quantity)
        booking.cost *= 1 - taken / booking.quantity
        booking.quantity, owed = booking.quantity - taken, owed - taken
    return bool(bookings)
