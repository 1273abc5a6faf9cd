"""A refresh is three kinds of run: read the exports, refresh components, publish."""

import dagster as dg

from partlife.assets.components import COMPONENT_ASSETS, Batch, refresh_each
from partlife.assets.fleet import Planning, lifetimes, records
from partlife.assets.output import report, warehouse

READ_EXPORTS = dg.define_asset_job(
    "read_exports",
    [records, lifetimes],
    description="Reads the inbox, classifies the lives and plans which components to refresh.",
)
REFRESH_COMPONENT = dg.define_asset_job(
    "refresh_component",
    COMPONENT_ASSETS,
    description="Every step for one component. Backfill this job to redo any set of components.",
)
PUBLISH = dg.define_asset_job(
    "publish", [warehouse, report], description="Swaps in a new warehouse and report."
)


@dg.job(description="Every step for several components, which saves starting a run for each.")
def refresh_batch() -> None:
    refresh_each()


def read_request(catch_up: bool) -> dg.RunRequest:
    config = dg.RunConfig({lifetimes.op.name: Planning(catch_up=catch_up)})
    return dg.RunRequest(job_name=READ_EXPORTS.name, run_config=config)


def component_request(keys: list[str]) -> dg.RunRequest:
    if len(keys) == 1:
        return dg.RunRequest(job_name=REFRESH_COMPONENT.name, partition_key=keys[0])
    config = dg.RunConfig({refresh_each.name: Batch(partitions=keys)})
    return dg.RunRequest(job_name=refresh_batch.name, run_config=config)


def publish_request() -> dg.RunRequest:
    return dg.RunRequest(job_name=PUBLISH.name)
