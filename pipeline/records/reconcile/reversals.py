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
from partlife.pipeline.records.layout import DAY, NUMBER, ROW, Kind, detail, is_kind, renews
from partlife.pipeline.records.ledger import Status
from partlife.pipeline.settings.project import name_key

# Without a record id in common, a return is matched to a booking at most this long before it.
LONGEST_WAIT = 90 * DAY


@dataclass
class Line:
    """One line of the log.

    quantity: 1 if it states none, or -1 for a `credit`, where only the cost is negative.
    rows: where it is among the events, once for each export that has it.
    """

    date: float
    record_id: int
    position: int
    quantity: float
    cost: float
    credit: bool
    rows: list[int] = field(default_factory=list)
    changed: bool = False

    def undoes(self, other: "Line") -> bool:
        if self.position not in (-1, other.position) or other.quantity <= 0:
            return False
        if self.credit and self.cost != -other.cost:  # any other credit may be a refund
            return False
        same_order = self.record_id >= 0 and self.record_id == other.record_id
        return same_order or -DAY < self.date - other.date <= LONGEST_WAIT


def without_reversals(events: pa.Table, intake: Intake) -> pa.Table:
    """Take each negative line off its booking, even if a filter skips the negative line."""
    if not {"quantity", "cost"}.intersection(events.column_names):
        return events
    ledger, as_of, places = intake.ledger, intake.settings.as_of, integers(events[ROW])
    quantity, cost = (floats(detail(events, name)).copy() for name in ("quantity", "cost"))
    returned = quantity < 0
    credit = ~returned & (cost < 0)
    if not (returned | credit).any():
        return events
    known = floats(events["date"]) <= (instant(as_of) if as_of else np.inf)
    ledger.skip(events, returned & ~known, "Dated after `as_of`, so not yet known.", "date")
    negative = (returned | credit) & known & present(events["component"])
    negative &= ~ledger.has(places, Status.REJECTED)
    matched, cancelled = np.zeros((2, len(events)), bool)
    for lines in _lines_by_part(events, negative, credit, intake):
        for line in [line for line in lines if line.quantity < 0]:
            matched[line.rows] = _take_off(line, lines)
        for line in (line for line in lines if line.changed):
            quantity[line.rows], cost[line.rows] = line.quantity, line.cost
            cancelled[line.rows] = line.quantity == 0
    unmatched = returned & ~matched & ledger.has(places, Status.USED)
    ledger.skip(events, unmatched, "A reversal or return whose booking is not found.", "date")
    ledger.skip(events, matched, "A reversal or return, taken off its booking.", "date")
    ledger.skip(events, cancelled, "Cancelled by a reversal or return.", "date")
    if unmatched.any():
        ledger.warn(
            "unmatched_reversals",
            f"No booking was found for {counted(unmatched.sum(), 'reversal')}, first a quantity of "
            f"{quantity[unmatched][0]:g} ({ledger.place(places[unmatched][0])}). If the booking is "
            "in the log, it still counts; give both rows one record id.",
        )
    if (refunds := negative & credit & renews(events) & ledger.has(places, Status.USED)).any():
        ledger.warn(
            "unmatched_reversals",
            f"A negative cost matches no booking in {counted(refunds.sum(), 'row')}, first "
            f"{cost[refunds][0]:.10g} ({ledger.place(places[refunds][0])}). Each counts as a "
            "replacement; if it is only a refund, skip it or join it with `same_job_days`.",
        )
    for name, values in (("quantity", quantity), ("cost", cost)):
        if name in events.column_names:
            events = replaced(events, name, nullable(values, NUMBER))
    return events.filter(~returned & ~matched)


def _lines_by_part(
    events: pa.Table, negative: Flags, credit: Flags, intake: Intake
) -> list[list[Line]]:
    """The lines of each machine and component that has a negative one, by date."""
    component, position = (
        distinct(translate(events[name], name_key))[0] for name in ("component", "position")
    )
    part = numbered_by(component, distinct(events["machine_id"])[0])
    date, stated = floats(events["date"]), floats(detail(events, "quantity"))
    quantity = np.where(credit, -1, np.nan_to_num(stated, nan=1))
    cost, (ids, _) = floats(detail(events, "cost")), distinct(events["record_id"])
    places = integers(events[ROW])
    file = intake.ledger.file_order(places)
    booked = intake.ledger.has(places, Status.USED) & (quantity > 0)
    booked &= is_kind(events, Kind.FAILURE, Kind.PREVENTIVE, Kind.REPAIR) | (stated > 0)
    rows = np.flatnonzero(np.isin(part, part[negative]) & (negative | booked))
    parts: dict[int, dict[object, Line]] = defaultdict(dict)
    seen = Counter[object]()
    for row in rows[np.lexsort((cost[rows], quantity[rows], date[rows]))].tolist():
        content = (date[row], ids[row], position[row], quantity[row])
        # A line that one file repeats was booked again; one that two files have is one line.
        seen[part[row], file[row], content] += 1
        key = content, seen[part[row], file[row], content]
        parts[part[row]].setdefault(key, Line(*content, cost[row], credit[row])).rows.append(row)
    return [list(lines.values()) for lines in parts.values()]


def _take_off(reversal: Line, lines: list[Line]) -> bool:
    """From the same order if possible, then from one of the same amount, then from the latest."""
    refund = abs(reversal.cost)
    bookings = [line for line in reversed(lines) if reversal.undoes(line)]
    bookings.sort(
        key=lambda b: (b.record_id != reversal.record_id, b.date > reversal.date, b.cost != refund)
    )
    owed = bookings[0].quantity if bookings and reversal.credit else -reversal.quantity
    for booking in bookings:
        if taken := min(owed, booking.quantity):
            share = refund * taken / -reversal.quantity
            booking.cost -= (
                share if share <= booking.cost else booking.cost * taken / booking.quantity
            )
            booking.quantity, owed, booking.changed = booking.quantity - taken, owed - taken, True
    return bool(bookings)
