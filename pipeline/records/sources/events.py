"""Logs of failures, replacements, repairs, inspections and alarms."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags
from partlife.pipeline.records.cells.columns import (
    best_of,
    distinct,
    instant,
    integers,
    nullable,
    only,
    present,
    replaced,
    whole,
)
from partlife.pipeline.records.cells.text import header_key, without_placeholders
from partlife.pipeline.records.intake.covariates import read_covariates, read_meter
from partlife.pipeline.records.intake.mapping import Fields, headers_of, missing_column
from partlife.pipeline.records.intake.rows import Intake, Rows, load_rows
from partlife.pipeline.records.intake.values import dates, findings, machine_ids, required_date
from partlife.pipeline.records.layout import (
    DATE,
    KIND_NAMES,
    OF_PART,
    ROW,
    TEXT,
    Kind,
    detail,
    is_kind,
    renews,
)
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.records.reconcile.several import one_for_each
from partlife.pipeline.records.sources.details import FIELDS, read_details
from partlife.pipeline.records.sources.kinds import not_renewing, settled_kinds, stated_kinds
from partlife.pipeline.records.texts.placing import place
from partlife.pipeline.settings.sources import EventSource

OPTIONAL = ("component", "kind", "record_id", "position", "started", "last_ok", "finding")
FILTERED = pa.schema({"machine_id": TEXT, "date": DATE, "in_fleet": pa.bool_()})


@dataclass(frozen=True, eq=False)
class Log:
    """events: all the source's rows, whatever their status: a skipped one may yet cancel another.
    filtered: the machine and date of the rows that a filter left out, and `in_fleet`: whether
        the machine is one of those that the project is about.
    """

    events: pa.Table
    filtered: pa.Table


def read_events(intake: Intake, source: EventSource, section: str) -> Log:
    # A column that merely happens to be called `text` is kept, but not interpreted.
    worded = bool(source.columns.get("text") or source.default_kind or intake.settings.words)
    fields = _fields(intake, source, section, worded)
    rows = load_rows(intake, source, fields)
    worded &= "text" in rows.cells and "text" not in source.covariates
    machine = machine_ids(rows)
    date, started, last_ok = dates(rows, "date", "started", "last_ok")
    required_date(rows, "date", date)
    for field, values in (("started", started), ("last_ok", last_ok)):
        rows.reject(values > date, field, "is after the event's date; correct one of them.")
    for export in rows.exports:
        past = date[export.span] <= instant(datetime.now())
        latest = date[export.span].max(initial=-np.inf, where=past)
        intake.ledger.exports.reaches(export.name, latest)
    stated = stated_kinds(rows, source, worded)
    columns = {
        "component": rows.compact("component"),
        "machine_id": machine,
        "position": without_placeholders(rows["position"]),
        "date": nullable(date, DATE),
        "kind": settled_kinds(stated, None, source),
        "record_id": without_placeholders(rows["record_id"]),
        "started": nullable(started, DATE),
        "last_ok": nullable(last_ok, DATE),
        "finding": findings(rows, source.findings),
        "clock": read_meter(rows, intake.meter),
    }
    columns |= read_details(rows, source, fields.details, date)
    covariates = read_covariates(rows, source.covariates)
    columns |= {OF_PART + name: column for name, column in covariates.items()}
    events = pa.table(columns | {ROW: rows.places})
    filtered = _filtered(rows, events)
    needed = ~is_kind(events, Kind.ALARM)
    if not (worded and intake.settings.words):
        _require_component(rows, needed)
    if worded:
        return Log(_interpreted(events, stated, rows, source, intake), filtered)
    if "text" in events.column_names and needed.any():
        intake.ledger.note(
            "uninterpreted_text",
            f"{rows.header('text')} is kept, but not read for what was done. For that, name it in "
            f'`columns = {{ text = "..." }}` in {section}.',
        )
    rows.reject(needed & ~rows.filled("component"), "component", "is empty; fill it in.")
    return Log(events, filtered)


def _require_component(rows: Rows, needed: Flags) -> None:
    """Only words for its text, or its being an alarm, can excuse a row's file from the column."""
    needed = needed & rows.in_use
    for export in rows.exports:
        if "component" not in {*export.headers, *rows.source.values} and needed[export.span].any():
            raise missing_column(
                export.header,
                export.name,
                headers_of(rows.source, "component")[0] or "component",
                f'Name its column with `columns = {{ component = "..." }}` in {rows.section}, or '
                "name a column of free `text` and list each component's `words`.",
            )


