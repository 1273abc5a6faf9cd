"""The asset that copies the results to the team's own database or bucket."""

from collections.abc import Iterator

import dagster as dg

from partlife.assets.failures import reporting_failure
from partlife.assets.metadata import ROW_COUNT, Materialized
from partlife.assets.mount import PUBLISH, Mount
from partlife.pipeline.refresh.copies import publish_copies
from partlife.pipeline.refresh.published import wants_copies
from partlife.pipeline.refresh.signatures import code_version


def copies_asset(mount: Mount) -> dg.AssetsDefinition:
    @dg.asset(
        key=mount.key("copies"),
        group_name=mount.group("output"),
        description="The tables in your database, and the report and Parquet files in your bucket. "
        "It materializes only if the project file has [publish].",
        deps=[mount.key("warehouse"), mount.key("report")],
        code_version=code_version(),
        # Always defined, so that adding [publish] needs no reload.
        output_required=False,
        required_resource_keys={mount.resource_key},
    )
    def copies(context: dg.AssetExecutionContext) -> Iterator[Materialized]:
        if wants_copies(mount.project):
            with reporting_failure(context, mount.project, PUBLISH):
                rows = publish_copies(mount.project)
            yield dg.MaterializeResult(
                metadata={"tables": len(rows), ROW_COUNT: sum(rows.values())}
            )

    return copies
