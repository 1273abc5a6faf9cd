"""The assets that see the whole fleet, before it is split by component."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg
import pyarrow as pa
import pyarrow.compute as pc

from partlife.assets.checks import LEDGER_CHECK, WARNING_CHECKS, check_ledger, check_warnings
from partlife.assets.history import ALERTED_TAG, prune_runs
from partlife.assets.metadata import Materialized, result_metadata, schema_metadata
from partlife.assets.mount import Mount
from partlife.assets.partitions import align_partitions
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.notify import alerting
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.snapshot import Manifest
from partlife.pipeline.refresh.state import Request, Result, Tries, part_path
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.step import Note
from partlife.pipeline.store.parts import Part
from partlife.pipeline.store.tables.fleet import DATA_WARNINGS, LIFETIMES, RECORDS


@contextmanager
def reporting_failure(context: dg.AssetExecutionContext, project: Project) -> Iterator[None]:
    try:
        with alerting(project, context.op.name):
            yield
    except Exception as error:
        context.instance.add_run_tags(context.run.run_id, {ALERTED_TAG: "true"})
        if isinstance(error, InputError):
            Tries.give_up(project, context.job_name)
        raise


@dg.asset(
    group_name="records",
    description="Reads the exports in the inbox. Every input row is used, merged, skipped or "
    "rejected, with its reason.",
    metadata=schema_metadata((RECORDS,)),
    check_specs=[LEDGER_CHECK],
)
def records(context: dg.AssetExecutionContext, project: dg.ResourceParam[Project]) -> Materialized:
    with reporting_failure(context, project):
        read = refresh_records(project)
    return dg.MaterializeResult(
        metadata={
            "dagster/row_count": len(read.ledger),
            "as_of": str(read.as_of),
            **_counts(read.ledger, "status"),
        },
        check_results=[check_ledger(read)],
    )


class Planning(dg.Config):
    catch_up: bool = False
    """Also refresh components that are only behind `as_of`, retry failed ones, prune old runs."""


@dg.asset(
    group_name="lives",
    description="Turns events into lives and classifies how each starts and ends. Adds and removes "
    "the components' partitions, and asks for a refresh of those that changed.",
    deps=[records],
    metadata=schema_metadata((LIFETIMES, DATA_WARNINGS)),
    check_specs=WARNING_CHECKS,
)
def lifetimes(
    context: dg.AssetExecutionContext, config: Planning, project: dg.ResourceParam[Project]
) -> Materialized:
    scope = Scope.STALE if config.catch_up else Scope.CHANGED
    earlier = Result.keys(project)
    with reporting_failure(context, project):
        manifest, lives, warnings = refresh_lifetimes(project, scope)
    _align_partitions(context, project, manifest, earlier)
    Tries.remove(project, context.job_name)
    if config.catch_up:
        prune_runs(context.instance, Mount(project))
    return dg.MaterializeResult(
        metadata={
            "dagster/row_count": len(lives.table),
            "modelled": pc.sum(lives.table["modelled"]).as_py() or 0,
            "components": len(manifest.components),
            "components_to_refresh": len(Request.keys(project)),
        }
        | _counts(lives.table, "start_class", "start: ")
        | _counts(lives.table, "end_class", "end: "),
        check_results=check_warnings(warnings),
    )


def _counts(table: pa.Table, column: str, prefix: str = "") -> dict[str, int]:
    groups = pc.value_counts(table[column]).to_pylist()
    return {f"{prefix}{group['values']}": group["counts"] for group in groups}


def _align_partitions(
    context: dg.AssetExecutionContext, project: Project, manifest: Manifest, earlier: list[str]
) -> None:
    new = align_partitions(context.instance, Mount(project), manifest.components, earlier)
    # An instance that meets a project for the first time learns of the results that it has.
    for key in new:
        if result := Result.load(project, key):
            for step in STEPS:
                with Part(part_path(project, key, result.fingerprint, step.name)) as part:
                    notes = [Note(**note) for note in part.header["notes"]]
                    name, summary = manifest.components[key].name, part.header["summary"]
                metadata = result_metadata(name, summary, notes, {})
                context.log_event(
                    dg.AssetMaterialization(step.name, "Stored earlier.", metadata, key)
                )
