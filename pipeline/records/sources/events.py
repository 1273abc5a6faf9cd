"""Logs of failures and replacements."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import distinct, nullable, present
from partlife.pipeline.records.cells.text import without_placeholders
from partlife.pipeline.records.intake.covariates import read_covariate, read_meter
from partlife.pipeline.records.intake.mapping import Fields
from partlife.pipeline.records.intake.rows import Intake, Rows, load_rows
from partlife.pipeline.records.intake.values import (
    dates,
    findings,
    machine_ids,
    meanings,
    required_date,
)
from partlife.pipeline.records.layout import DATE, ROW
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.settings.sources import EventSource

KINDS = {"failure": "failure", "preventive": "preventive", "preventative": "preventive"}
OPTIONAL = ("kind", "record_id", "position", "started", "last_ok", "finding")


def read_events(intake: Intake, source: EventSource, section: str) -> pa.Table:
    """All the source's rows, whatever their status: a skipped one may yet cancel another."""
    required = ("machine_id", "component", "date", *(["kind"] if source.kinds else []))
    fields = Fields(
        section, required, (*OPTIONAL, *source.covariates, *intake.meters), metered=True
    )
    rows = load_rows(intake, source, fields)
    machine, component = machine_ids(rows), rows.required("component")
    date, started, last_ok = dates(rows, "date", "started", "last_ok")
    required_date(rows, "date", date)
    for field, values in (("started", started), ("last_ok", last_ok)):
        rows.reject(values > date, field, "is after the event's date; correct one of them.")
    columns = {
        "component": component,
        "machine_id": machine,
        "position": without_placeholders(rows["position"]),
        "date": nullable(date, DATE),
        "failed": _failed(rows, source),
        "record_id": without_placeholders(rows["record_id"]),
        "started": nullable(started, DATE),
        "last_ok": nullable(last_ok, DATE),
        "finding": findings(rows, source.findings),
        "clock": read_meter(rows, intake.meter),
    }
    columns |= {name: read_covariate(rows, name) for name in source.covariates}
    return pa.table(columns | {ROW: rows.places})


def placed(events: pa.Table, ledger: Ledger) -> pa.Table:
    """Reject events that do not say which of a machine's several parts they renew."""
    has_position = present(events["position"])
    if not has_position.any():
        return events
    component, _ = distinct(events["component"])
    unplaced = np.isin(component, component[has_position]) & ~has_position
    reason = "`position` is empty, although other events of this component have one; fill it in."
    ledger.reject(events, unplaced, reason, "component")
    return ledger.in_use(events)


def _failed(rows: Rows, source: EventSource) -> pa.Array:
    if "kind" not in rows.cells:
        return pa.repeat(True, len(rows))
    for export in rows.exports:
        if "kind" not in export.headers and "kind" not in source.values:
            raise InputError(
                f"{export.name} has no column {rows.header('kind')}, unlike other files of "
                f'{rows.section}. Say what its rows are, as in `values = {{ kind = "failure" }}`.'
            )
    kinds = meanings(rows["kind"].fill_null(""), KINDS, source.kinds)
    fault = "is neither failure nor preventive; list the word in `kinds` or `skip_where`."
    rows.reject(~present(kinds), "kind", fault)
    return pc.equal(kinds, "failure")