def _interpreted(
    events: pa.Table, stated: NDArray[np.int8], rows: Rows, source: EventSource, intake: Intake
) -> pa.Table:
    """An event for each part that a row's cell or text names."""
    verbs = {word: kind for word, kind in source.kinds.items() if kind in KIND_NAMES}
    found = place(whole(events["text"]), rows["component"], intake.settings.words, verbs)
    kinds = not_renewing(settled_kinds(stated[found.row], found.kind, source), found.indirect)
    read = pa.table({"component": found.component, "kind": kinds, "row": found.row})
    read = read.append_column("placed_by", found.placed_by.fill_null(""))
    # A column spells positions in its own way, and `position = ""` asks for none.
    if "position" not in {*rows.cells, *source.columns}:
        read = read.append_column("position", found.position)
    elif len(read) > len(events):  # "left and right hose" is then one event, with all the cost
        each = np.arange(len(read))
        alike = [found.row, distinct(found.component)[0], integers(kinds)]
        read = read.filter(best_of(alike, each) == each)
    events = one_for_each(events, integers(read["row"]), intake.ledger)
    for name in {"component", "kind", "position"}.intersection(read.column_names):
        events = replaced(events, name, read[name])
    return events.append_column("placed_by", read["placed_by"])


def placed(events: pa.Table, ledger: Ledger) -> pa.Table:
    """Reject renewals that do not say which of a machine's several parts they renew.

    Texts seldom say, so their rows are left to `lifetimes.renewals`.
    """
    has_position = present(events["position"])
    if not has_position.any():
        return events
    bound = renews(events) & ~present(detail(events, "placed_by"))
    component, _ = distinct(events["component"])
    unplaced = np.isin(component, component[has_position & bound]) & bound & ~has_position
    reason = "`position` is empty, although other events of this component have one; fill it in."
    ledger.reject(events, unplaced, reason, "component")
    return ledger.in_use(events)


def _fields(intake: Intake, source: EventSource, section: str, worded: bool) -> Fields:
    required = ("machine_id", "date", *(("kind",) if source.kinds and not worded else ()))
    optional = (*OPTIONAL, *source.covariates, *intake.meters)
    optional = tuple(name for name in optional if name not in required)
    details = tuple(name for name in FIELDS if name not in optional)
    return Fields(section, required, optional, metered=True, details=details)


def _filtered(rows: Rows, events: pa.Table) -> pa.Table:
    left_out, in_fleet = np.zeros(len(rows), bool), np.ones(len(rows), bool)
    source = rows.source
    ids = set(map(header_key, ("machine_id", *headers_of(source, "machine_id"))))
    for header, skipped in zip(
        (*source.skip_where, *source.keep_where), rows.filtered, strict=True
    ):
        left_out |= skipped
        if header_key(header) in ids or _picks_machines(rows, skipped):
            in_fleet &= ~skipped
    table = events.select(["machine_id", "date", ROW]).append_column("in_fleet", pa.array(in_fleet))
    return only(table, left_out & present(events["machine_id"]) & present(events["date"]))


def _picks_machines(rows: Rows, skipped: Flags) -> bool:
    """Whether a filter, such as one on the site, takes or leaves every machine whole.

    That shows nothing unless it does so to several machines on either side, with several rows.
    """
    machine, _ = distinct(rows.compact("machine_id"))
    kept, left = (
        np.bincount(machine[side & (machine >= 0)], minlength=machine.max(initial=0) + 1)
        for side in (~skipped, skipped)
    )
    return bool(min(np.sum(kept > 1), np.sum(left > 1)) >= 2 and not (kept * left).any())
