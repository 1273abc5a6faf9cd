"""The exports in the inbox, as source assets: one for each kind that the project reads."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

import dagster as dg

from partlife.assets.metadata import DATA_VERSION, INPUT_VERSION
from partlife.assets.mount import Mount
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.inbox import label, source_files
from partlife.pipeline.refresh.notify import listed
from partlife.pipeline.refresh.signatures import digest, files_signature
from partlife.pipeline.settings.project import sections_of

_DESCRIPTIONS = {
    "events": "The maintenance logs, as they were exported.",
    "machines": "The register of machines.",
    "readings": "Meter readings and covariates that change with time.",
    "lifetimes": "Ready tables of ages.",
}


def export_assets(mount: Mount) -> list[dg.AssetSpec]:
    # The definitions must load from a broken project file too, so that the sensor can alert.
    kinds = ["events"]
    with suppress(InputError):
        kinds = list(dict.fromkeys(kind for kind, *_ in sections_of(mount.project.settings())))
    return [
        dg.AssetSpec(
            mount.key("exports", kind),
            group_name=mount.group("records"),
            description=_DESCRIPTIONS.get(kind),
            kinds={"file"},
        )
        for kind in kinds
    ]


def record_exports(
    context: dg.AssetExecutionContext, mount: Mount, changes: dict[str, object]
) -> dict[str, str]:
    """Materialize those whose files have changed, and return the provenance of a read of them.

    Dagster noted their versions before the step began, and so before they were looked at.
    """
    folder, files = mount.project.folder, defaultdict[str, set[Path]](set)
    remote = defaultdict[str, list[object]](list)
    for kind, name, source in sections_of(mount.project.settings()):
        files[kind].update(source_files(folder, source))
        remote[kind].append(changes.get(name))
    provenance = {}
    for kind, paths in files.items():
        key, version = mount.key("exports", kind), digest(files_signature(paths), remote[kind])
        # A kind that was added to the settings has no asset until the definitions are reloaded.
        if key not in context.assets_def.dependency_keys:
            continue
        provenance[f"{INPUT_VERSION}/{key.to_user_string()}"] = version
        last = context.instance.get_latest_materialization_event(key)
        if last is None or (last.tags or {}).get(DATA_VERSION) != version:
            names = sorted(label(folder, path) for path in paths)
            metadata: dict[str, Any] = {"files": len(names), "names": listed(names)}
            context.log_event(
                dg.AssetMaterialization(key, metadata=metadata, tags={DATA_VERSION: version})
            )
    return provenance
