"""The assets that people and other teams' assets read."""

from collections.abc import Iterator
from datetime import timedelta

import dagster as dg
import duckdb

from partlife.assets.checks import check_warehouse, warehouse_checks
from partlife.assets.failures import reporting_failure
from partlife.assets.metadata import COLUMNS, ROW_COUNT, Materialized, columns_of, schema_metadata
from partlife.assets.mount import PUBLISH, Mount
from partlife.assets.results import STEP_OF_TABLE
from partlife.pipeline.refresh.catalogue import TABLES
from partlife.pipeline.refresh.publish import publish_report, publish_warehouse
from partlife.pipeline.refresh.published import state_signature, warehouse_is_published
from partlife.pipeline.refresh.signatures import code_version, digest
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store.schema import Table
from partlife.pipeline.store.tables.components import COMPONENTS, NOTES, PROVENANCE, WAREHOUSE_INFO
from partlife.pipeline.store.tables.fleet import RECORDS, SOURCE
from partlife.pipeline.store.tables.history import CHANGES, HISTORY
from partlife.pipeline.store.warehouse import open_warehouse

# On a run that has told its instance of every table, with the state that they were built from.
PUBLISHED_TAG = "partlife/published"

# The nightly refresh publishes even if nothing changed: warn of one missed night, fail at two.
NIGHTLY = dg.FreshnessPolicy.time_window(timedelta(hours=50), warn_window=timedelta(hours=26))


def warehouse_asset(mount: Mount) -> dg.AssetsDefinition:
    project, key = mount.project, mount.key("warehouse")

    @dg.asset(
        key=key,
        group_name=mount.group("output"),
        description="Builds a new DuckDB file from every component's last good result and swaps it "
        "in. Readers see the old one or the new one, never a mixture.",
        # The last step needs all the others. Each table's own asset has its lineage.
        deps=[mount.key(STEPS[-1].name)],
        kinds={"duckdb"},
        metadata=schema_metadata((COMPONENTS, NOTES, PROVENANCE, WAREHOUSE_INFO)),
        check_specs=warehouse_checks(key),
        code_version=code_version(),
        freshness_policy=NIGHTLY,
        required_resource_keys={mount.resource_key},
    )
    def warehouse(context: dg.AssetExecutionContext) -> Materialized:
        with reporting_failure(context, project, PUBLISH), project.lock():
            publish_warehouse(project)
            version = state_signature(project)
        with open_warehouse(project.warehouse) as published:
            statuses = published.sql("SELECT status, count(*) FROM components GROUP BY ALL")
            return dg.MaterializeResult(
                metadata={f"components: {status}": count for status, count in statuses.fetchall()}
                | {"path": dg.MetadataValue.path(project.warehouse)},
                check_results=check_warehouse(published),
                data_version=dg.DataVersion(version),
            )

    return warehouse


def table_assets(mount: Mount) -> dg.AssetsDefinition:
    project = mount.project
    tables = {mount.key("warehouse", table.name): table for table in TABLES}
    path = dg.MetadataValue.path(project.warehouse)
    specs = [
        dg.AssetSpec(
            key,
            group_name=mount.group("tables"),
            description=table.description,
            deps=[mount.key(name) for name in ("warehouse", *_sources(table))],
            kinds={"duckdb"},
            metadata=schema_metadata((table,)) | {"dagster/table_name": table.name, "path": path},
            code_version=code_version(),
            freshness_policy=NIGHTLY,
            skippable=True,
        )
        for key, table in tables.items()
    ]

    @dg.multi_asset(
        name=mount.name("warehouse_tables"),
        specs=specs,
        can_subset=True,
        required_resource_keys={mount.resource_key},
    )
    def warehouse_tables(context: dg.AssetExecutionContext) -> Iterator[Materialized]:
        chosen = {key: table for key, table in tables.items() if key in context.selected_asset_keys}
        with reporting_failure(context, project, PUBLISH), project.lock():
            # As when a table is materialized alone.
            if not warehouse_is_published(project):
                publish_warehouse(project)
            state = state_signature(project)
            with open_warehouse(project.warehouse) as warehouse:
                fitted = digest(warehouse.sql("SELECT fingerprint FROM provenance").fetchall())
                results = [
                    _described(warehouse, key, table, fitted if _is_a_result(table) else state)
                    for key, table in chosen.items()
                ]
        yield from results
        if len(chosen) == len(tables):
            context.instance.add_run_tags(context.run.run_id, {PUBLISHED_TAG: state})

    return warehouse_tables


def report_asset(mount: Mount) -> dg.AssetsDefinition:
    @dg.asset(
        key=mount.key("report"),
        group_name=mount.group("output"),
        description="The static report for the reliability engineer, built from the warehouse.",
        deps=[mount.key("warehouse")],
        code_version=code_version(),
        freshness_policy=NIGHTLY,
        required_resource_keys={mount.resource_key},
    )
    def report(context: dg.AssetExecutionContext) -> Materialized:
        with reporting_failure(context, mount.project, PUBLISH):
            publish_report(mount.project)
        return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(mount.project.report)})

    return report


def _sources(table: Table) -> list[str]:
    """The assets whose work the table holds."""
    if table.name in STEP_OF_TABLE:
        return [STEP_OF_TABLE[table.name].name, *([] if _is_a_result(table) else ["lifetimes"])]
    if table in (COMPONENTS, NOTES, PROVENANCE, HISTORY, CHANGES):
        return [step.name for step in STEPS]
    return ["records" if table is RECORDS else "lifetimes"]


def _is_a_result(table: Table) -> bool:
    """Whether it follows from the components' fingerprints alone, which source rows do not."""
    return table.name in STEP_OF_TABLE and SOURCE[0] not in table.columns


def _described(
    warehouse: duckdb.DuckDBPyConnection, key: dg.AssetKey, table: Table, version: str
) -> Materialized:
    stored = warehouse.table(table.name)
    covariates = [
        dg.TableColumn(name, "number" if kind == "DOUBLE" else "text", "A covariate.")
        for name, kind in zip(stored.columns, map(str, stored.types), strict=True)
        if name not in table.names
    ]
    return dg.MaterializeResult(
        asset_key=key,
        metadata={ROW_COUNT: len(stored), COLUMNS: dg.TableSchema(columns_of(table) + covariates)},
        data_version=dg.DataVersion(version),
    )
