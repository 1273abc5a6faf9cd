"""Rows that repeat one another: corrections, and the same event in several exports."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    distinct,
    flags,
    in_long_runs,
    integers,
    order_by,
    present,
    ranks,
    replaced,
    run_heads,
    run_numbers,
    run_starts,
    translate,
    whole,
)
from partlife.pipeline.records.cells.text import quoted
from partlife.pipeline.records.layout import ROW
from partlife.pipeline.records.ledger import Ledger, Status
from partlife.pipeline.settings.project import name_key

PART = ("component", "machine_id", "position")
CORRECTED = "A later row has the same record id."


def apply_corrections(events: pa.Table, section: Ints, ledger: Ledger) -> None:
    """Of the rows with one record id, keep those of the file that sorts last.

    A row that a filter skips corrects too: that is how a work order is cancelled. Within a file
    one id may cover several parts; for the same part the latest date stands.
    """
    ids, _ = distinct(events["record_id"])
    ids = np.where(ledger.has(integers(events[ROW]), Status.REJECTED), -1, ids)
    repeated = (ids >= 0) & (np.bincount(ids + 1)[ids + 1] > 1)
    if not repeated.any():
        return
    logged = events
    events, ids, section = events.filter(repeated), ids[repeated], section[repeated]
    for name in ("component", "position"):  # their spellings are not yet merged
        events = replaced(events, name, translate(events[name], name_key))
    rows, date = integers(events[ROW]), integers(events["date"])
    file, part = ledger.file_order(rows), _part_codes(events)
    unused = (~ledger.has(rows, Status.USED)).astype(np.int64)

    same_part = _best_of([ids, part], -file, unused, -date)
    same_id = _best_of([ids], -file, unused, part)
    winner = np.where(file[same_part] == file[same_id], same_part, same_id)
    redated = (file == file[winner]) & (date != date[winner])
    corrected = (unused == 0) & ((file < file[winner]) | redated)
    ledger.merge(rows[corrected], rows[winner[corrected]], CORRECTED)

    machine, _ = distinct(events["machine_id"])
    failed = flags(events["failed"])
    unrelated = (machine != machine[winner]) & (date != date[winner])
    # A failure log and a log of orders may share their ids, and so may a log for each component.
    unrelated |= (section != section[winner]) & failed & ~failed[winner]
    if (corrected & (part != part[winner])).any():
        unrelated |= _from_separate_logs(logged, repeated, winner, ledger)
    doubtful = np.flatnonzero(corrected & (redated | (unrelated & (unused[winner] == 0))))
    if len(doubtful):
        first = doubtful[0]
        ledger.warn(
            "reused_record_ids",
            f"{counted(len(doubtful), 'event')} gave way to another with the same record id that "
            f"does not look like a correction: {quoted(events['record_id'][first])} is on "
            f"{ledger.place(rows[first])} and {ledger.place(rows[winner[first]])}. If the ids do "
            'not identify events, ignore them with `columns = { record_id = "" }`.',
        )


def _from_separate_logs(events: pa.Table, among: Flags, winner: Ints, ledger: Ledger) -> Flags:
    """Rows of `among` whose file never names their winner's component, nor its file theirs."""
    component = distinct(translate(events["component"], name_key))[0] + 1
    file = ledger.file_order(integers(events[ROW])) * (component.max() + 1)
    named = np.unique(file + component)
    file, component = file[among], component[among]
    return ~np.isin(file + component[winner], named) & ~np.isin(file[winner] + component, named)


def merge_events(events: pa.Table, ledger: Ledger) -> pa.Table:
    """One row for each event, sorted by part and date."""
    part, date = _part_codes(events), integers(events["date"])
    order = order_by(part, date)
    starts = run_starts(part[order], date[order])
    tied = np.flatnonzero(in_long_runs(starts))
    if len(tied) == 0:
        return events.take(order)
    # Among rows of one part and time: failures first, then by id, with no id last.
    rivals, moment = events.take(order[tied]), run_numbers(starts)[tied]
    ids, _ = ranks(rivals["record_id"])
    unnamed = ids < 0
    planned = (~flags(rivals["failed"])).astype(np.int64)
    leader = _best_of([moment], unnamed.astype(np.int64), planned, ids)
    ids = np.where(unnamed, ids[leader], ids)
    event = _codes(moment, ids)
    merged = _coalesce(rivals, event, [planned], ledger, "The same event as another row.")

    alone = np.flatnonzero(~in_long_runs(starts))
    moments = np.zeros(len(merged), np.int64)
    moments[event] = moment
    planned = np.append(np.zeros(len(alone), np.int64), ~flags(merged["failed"]))
    within = np.append(np.zeros(len(alone), np.int64), np.arange(len(merged)))
    final = order_by(np.append(run_numbers(starts)[alone], moments), planned, within)
    rows = np.append(order[alone], len(events) + np.arange(len(merged)))
    return pa.concat_tables([events, merged]).take(rows[final])


def merge_readings(readings: pa.Table, ledger: Ledger) -> pa.Table:
    """One row for each machine and time, sorted."""
    machine, _ = ranks(readings["machine_id"])
    moment = _codes(machine, integers(readings["date"]))
    if len(readings) == moment.max(initial=-1) + 1:
        return readings.take(np.argsort(moment))
    return _coalesce(readings, moment, [], ledger, "A reading at the same time as another row.")


def merge_machines(machines: pa.Table, ledger: Ledger) -> pa.Table:
    """One row for each machine, sorted. The file that sorts last describes it."""
    rows, machine = integers(machines[ROW]), ranks(machines["machine_id"])[0]
    file = ledger.file_order(rows)
    content = _codes(*(ranks(column)[0] for column in machines.drop_columns(ROW).columns))
    winner = _best_of([machine], -file, rows)
    disputed = np.isin(machine, machine[(file == file[winner]) & (content != content[winner])])
    reason = "The machine is listed twice, with different values; keep one row."
    ledger.reject(machines, disputed, reason, "machine_id")
    others = winner != np.arange(len(machines))
    ledger.merge(rows[others], rows[winner[others]], "The same machine as another row.")
    return ledger.in_use(machines.take(order_by(machine)))


def _coalesce(
    table: pa.Table, group: Ints, preference: list[Ints], ledger: Ledger, reason: str
) -> pa.Table:
    """One row for each group, in order. Each cell comes from the best row that has a value.

    After `preference`, the file that sorts last is best; then content, so that row order is idle.
    """
    rows = integers(table[ROW])
    keys = [group, *preference, -ledger.file_order(rows)]
    sortable = pa.table(
        [*keys, *table.columns], [str(n) for n in range(len(keys) + table.shape[1])]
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


def _part_codes(events: pa.Table) -> Ints:
    keys = [ranks(events[name]) for name in PART]
    sizes = [len(values) + 1 for _, values in keys]
    return np.asarray(np.ravel_multi_index([codes + 1 for codes, _ in keys], sizes))


def _codes(*keys: Ints) -> Ints:
    """Number the distinct combinations of the keys, in order."""
    order = order_by(*keys)
    codes = np.empty(len(order), np.int64)
    codes[order] = run_numbers(run_starts(*(key[order] for key in keys)))
    return codes


def _best_of(groups: Sequence[Ints], *preference: Ints) -> Ints:
    """For each row, the row of its group that sorts first by `preference`."""
    order = order_by(*groups, *preference)
    best = np.empty(len(order), np.int64)
    best[order] = order[run_heads(run_starts(*(key[order] for key in groups)))]
    return best
