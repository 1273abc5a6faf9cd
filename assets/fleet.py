"""The assets that see the whole fleet, before it is split by component."""

from collections.abc import Sequence

import dagster as dg
import pyarrow as pa
import pyarrow.compute as pc

from partlife.assets.checks import check_ledger, check_warnings, ledger_check, warning_checks
from partlife.assets.exports import record_exports
from partlife.assets.failures import COMMAND_TAG, reporting_failure
from partlife.assets.history import prune_runs
from partlife.assets.metadata import (
    DATA_VERSION,
    ROW_COUNT,
    Materialized,
    schema_metadata,
)
from partlife.assets.mount import READ, Mount
from partlife.assets.partitions import align_partitions
from partlife.assets.results import INPUTS, materializations
from partlife.pipeline.refresh.feeds import report_stopped_feeds
from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.signatures import code_version, input_signature, remote_changes
from partlife.pipeline.refresh.snapshot import Manifest, load_manifest
from partlife.pipeline.refresh.state import Request, Result, Tries
from partlife.pipeline.store.tables.fleet import DATA_WARNINGS, LIFETIMES, RECORDS

Dependency = str | Sequence[str] | dg.AssetKey | dg.AssetSpec | dg.AssetsDefinition | dg.AssetDep


def records_asset(mount: Mount, deps: Sequence[Dependency]) -> dg.AssetsDefinition:
    key = mount.key("records")

    @dg.asset(
        key=key,
        group_name=mount.group("records"),
        description="Reads the exports in the inbox. Every input row is used, merged, skipped or "
        "rejected, with its reason.",
        deps=deps,
        metadata=schema_metadata((RECORDS,)),
        check_specs=[ledger_check(key)],
        code_version=code_version(),
        required_resource_keys={mount.resource_key},
    )
    def records(context: dg.AssetExecutionContext) -> Materialized:
        with reporting_failure(context, mount.project, READ):
            remote = remote_changes(mount.project.settings())
            version = input_signature(mount.project, remote)
            provenance = record_exports(context, mount, remote)
            read = refresh_records(mount.project, version)
        return dg.MaterializeResult(
            metadata={
                ROW_COUNT: len(read.ledger),
                "as_of": str(read.as_of),
                **_counts(read.ledger, "status"),
            },
            check_results=[check_ledger(read)],
            data_version=dg.DataVersion(version),
            tags=provenance,
        )

    return records


class Planning(dg.Config):
    catch_up: bool = False
    """Also refresh components that are only behind `as_of`, retry failed ones, prune old runs."""


def lifetimes_asset(mount: Mount) -> dg.AssetsDefinition:
    project, key = mount.project, mount.key("lifetimes")

    @dg.asset(
        key=key,
        group_name=mount.group("lives"),
        description="Turns events into lives and classifies how each starts and ends. Adds and "
        "removes the components' partitions, and asks for a refresh of those that changed.",
        deps=[mount.key("records")],
        metadata=schema_metadata((LIFETIMES, DATA_WARNINGS)),
        check_specs=warning_checks(key),
        code_version=code_version(),
        required_resource_keys={mount.resource_key},
    )
    def lifetimes(context: dg.AssetExecutionContext, config: Planning) -> Materialized:
        scope = Scope.STALE if config.catch_up else Scope.CHANGED
        with reporting_failure(context, project, READ):
            before, earlier = load_manifest(project), Result.keys(project)
            manifest, lives, warnings = refresh_lifetimes(project, scope)
            new = align_partitions(context.instance, mount, manifest.components, earlier)
            _observe_inputs(context, mount, manifest, before, new)
            _record_stored_results(context.instance, mount, manifest, new)
            if config.catch_up:
                prune_runs(context.instance, mount)
                # For when the inbox sensor is stopped. The command tells of them itself.
                if COMMAND_TAG not in context.run.tags:
                    report_stopped_feeds(project)
        Tries.remove(project, READ)
        return dg.MaterializeResult(
            metadata={
                ROW_COUNT: sum(map(len, lives.blocks)),
                "modelled": lives.counts("modelled")[True],
                "components": len(manifest.components),
                "components_to_refresh": len(Request.keys(project)),
            }
            | {f"start: {name}": count for name, count in lives.counts("start_class").items()}
            | {f"end: {name}": count for name, count in lives.counts("end_class").items()},
            check_results=check_warnings(warnings),
            data_version=dg.DataVersion(manifest.input_signature),
        )

    return lifetimes


def _counts(table: pa.Table, column: str) -> dict[str, int]:
    groups = pc.value_counts(table[column]).to_pylist()
    return {group["values"]: group["counts"] for group in groups}


def _observe_inputs(
    context: dg.AssetExecutionContext,
    mount: Mount,
    manifest: Manifest,
    before: Manifest | None,
    new: list[str],
) -> None:
    """Only those that may have changed: an event for each of thousands takes seconds."""
    unsettled = {*new, *Request.keys(mount.project)}
    for key, wanted in manifest.components.items():
        if key in unsettled or before is None or before.components.get(key) != wanted:
            metadata, tags = {"component": wanted.name}, {DATA_VERSION: wanted.fingerprint}
            context.log_event(dg.AssetObservation(mount.key(INPUTS), None, metadata, key, tags))


def _record_stored_results(
    instance: dg.DagsterInstance, mount: Mount, manifest: Manifest, new: list[str]
) -> None:
    """An instance that meets a project for the first time learns of the results that it has.
    The events belong to no run, so that deleting old runs keeps them."""
    for key in new:
        if result := Result.load(mount.project, key):
            name = manifest.components[key].name
            for event in materializations(instance, mount, key, name, result.fingerprint):
                instance.report_runless_asset_event(event)
