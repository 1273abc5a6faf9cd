"""Rows that share a record id: the newest export corrects or cancels the others."""

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    best_of,
    distinct,
    integers,
    present,
    replaced,
    taken,
    translate,
)
from partlife.pipeline.records.cells.letters import repeats
from partlife.pipeline.records.cells.text import quoted
from partlife.pipeline.records.layout import ROW, SECTION, Kind, detail
from partlife.pipeline.records.ledger import Ledger, Status
from partlife.pipeline.records.reconcile.merging import part_codes, warn_of_export_order
from partlife.pipeline.settings.project import name_key

CORRECTED = "A later row has the same record id."


def apply_corrections(events: pa.Table, reach: Floats, ledger: Ledger) -> None:
    """Of the rows with one record id, keep those of the newest file.

    A row that a filter skips corrects too: that is how a work order is cancelled. Within a file
    one id may cover several parts; for the same work on the same part the latest date stands,
    unless the rows are within their section's `reach` of it, and so one job.
    """
    repeated, ids = repeats(events["record_id"])
    sound = ~ledger.has(integers(events[ROW])[repeated], Status.REJECTED)
    sound[sound] = np.bincount(ids[sound])[ids[sound]] > 1
    if not sound.any():
        return
    logged, repeated, ids = events, repeated[sound], ids[sound]
    events = taken(events, repeated)
    section, kind = integers(events[SECTION]), integers(events["kind"])
    for name in ("component", "position"):  # their spellings are not yet merged
        events = replaced(events, name, translate(events[name], name_key))
    rows, date = integers(events[ROW]), integers(events["date"])
    file, part = ledger.file_order(rows), part_codes(events)
    unused = (~ledger.has(rows, Status.USED)).astype(np.int64)

    # One order may inspect a part on one day and replace it on the next.
    work = np.maximum(kind, Kind.PREVENTIVE)
    text, _ = distinct(detail(events, "text"))
    text = np.where(present(detail(events, "placed_by")), text, -1)
    same_part = best_of([ids, part, work, text], -file, unused, -date)
    same_id = best_of([ids], -file, unused, part)
    winner = np.where(file[same_part] == file[same_id], same_part, same_id)
    redated = (file == file[winner]) & (np.abs(date - date[winner]) > np.fmax(reach[section], 0))
    corrected = (unused == 0) & ((file < file[winner]) | redated)
    ledger.merge(rows[corrected], rows[winner[corrected]], CORRECTED)

    machine, _ = distinct(events["machine_id"])
    failed = kind == Kind.FAILURE
    changed = (part != part[winner]) | (date != date[winner]) | (kind != kind[winner])
    changed = (changed | (unused != unused[winner])) & (file < file[winner])
    changed &= section == section[winner]
    warn_of_export_order(rows[changed], rows[winner[changed]], ledger)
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
            f"{ledger.place(rows[first])} and {ledger.place(rows[winner[first]])}. If they are "
            "lines of one job, set `same_job_days`. If the ids do not identify events, ignore them "
            'with `columns = { record_id = "" }`.',
        )


def _from_separate_logs(events: pa.Table, among: Ints, winner: Ints, ledger: Ledger) -> Flags:
    """Rows of `among` whose file never names their winner's component, nor its file theirs."""
    component = distinct(translate(events["component"], name_key))[0] + 1
    file = ledger.file_order(integers(events[ROW])) * (component.max() + 1)
    named = np.unique(file + component)
    file, component = file[among], component[among]
    return ~np.isin(file + component[winner], named) & ~np.isin(file[winner] + component, named)
