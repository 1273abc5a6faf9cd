"""Collect every component's stored result into the rows of the warehouse."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.estimators.curves.risk_groups import risk_groups
from partlife.pipeline.refresh.kept import Kept
from partlife.pipeline.refresh.machine_summary import machine_summary
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.shares import NO_COMPONENT, completed
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.refresh.state import Request, Result, part_path, records_path
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.curves.decisive import decisive_warnings
from partlife.pipeline.store.parts import DamagedPartError, Part
from partlife.pipeline.store.tables.components import COMPONENTS, NOTES, PROVENANCE, WAREHOUSE_INFO
from partlife.pipeline.store.tables.fleet import DATA_WARNINGS, EVENT_LOG, LIFETIMES, RECORDS
from partlife.pipeline.store.tables.repairs import MACHINE_SUMMARY
from partlife.pipeline.store.warehouse import WAREHOUSE_FORMAT

Row = dict[str, Any]


@dataclass
class _Gathered:
    pieces: dict[str, list[pa.Table]] = field(default_factory=lambda: defaultdict(list))
    notes: list[Row] = field(default_factory=list)
    provenance: list[Row] = field(default_factory=list)

    def add(self, project: Project, key: str, name: str, result: Result, kept: Kept) -> Row:
        """Take in one component's parts, and return its headline figures."""
        figures: Row = {}
        for step in STEPS:
            with Part(part_path(project, key, result.fingerprint, step.name)) as part:
                for table in part.header["tables"]:
                    if not kept.extend(self.pieces[table], table, name):
                        self.pieces[table].append(part.table(table))
            # Where two steps report a figure of one name, such as `lives`, the first is meant.
            figures = part.header["summary"] | figures
            about = {"component": name, "asset": step.name}
            self.notes += [about | note for note in part.header["notes"]]
        stamps = {stamp: part.header[stamp] for stamp in ("settings", "code_version")}
        self.provenance.append({"component": name, "fingerprint": result.fingerprint} | stamps)
        return figures | {
            "as_of": pd.Timestamp(part.header["as_of"]),
            "refreshed_at": result.refreshed_at,
        }


def gather(
    project: Project, snapshot: Snapshot, results: Mapping[str, Result], kept: Kept
) -> dict[str, list[pa.Table]]:
    """The pieces of each table, by its name, in the order of the components' names."""
    manifest, gathered, components = snapshot.manifest, _Gathered(), []
    pieces, warnings = gathered.pieces, []
    for key, wanted in manifest.components.items():
        pieces[LIFETIMES.name].append(snapshot.lives(key))
        result = results.get(key)
        figures = gathered.add(project, key, wanted.name, result, kept) if result else {}
        status, reason = _status(result, Request.load(project, key), figures)
        row = {"component": wanted.name, "partition_key": key, "status": status, "reason": reason}
        components.append(figures | row)
        dated = partial(_dated_rows, project, snapshot, key)
        warnings += decisive_warnings(wanted.name, figures, pieces[LIFETIMES.name][-1], dated)
    for key in (*manifest.components, NO_COMPONENT):
        if (events := snapshot.share(f"events/{key}")) is not None:
            pieces[EVENT_LOG.name].append(_in_full(events))
    if pieces[EVENT_LOG.name]:
        tables = pieces[EVENT_LOG.name], pieces[LIFETIMES.name], snapshot.table("machines")
        pieces[MACHINE_SUMMARY.name].append(machine_summary(*tables, manifest.settings.time_scale))
    info = {
        "format_version": WAREHOUSE_FORMAT,
        "partlife_version": version("partlife"),
        "as_of": manifest.as_of,
        "time_scale": manifest.settings.time_scale,
        "lives": manifest.settings.lives,
    }
    for table, frame in (
        (COMPONENTS, _with_risk_groups(components, pieces["survival_curves"])),
        (NOTES, pd.DataFrame(gathered.notes)),
        (PROVENANCE, pd.DataFrame(gathered.provenance)),
        (WAREHOUSE_INFO, pd.DataFrame([info])),
    ):
        pieces[table.name].append(table.conform(frame))
    for table in (RECORDS, DATA_WARNINGS):
        pieces[table.name].append(snapshot.table(table.name))
    pieces[DATA_WARNINGS.name].append(DATA_WARNINGS.conform(pd.DataFrame(warnings)))
    return pieces


def _dated_rows(project: Project, snapshot: Snapshot, key: str) -> Iterator[pa.Table]:
    """The component's events, and then the register with its installations as `date`."""
    if (events := snapshot.share(f"events/{key}")) is not None:
        yield events
    with suppress(DamagedPartError), Part(records_path(project)) as part:
        register = part.table("machines")
        yield register.append_column("date", register["installed"])


def _in_full(events: pa.Table) -> pa.Table:
    events = completed(events, EVENT_LOG.arrow)
    how = pc.if_else(events["component"].is_valid(), events["placed_by"].fill_null("column"), None)
    return events.set_column(EVENT_LOG.names.index("placed_by"), "placed_by", how)


def _status(result: Result | None, request: Request | None, figures: Row) -> tuple[str, str | None]:
    if request is None and result is not None:
        return ("ok", None) if figures["lives"] else ("no_lives", "No life can be modelled.")
    failure = request.failure if request else None
    reason = failure or "It is waiting for a refresh."
    if result is not None:
        return "stale", reason
    return "failed" if failure else "pending", reason


def _with_risk_groups(rows: list[Row], curves: list[pa.Table]) -> pd.DataFrame:
    components = pd.DataFrame(rows, columns=COMPONENTS.names)
    if curves:
        kaplan_meier = pa.concat_tables(curves).filter(pc.field("estimator") == "kaplan_meier")
        groups = risk_groups(kaplan_meier.to_pandas(), components[components["lives"] > 0])
        components["risk_group"] = components["component"].map(groups)
    return components
