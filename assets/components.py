"""An asset for each step, with a partition for each component."""

from collections.abc import Iterator, Sequence

import dagster as dg

from partlife.assets.metadata import DATA_VERSION, Materialized, schema_metadata
from partlife.assets.mount import Mount
from partlife.assets.results import INPUTS, materializations
from partlife.pipeline.refresh.component import ComponentWork
from partlife.pipeline.refresh.signatures import code_version
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.steps.step import Step

BATCH_OP = "refresh_each"


def inputs_asset(mount: Mount) -> dg.AssetSpec:
    """Straight behind `lifetimes`, one changed component would make every partition stale."""
    return dg.AssetSpec(
        mount.key(INPUTS),
        group_name=mount.group("lives"),
        description="Each component's share of the lives and settings. Its data version is the "
        "fingerprint that the component's results should have.",
        deps=[mount.key("lifetimes")],
        partitions_def=mount.partitions,
    )


def component_assets(mount: Mount) -> dg.AssetsDefinition:
    specs = [
        dg.AssetSpec(
            mount.key(step.name),
            group_name=mount.group(step.group),
            description=step.description,
            deps=[mount.key(need.name) for need in step.needs] or [mount.key(INPUTS)],
            partitions_def=mount.partitions,
            metadata=schema_metadata(step.tables),
            code_version=code_version(),
            skippable=True,
        )
        for step in STEPS
    ]

    # One op: a plot is drawn last, from several steps' tables, and belongs on an earlier asset.
    @dg.multi_asset(
        name=mount.name("component_steps"),
        specs=specs,
        can_subset=True,
        required_resource_keys={mount.resource_key},
    )
    def component_steps(context: dg.AssetExecutionContext) -> Iterator[Materialized]:
        steps = [step for step in STEPS if mount.key(step.name) in context.selected_asset_keys]
        with Snapshot(mount.project) as snapshot:
            for event in _refresh(context, mount, snapshot, context.partition_key, steps):
                tags = event.tags or {}
                yield dg.MaterializeResult(
                    asset_key=event.asset_key,
                    metadata=event.metadata,
                    data_version=dg.DataVersion(tags[DATA_VERSION]),
                    tags=tags,
                )

    return component_steps


class Batch(dg.Config):
    partitions: list[str]


def batch_op(mount: Mount) -> dg.OpDefinition:
    @dg.op(
        name=mount.name(BATCH_OP),
        out={},
        description="Materializes every component asset for each of several partitions.",
        required_resource_keys={mount.resource_key},
    )
    def refresh_each(
        context: dg.OpExecutionContext, config: Batch
    ) -> Iterator[dg.AssetMaterialization]:
        """A run over a range of partitions would need adjacent keys, and is all or nothing."""
        failed = []
        with Snapshot(mount.project) as snapshot:
            for key in config.partitions:
                try:
                    yield from _refresh(context, mount, snapshot, key, STEPS)
                except Exception:
                    context.log.exception("Partition %s failed; going on with the others.", key)
                    failed.append(key)
        if failed:
            raise dg.Failure(f"These partitions failed: {', '.join(failed)}")

    return refresh_each


def _refresh(
    context: dg.AssetExecutionContext | dg.OpExecutionContext,
    mount: Mount,
    snapshot: Snapshot,
    key: str,
    steps: Sequence[Step],
) -> Iterator[dg.AssetMaterialization]:
    if key not in snapshot.manifest.components:
        raise dg.Failure(
            f"{key!r} is not one of this project's components. If others use the partition set "
            f"{mount.partitions_name!r} too, give the project a `key_prefix`."
        )
    work = ComponentWork(mount.project, snapshot, key, context.run.run_id)
    for step in steps:
        work.run(step)
    name, fingerprint = work.wanted.name, work.wanted.fingerprint
    yield from materializations(context.instance, mount, key, name, fingerprint, steps)
    work.settle(after=steps[-1])
