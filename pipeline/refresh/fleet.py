"""The two stages that see the whole fleet: read the exports, then classify the lives."""

from dataclasses import asdict
from datetime import datetime

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel

from partlife.pipeline.fleet import DataWarning, Lifetimes, Records
from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.refresh.fingerprints import wanted_results
from partlife.pipeline.refresh.losses import watch_records
from partlife.pipeline.refresh.parsed import read_exports
from partlife.pipeline.refresh.planner import Scope, plan
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.shares import component_from, lessons_of, shares
from partlife.pipeline.refresh.signatures import input_signature
from partlife.pipeline.refresh.snapshot import Manifest, write_snapshot
from partlife.pipeline.refresh.state import records_path, snapshot_path
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.coded import is_coded, plain
from partlife.pipeline.store.parts import Part, write_part
from partlife.pipeline.store.tables.fleet import DATA_WARNINGS, RECORDS

RECORD_TABLES = ("ledger", "events", "machines", "readings", "ready", "unplaced", "planned")
CODED_EVENTS = ("component", "machine_id", "source_file")
CODED_TEXT = pa.dictionary(pa.int32(), pa.string())


class _RecordsHeader(BaseModel):
    input_signature: str
    settings: Settings
    as_of: datetime | None
    warnings: tuple[DataWarning, ...]


def refresh_records(project: Project, signature: str | None = None) -> Records:
    """signature: the `input_signature`, if the caller has just taken it."""
    # Taken first: a file that changes while it is read then counts as unread.
    signature, settings = signature or input_signature(project), project.settings()
    records = watch_records(project, signature, settings, read_exports(project, settings))
    header = _RecordsHeader(
        input_signature=signature, settings=settings, as_of=records.as_of, warnings=records.warnings
    ).model_dump(mode="json", exclude_unset=True, exclude={"settings": {"operations"}})
    with project.replacing(records_path(project)) as new:
        write_part(new, header, {name: getattr(records, name) for name in RECORD_TABLES}, pack=True)
    return records


def _stored(part: Part, name: str) -> pa.Table:
    """Packing may have coded any column, and `Records` allows that of a few."""
    if name not in ("ledger", "events"):
        return part.table(name)
    table = part.coded(name)
    if name == "ledger":  # it only passes through
        return table
    columns = [
        column.cast(CODED_TEXT) if each in CODED_EVENTS and is_coded(column) else plain(column)
        for each, column in zip(table.column_names, table.columns, strict=True)
    ]
    return pa.table(columns, table.column_names)


def refresh_lifetimes(
    project: Project, scope: Scope
) -> tuple[Manifest, Lifetimes, tuple[DataWarning, ...]]:
    """Classify the stored records and request the refreshes that `scope` calls for."""
    with Part(records_path(project)) as part:
        outdated = not set(RECORD_TABLES) <= set(part.header["tables"])
    if outdated:  # an earlier release stored them
        refresh_records(project)
    with Part(records_path(project)) as part:
        header = _RecordsHeader.model_validate(part.header)
        tables = {name: _stored(part, name) for name in RECORD_TABLES}
    records = Records(**tables, as_of=header.as_of, warnings=header.warnings)
    lifetimes = build_lifetimes(records, header.settings)
    divided = shares(lifetimes)
    about = header.settings, records.as_of, lifetimes.resolution
    lessons = lessons_of(lifetimes, lambda one: component_from(divided.get, one, *about))
    manifest = Manifest(
        input_signature=header.input_signature,
        settings=header.settings,
        as_of=records.as_of,
        resolution=lifetimes.resolution,
        components=wanted_results(records, lifetimes, header.settings, lessons),
        lessons=lessons,
    )
    warnings = records.warnings + lifetimes.warnings
    shared = {
        RECORDS.name: records.ledger,
        DATA_WARNINGS.name: DATA_WARNINGS.conform(pd.DataFrame(map(asdict, warnings))),
    }
    # Requests come before the snapshot: after a crash between them the exports count as unread.
    with project.lock(), project.replacing(snapshot_path(project)) as new:
        write_snapshot(new, manifest, shared | divided)
        plan(project, manifest, scope)
    return manifest, lifetimes, warnings
