"""Readings of meters and of time-varying covariates."""

import pyarrow as pa

from partlife.pipeline.records.cells.columns import nullable
from partlife.pipeline.records.intake.covariates import read_covariates, read_meter
from partlife.pipeline.records.intake.mapping import Fields
from partlife.pipeline.records.intake.rows import Intake, load_rows
from partlife.pipeline.records.intake.values import dates, machine_ids, required_date
from partlife.pipeline.records.layout import DATE, ROW
from partlife.pipeline.settings.sources import ReadingSource
from partlife.pipeline.store.coded import plain


def read_readings(intake: Intake, source: ReadingSource) -> pa.Table:
    fields = Fields(
        "[readings]", ("machine_id", "date"), (*source.covariates, *intake.meters), metered=True
    )
    rows = load_rows(intake, source, fields)
    machine = plain(machine_ids(rows))
    (date,) = dates(rows, "date")
    required_date(rows, "date", date)
    columns = {
        "machine_id": machine,
        "date": nullable(date, DATE),
        "clock": read_meter(rows, intake.meter),
    }
    columns |= read_covariates(rows, source.covariates)
    return intake.ledger.in_use(pa.table(columns | {ROW: rows.places}))
