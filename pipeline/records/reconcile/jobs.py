"""Which rows of the log are one event."""

import numpy as np
import pandas as pd
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.records.cells.columns import (
    best_of,
    floats,
    in_long_runs,
    integers,
    nullable,
    numbered_by,
    order_by,
    present,
    ranks,
    replaced,
    run_heads,
    run_numbers,
    run_starts,
    taken,
    translate,
)
from partlife.pipeline.records.cells.text import word_key
from partlife.pipeline.records.layout import DATE, HOUR, NUMBER, ROW, SECTION, Kind, detail, renews
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.records.reconcile.merging import coalesce, part_codes

AMOUNTS = ("cost", "quantity", "downtime_hours")


def merge_events(events: pa.Table, ledger: Ledger) -> pa.Table:
    """One row for each event, sorted by part, date and kind."""
    part, date = part_codes(events), integers(events["date"])
    order = order_by(part, date)
    starts = run_starts(part[order], date[order])
    tied = np.flatnonzero(in_long_runs(starts))
    if len(tied) == 0:
        return taken(events, order)
    rivals, moment = taken(events, order[tied]), run_numbers(starts[tied])
    kind = integers(rivals["kind"])
    event = _same_events(rivals, moment, kind)
    merged = coalesce(rivals, event, [kind], ledger, "The same event as another row.")
    merged = _with_totals(merged, rivals, event, _copies(rivals, event, ledger))

    # Each moment's events take the first of the places that its rows had.
    moments = np.zeros(len(merged), np.int64)
    moments[event] = moment
    final = order_by(moments, integers(merged["kind"]))
    within = np.arange(len(final)) - run_heads(run_starts(moments[final]))
    order[tied] = -1
    order[tied[starts[tied]][moments[final]] + within] = len(events) + final
    return taken(pa.concat_tables([events, merged]), order[order >= 0])


def join_jobs(events: pa.Table, reach: Floats, ledger: Ledger) -> pa.Table:
    """Join each part's repairs and renewals that follow one another within their section's reach.

    The job begins with its first row. It is a failure if the part failed and was renewed.
    """
    if np.isnan(reach).all() or len(events) == 0:
        return events
    kind, date = integers(events["kind"]), floats(events["date"])
    # Inspections and alarms join only their own kind.
    line = numbered_by(part_codes(events), np.maximum(kind, Kind.REPAIR))
    order = np.argsort(line, kind="stable")
    end = np.fmax(date, floats(detail(events, "ended")))
    wait = date[order] - _latest_before(end[order], line[order])
    starts = ~(wait <= reach[integers(events[SECTION])[order]])
    long = in_long_runs(starts)
    if not long.any():
        return events
    joined, job = order[long], run_numbers(starts[long])
    rows, heads = events.take(joined), order[starts & long]
    jobs = coalesce(rows, job, [kind[joined], integers(rows["date"])], ledger, "Part of one job.")
    jobs = _with_totals(jobs, rows, job, np.zeros(len(rows), bool))
    failed = np.bincount(job, kind[joined] == Kind.REPAIR).astype(bool) & renews(jobs)
    kinds = np.where(failed, Kind.FAILURE, integers(jobs["kind"]))
    jobs = replaced(jobs, "kind", pa.array(kinds, pa.int8()))
    for name in ("date", "clock"):
        jobs = replaced(jobs, name, events[name].take(heads))
    for name in ("started", "last_ok"):  # those of a later row may lie within the job
        stated = floats(jobs[name])
        jobs = replaced(jobs, name, nullable(np.where(stated < date[heads], stated, np.nan), DATE))
    kept = np.arange(len(events))
    kept[heads] = len(events) + np.arange(len(jobs))
    return taken(pa.concat_tables([events, jobs]), np.delete(kept, order[~starts]))


def _same_events(rivals: pa.Table, moment: Ints, kind: Ints) -> Ints:
    """Number the events among rows of one part and time.

    Rows differ by record id, serial number or the work done, or by their text within a section.
    One that leaves any of these empty joins a row that does not.
    """
    work = numbered_by(moment, np.maximum(kind, Kind.PREVENTIVE))
    for name in ("record_id", "serial"):
        if name in rivals.column_names:
            work = _divided(work, ranks(rivals[name])[0], kind)
    if "failure_mode" in rivals.column_names:
        mode = np.where(renews(rivals), -1, ranks(rivals["failure_mode"])[0])
        work = _divided(work, mode, kind)
    worded = present(detail(rivals, "placed_by")) | ~renews(rivals)
    if worded.any():
        text = np.where(worded, ranks(translate(detail(rivals, "text"), word_key))[0], -1)
        # A log of failures and a log of orders describe one event in different words.
        own = numbered_by(work, integers(rivals[SECTION]))
        texts = _divided(own, text, kind)
        work = numbered_by(work, texts - texts[best_of([own], texts)])
    return work


def _divided(group: Ints, value: Ints, kind: Ints) -> Ints:
    unnamed = value < 0
    leader = best_of([group], unnamed.astype(np.int64), kind, value)
    return numbered_by(group, np.where(unnamed, value[leader], value))


def _copies(rows: pa.Table, event: Ints, ledger: Ledger) -> Flags:
    """Rows that add nothing to their event: those of older exports, and exact repeats."""
    amounts = [ranks(rows[name])[0] for name in AMOUNTS if name in rows.column_names]
    if not amounts:
        return np.zeros(len(rows), bool)
    file = ledger.file_order(integers(rows[ROW]))
    bare = (np.max(amounts, axis=0) < 0).astype(np.int64)
    newest = file[best_of([event], bare, -file)]
    return np.asarray((file != newest) | (best_of([event, file, *amounts]) != np.arange(len(rows))))


def _with_totals(merged: pa.Table, rows: pa.Table, group: Ints, copies: Flags) -> pa.Table:
    """Add up the amounts of each group's rows. Downtime that overlaps counts once."""
    if not set(AMOUNTS).intersection(rows.column_names):
        return merged
    date, hours = floats(rows["date"]), floats(detail(rows, "downtime_hours"))
    # In an order that depends on content alone, so that sums round alike.
    keys = [floats(detail(rows, name)) for name in AMOUNTS]
    order = np.lexsort((*keys, date, group))
    order = order[~copies[order]]
    rows, group, date, hours = rows.take(order), group[order], date[order], hours[order]
    covered = _latest_before(date + np.nan_to_num(hours) * HOUR, group)
    fresh = np.maximum(hours - np.fmax(covered - date, 0) / HOUR, 0)
    for name in {*AMOUNTS, "ended"}.intersection(rows.column_names):
        values = pd.Series(fresh if name == "downtime_hours" else floats(rows[name])).groupby(group)
        total = np.asarray(values.max() if name == "ended" else values.sum(min_count=1))
        total = np.where(np.isnan(total), floats(merged[name]), total)
        merged = replaced(merged, name, nullable(total, DATE if name == "ended" else NUMBER))
    return merged


def _latest_before(values: Floats, group: Ints) -> Floats:
    """The greatest value among the earlier rows of each row's run; NaN for its first."""
    latest = np.roll(pd.Series(values).groupby(group).cummax().to_numpy(), 1)
    return np.where(run_starts(group), np.nan, latest)
