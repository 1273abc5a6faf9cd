"""Turn what each machine's meter showed into its total usage, which never falls."""

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    floats,
    integers,
    lookup,
    nullable,
    present,
    replaced,
    run_starts,
    stacked,
)
from partlife.pipeline.records.layout import NUMBER, READINGS, ROW
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.records.reconcile.pace import Course, too_fast

# A reading is a slip if reaching it took this many times the machine's usual usage a day.
SPIKE = 3


def continue_meters(
    events: pa.Table, readings: pa.Table, machines: pa.Table, meter: str, ledger: Ledger
) -> tuple[pa.Table, pa.Table]:
    """Both tables with `clock` as total usage, and the events' values among the readings."""
    metered = np.flatnonzero(present(events["clock"]))
    points = stacked([readings, events.select([*READINGS.names, ROW]).take(metered)])
    machine = lookup(points["machine_id"], machines["machine_id"])
    date, shown = floats(points["date"]), floats(points["clock"])
    order = np.lexsort((shown, date, machine))
    read = order[~np.isnan(shown[order])]
    usage = shown.copy()
    resets: list[int] = []
    starts = run_starts(machine[read])
    bounds = np.append(np.flatnonzero(starts), len(read))
    falls = np.flatnonzero(~starts & (np.diff(shown[read], prepend=0) < 0))
    for run in np.unique(np.searchsorted(bounds, falls, side="right") - 1):
        own = read[bounds[run] : bounds[run + 1]]
        usage[own], reset = total_usage(date[own], shown[own])
        resets.extend(own[reset])

    rows = integers(points[ROW])
    backward = np.isnan(usage[read])
    _report(np.array(resets, np.int64), read[backward], rows, shown, meter, ledger)
    read = read[~backward]
    course = Course(machine[read], date[read], usage[read], shown[read], rows[read])
    usage[read[too_fast(course, floats(machines["installed"]), meter, ledger)]] = np.nan
    at_events = np.full(len(events), np.nan)
    at_events[metered] = usage[len(readings) :]
    points = replaced(points, "clock", nullable(usage, NUMBER))
    return replaced(events, "clock", nullable(at_events, NUMBER)), points.take(order)


def total_usage(date: Floats, shown: Floats) -> tuple[Floats, list[int]]:
    """One machine's usage at each reading, NaN for those out of order, and where it was reset.

    Where the meter falls, either that reading is too low, since the next is back in line; or the
    one before is too high; or, if it falls by more than half, the meter started again from 0.
    """
    usage = np.full(len(shown), np.nan)
    waits, gains = np.diff(date), np.diff(shown)
    rising = (waits > 0) & (gains >= 0)
    rates = np.sort(gains[rising] / waits[rising])
    usual = float(rates[(len(rates) - 1) // 2]) if len(rates) else 0.0

    def leapt(start: int, end: int) -> bool:
        return bool(shown[end] - shown[start] > SPIKE * usual * (date[end] - date[start]))

    changes = np.flatnonzero(gains) + 1
    resets: list[int] = []
    kept: list[int] = []  # since the last reset
    carried = 0.0
    for index, value in enumerate(shown):
        if kept and value < (top := shown[kept[-1]]):
            # A run of equal values, such as 0 for "not read", is one slip.
            following = np.searchsorted(changes, index, side="right")
            if following < len(changes) and shown[changes[following]] >= top:
                continue
            if len(kept) > 1 and value >= shown[kept[-2]] and leapt(kept[-2], kept[-1]):
                usage[kept.pop()] = np.nan
            elif value < top / 2:
                carried, kept = carried + top, []
                resets.append(index)
            else:
                continue
        kept.append(index)
        usage[index] = carried + value
    return usage, resets


def _report(
    resets: Ints, backward: Ints, rows: Ints, shown: Floats, meter: str, ledger: Ledger
) -> None:
    def named(readings: Ints) -> str:
        return ", ".join(f"{shown[at]:.10g} ({ledger.place(rows[at])})" for at in readings[:3])

    total = int(np.sum(~np.isnan(shown)))
    if (falls := len(resets) + len(backward)) > max(total / 5, 2):
        ledger.warn(
            "mixed_meters",
            f"`{meter}` falls at {falls:,} of {total:,} readings, such as "
            f"{named(np.append(backward, resets))}. If the column holds several "
            "meters, pick one with `keep_where`.",
        )
    if len(resets):
        ledger.remark(rows[resets], f"The meter `{meter}` was reset; its usage is added on.")
        ledger.warn(
            "meter_resets",
            f"`{meter}` started again {counted(len(resets), 'time')}, first at "
            f"{named(resets)}. Usage between the last old reading and the reset is lost; "
            "add the old meter's final reading if you have it, or correct a slip.",
        )
    if len(backward):
        ledger.remark(rows[backward], f"The reading of `{meter}` is out of order, and was ignored.")
        ledger.warn(
            "backward_readings",
            f"`{meter}` is out of order in {counted(len(backward), 'row')}, first "
            f"{named(backward)}. Usage is interpolated there; correct the readings.",
        )
