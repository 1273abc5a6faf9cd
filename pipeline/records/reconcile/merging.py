"""Rows that repeat one another: the same reading or machine in several exports."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    best_of,
    floats,
    integers,
    numbered_by,
    order_by,
    present,
    ranks,
    run_heads,
    run_starts,
    whole,
)
from partlife.pipeline.records.layout import ROW
from partlife.pipeline.records.ledger import SAME_MACHINE, Ledger
from partlife.pipeline.store.coded import plain

PART = ("component", "machine_id", "position")


def merge_readings(readings: pa.Table, ledger: Ledger) -> pa.Table:
    """One row for each machine and time, sorted."""
    machine, _ = ranks(readings["machine_id"])
    moment = numbered_by(machine, integers(readings["date"]))
    if len(readings) == moment.max(initial=-1) + 1:
        return readings.take(np.argsort(moment))
    _warn_of_two_meters(readings, moment, ledger)
    return coalesce(readings, moment, [], ledger, "A reading at the same time as another row.")


def merge_machines(machines: pa.Table, ledger: Ledger) -> pa.Table:
    """One row for each machine, sorted. The newest file describes it."""
    rows, machine = integers(machines[ROW]), ranks(machines["machine_id"])[0]
    file = ledger.file_order(rows)
    content = numbered_by(*(ranks(column)[0] for column in machines.drop_columns(ROW).columns))
    winner = best_of([machine], -file, rows)
    disputed = np.isin(machine, machine[(file == file[winner]) & (content != content[winner])])
    reason = "The machine is listed twice, with different values; keep one row."
    ledger.reject(machines, disputed, reason, "machine_id")
    others = winner != np.arange(len(machines))
    ledger.merge(rows[others], rows[winner[others]], SAME_MACHINE)
    differs = content != content[winner]
    warn_of_export_order(rows[differs], rows[winner[differs]], ledger)
    return ledger.in_use(machines.take(order_by(machine)))


def warn_of_export_order(losers: Ints, winners: Ints, ledger: Ledger) -> None:
    """Of rows that disagree, the one that gave way may be in the newer export."""
    if ledger.exports.rule != "name":
        return
    signs = {"numbered": "its name", "contents": "its latest date"}
    for rule, sign in signs.items():
        later = ledger.file_order(losers, rule) > ledger.file_order(winners, rule)
        if rule == "contents":  # a file of corrections alone holds only old dates
            later &= ~(ledger.in_dated_files(losers) & ledger.in_dated_files(winners))
        if len(newer := np.flatnonzero(later)):
            ledger.warn(
                "export_order",
                f"Exports disagree about {counted(len(newer), 'record')}. "
                f"{ledger.place(winners[newer[0]])} stands, as its file sorts last, but "
                f"{ledger.place(losers[newer[0]])} looks newer by {sign}. If it is, set "
                f'`export_order = "{rule}"`; if not, rename the files or use `"modified"`.',
            )
            return


def _warn_of_two_meters(readings: pa.Table, moment: Ints, ledger: Ledger) -> None:
    shown, rows = floats(readings["clock"]), integers(readings[ROW])
    lowest = best_of([moment], np.argsort(np.argsort(shown)))
    # Two readings of one meter may bear the same day, and differ by that day's usage.
    apart = np.flatnonzero(shown - shown[lowest] > np.maximum(0.1 * shown, 24))
    if len(apart):
        one, other = lowest[apart[0]], apart[0]
        ledger.warn(
            "mixed_meters",
            f"Readings of one machine at one time disagree in {counted(len(apart), 'case')}, "
            f"first {shown[one]:.10g} ({ledger.place(rows[one])}) and {shown[other]:.10g} "
            f"({ledger.place(rows[other])}). If the file holds several meters, pick one with "
            "`keep_where` in [readings].",
        )


def coalesce(
    table: pa.Table, group: Ints, preference: list[Ints], ledger: Ledger, reason: str
) -> pa.Table:
    """One row for each group, in order. Each cell comes from the best row that has a value.

    After `preference`, the newest file is best; then content, so that row order is idle.
    """
    rows = integers(table[ROW])
    keys = [group, *preference, -ledger.file_order(rows)]
    sortable = pa.table(
        [*keys, *map(plain, table.columns)], [str(n) for n in range(len(keys) + table.shape[1])]
    )
    order = integers(pc.sort_indices(sortable, [(n, "ascending") for n in sortable.column_names]))
    starts = run_starts(group[order])
    ledger.merge(rows[order[~starts]], rows[order[run_heads(starts)[~starts]]], reason)
    columns = [_first_values(whole(column), order, starts) for column in table.columns]
    return pa.table(columns, schema=table.schema)


def _first_values(column: pa.Array, order: Ints, starts: Flags) -> pa.Array:
    heads = np.flatnonzero(starts)
    filled = np.where(present(column)[order], np.arange(len(order)), len(order))
    first = np.minimum.reduceat(filled, heads)
    return column.take(order[np.where(first < len(order), first, heads)])


def part_codes(events: pa.Table) -> Ints:
    part = np.zeros(len(events), np.int64)
    for name in PART:
        if events[name].null_count < len(events):
            codes, values = ranks(events[name])
            part *= len(values) + 1
            part += codes
            part += 1
    return part
