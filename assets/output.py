"""The assets that people read."""

import dagster as dg

from partlife.assets.checks import WAREHOUSE_CHECKS, check_warehouse
from partlife.assets.components import COMPONENT_ASSETS
from partlife.assets.fleet import reporting_failure
from partlife.assets.metadata import Materialized, schema_metadata
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.publish import publish_report, publish_warehouse
from partlife.pipeline.refresh.state import Tries
from partlife.pipeline.store.tables.components import COMPONENTS, NOTES, PROVENANCE, WAREHOUSE_INFO
from partlife.pipeline.store.warehouse import open_warehouse


@dg.asset(
    group_name="output",
    description="Builds a new DuckDB file from every component's last good result and swaps it in. "
    "Readers see the old one or the new one, never a mixture.",
    # The last step needs all the others, so one edge keeps the graph readable.
    deps=[COMPONENT_ASSETS[-1]],
    kinds={"duckdb"},
    metadata=schema_metadata((COMPONENTS, NOTES, PROVENANCE, WAREHOUSE_INFO)),
    check_specs=WAREHOUSE_CHECKS,
)
def warehouse(
    context: dg.AssetExecutionContext, project: dg.ResourceParam[Project]
) -> Materialized:
    with reporting_failure(context, project):
        publish_warehouse(project)
    with open_warehouse(project.warehouse) as published:
        statuses = published.sql("SELECT status, count(*) FROM components GROUP BY ALL").fetchall()
        return dg.MaterializeResult(
            metadata={f"components: {status}": count for status, count in statuses}
            | {"path": dg.MetadataValue.path(project.warehouse)},
            check_results=check_warehouse(published),
        )


@dg.asset(
    group_name="output",
    description="The static report for the reliability engineer, built from the warehouse.",
    deps=[warehouse],
)
def report(context: dg.AssetExecutionContext, project: dg.ResourceParam[Project]) -> Materialized:
    with reporting_failure(context, project):
        publish_report(project)
    Tries.remove(project, context.job_name)
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(project.report)})
