"""What a Dagster instance says about a project's assets."""

import dagster as dg
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from partlife.assets.mount import BACKFILLS


def unsynced(instance, defs):
    """Pairs of asset and partition that the UI would call stale or missing, replays aside."""
    graph = defs.resolve_asset_graph()
    resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
    return {
        (key.to_user_string(), partition)
        for key in graph.materializable_asset_keys
        if key.path[-1] not in BACKFILLS
        for partition in _partitions(instance, graph.get(key))
        if resolver.get_status(key, partition).value != "FRESH"
    }


def _partitions(instance, node):
    return (
        instance.get_dynamic_partitions(node.partitions_def.name) if node.is_partitioned else [None]
    )


def last_metadata(instance, key):
    event = instance.get_latest_materialization_event(dg.AssetKey.from_user_string(key))
    return {name: entry.value for name, entry in event.asset_materialization.metadata.items()}
