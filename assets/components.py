"""An asset for each step, with a partition for each component."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from partlife.assets.metadata import Materialized, result_metadata, schema_metadata
from partlife.pipeline.refresh.component import ComponentWork
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.step import Step, StepResult

PARTITIONS_NAME = "component"
PARTITIONS = dg.DynamicPartitionsDefinition(name=PARTITIONS_NAME)


def _metadata(work: ComponentWork, result: StepResult) -> dict[str, Any]:
    metadata = result_metadata(work.wanted.name, result.summary, result.notes, result.pictures)
    return metadata | {"fingerprint": work.wanted.fingerprint}


def _asset(step: Step) -> dg.AssetsDefinition:
    @dg.asset(
        name=step.name,
        group_name=step.group,
        description=step.description,
        deps=[need.name for need in step.needs] or ["lifetimes"],
        partitions_def=PARTITIONS,
        metadata=schema_metadata(step.tables),
    )
    def asset(
        context: dg.AssetExecutionContext, project: dg.ResourceParam[Project]
    ) -> Materialized:
        with Snapshot(project) as snapshot:
            work = ComponentWork(project, snapshot, context.partition_key, context.run.run_id)
            result = work.run(step)
            work.settle(after=step)
        return dg.MaterializeResult(metadata=_metadata(work, result))

    return asset


COMPONENT_ASSETS = [_asset(step) for step in STEPS]


class Batch(dg.Config):
    partitions: list[str]


@dg.op(out={}, description="Materializes every component asset for each of several partitions.")
def refresh_each(
    context: dg.OpExecutionContext, config: Batch, project: dg.ResourceParam[Project]
) -> Iterator[dg.AssetMaterialization]:
    """A run over a range of partitions would need adjacent keys, and is all or nothing."""
    failed = []
    with Snapshot(project) as snapshot:
        for key in config.partitions:
            try:
                work = ComponentWork(project, snapshot, key, context.run.run_id)
                for step in STEPS:
                    metadata = _metadata(work, work.run(step))
                    yield dg.AssetMaterialization(step.name, partition=key, metadata=metadata)
                work.settle(after=step)
            except Exception:
                context.log.exception("Partition %s failed; going on with the others.", key)
                failed.append(key)
    if failed:
        raise dg.Failure(f"These partitions failed: {', '.join(failed)}")
