"""A refresh is three kinds of run: read the exports, refresh components, publish."""

from typing import Any

import dagster as dg

from partlife.assets.components import BATCH_OP, Batch, batch_op
from partlife.assets.fleet import Planning
from partlife.assets.mount import BACKFILLS, BATCH, COMPONENT, PUBLISH, READ, REPLAYS, Mount
from partlife.pipeline.refresh.catalogue import TABLES
from partlife.pipeline.steps.all import STEPS


def build_jobs(mount: Mount) -> dict[str, Any]:
    """By bare name. The type of an asset job that is not yet resolved is private to Dagster."""
    seconds = round(60 * mount.project.operations().max_run_minutes)
    # The planner counts attempts, and a deployment's own run retries would double them.
    tags = mount.tags | {"dagster/max_runtime": str(seconds), "dagster/max_retries": "0"}
    # Steps take less time than a process takes to start. Components run in parallel instead.
    shared: dict[str, Any] = {"tags": tags, "executor_def": dg.in_process_executor}
    tables = [mount.key("warehouse", table.name) for table in TABLES]
    selections = {
        READ: (
            [mount.key("records"), mount.key("lifetimes")],
            "Reads the inbox, classifies the lives and plans which components to refresh.",
        ),
        COMPONENT: (
            [mount.key(step.name) for step in STEPS],
            "Every step for one component. Backfill this job to redo any set of components.",
        ),
        PUBLISH: (
            [mount.key("warehouse"), *tables, mount.key("report"), mount.key("copies")],
            "Swaps in a new warehouse and report.",
        ),
        **{
            job: ([mount.key(asset)], "Backfill this job to replay a range of dates.")
            for job, asset in zip(REPLAYS, BACKFILLS, strict=True)
        },
    }

    @dg.job(name=mount.name(BATCH), **shared)
    def refresh_batch() -> None:
        """Every step for several components, which saves starting a run for each."""
        batch_op(mount)()

    return {BATCH: refresh_batch} | {
        name: dg.define_asset_job(mount.name(name), keys, description=description, **shared)
        for name, (keys, description) in selections.items()
    }


def read_request(mount: Mount, catch_up: bool) -> dg.RunRequest:
    config = dg.RunConfig({mount.name("lifetimes"): Planning(catch_up=catch_up)})
    return dg.RunRequest(job_name=mount.name(READ), run_config=config)


def component_request(mount: Mount, keys: list[str]) -> dg.RunRequest:
    if len(keys) == 1:
        return dg.RunRequest(job_name=mount.name(COMPONENT), partition_key=keys[0])
    config = dg.RunConfig({mount.name(BATCH_OP): Batch(partitions=keys)})
    return dg.RunRequest(job_name=mount.name(BATCH), run_config=config)


def publish_request(mount: Mount) -> dg.RunRequest:
    return dg.RunRequest(job_name=mount.name(PUBLISH))
