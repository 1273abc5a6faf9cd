"""Keep a partition for each component, in a set that may also hold other people's keys."""

from collections.abc import Collection

import dagster as dg

from partlife.assets.mount import Mount
from partlife.pipeline.steps.all import STEPS

# Marks a key in the ledger that was in the set before the project needed it.
FOUND = "found "


def has_partitions(instance: dg.DagsterInstance, mount: Mount, wanted: Collection[str]) -> bool:
    present = set(instance.get_dynamic_partitions(mount.partitions_name))
    return set(_ledger(instance, mount)) == set(wanted) <= present


def align_partitions(
    instance: dg.DagsterInstance, mount: Mount, wanted: Collection[str], earlier: Collection[str]
) -> list[str]:
    """Deletes only keys that the project added. Returns those that are new to this instance.

    earlier: the project's keys before this read.
    """
    present = set(instance.get_dynamic_partitions(mount.partitions_name))
    ledger = _ledger(instance, mount)
    if not ledger:
        # A project that has moved, or was last run by a release without the ledger.
        built = instance.get_materialized_partitions(mount.key(STEPS[0].name))
        ledger = {key: key for key in present & built & set(earlier)}
        instance.add_dynamic_partitions(_ledger_name(mount), list(ledger))
    for key in set(ledger) - set(wanted):
        if ledger[key] == key:
            instance.delete_dynamic_partition(mount.partitions_name, key)
        instance.delete_dynamic_partition(_ledger_name(mount), ledger[key])
    new = [key for key in wanted if key not in ledger]
    entries = [FOUND + key if key in present else key for key in new]
    instance.add_dynamic_partitions(_ledger_name(mount), entries)
    instance.add_dynamic_partitions(mount.partitions_name, [k for k in wanted if k not in present])
    return new


def _ledger(instance: dg.DagsterInstance, mount: Mount) -> dict[str, str]:
    entries = instance.get_dynamic_partitions(_ledger_name(mount))
    return {entry.removeprefix(FOUND): entry for entry in entries}


def _ledger_name(mount: Mount) -> str:
    """A second set, which no asset uses. It is in the instance since a project can meet several."""
    return f"partlife/{mount.identity}/ledger"
