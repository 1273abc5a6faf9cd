"""The fleet's lives as last classified: the one input of every component's steps."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

import pyarrow as pa
from pydantic import BaseModel

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.shares import component_from
from partlife.pipeline.refresh.signatures import code_version, digest, files_signature
from partlife.pipeline.refresh.state import snapshot_path
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.steps.step import Component
from partlife.pipeline.store.parts import DamagedPartError, Part, write_part


@dataclass(frozen=True)
class Wanted:
    """What a component's result should rest on.

    lives_hash covers all that its steps are given. records_hash covers only its own records and
    settings, so it stays put when another component's event moves the default `as_of`.
    """

    name: str
    lives_hash: str
    records_hash: str

    @property
    def fingerprint(self) -> str:
        return digest(self.lives_hash, code_version())

    @property
    def records_fingerprint(self) -> str:
        return digest(self.records_hash, code_version())


class Manifest(BaseModel):
    input_signature: str
    settings: Settings
    as_of: datetime | None
    resolution: float | None
    components: dict[str, Wanted]
    """By partition key."""
    lessons: dict[str, dict[str, float]] = {}
    """By component, for those that other components' findings teach anything."""


def write_snapshot(path: Path, manifest: Manifest, tables: dict[str, pa.Table]) -> None:
    # Unset keys stay unset, and the webhook's address, which may be a secret, is not stored.
    header = manifest.model_dump(
        mode="json", exclude_unset=True, exclude={"settings": {"operations"}}
    )
    write_part(path, header, tables, pack=True)


class Snapshot(Part):
    def __init__(self, project: Project) -> None:
        self._project = project
        self._opened_as = files_signature([snapshot_path(project)])
        super().__init__(snapshot_path(project))

    @cached_property
    def manifest(self) -> Manifest:
        return Manifest.model_validate(self.header)

    def still_wants(self, key: str) -> bool:
        """False once a later read of the exports has changed this component."""
        if files_signature([snapshot_path(self._project)]) == self._opened_as:
            return True
        latest = load_manifest(self._project)
        return latest is not None and latest.components.get(key) == self.manifest.components[key]

    def lives(self, key: str) -> pa.Table:
        return self.table(f"lives/{key}")

    def share(self, name: str) -> pa.Table | None:
        return self.table(name) if name in self._stored else None

    def coded_share(self, name: str) -> pa.Table | None:
        return self.coded(name) if name in self._stored else None

    @cached_property
    def _stored(self) -> frozenset[str]:
        return frozenset(self.header["tables"])

    def component(self, key: str) -> Component:
        manifest = self.manifest
        name = manifest.components[key].name
        about = manifest.settings, manifest.as_of, manifest.resolution
        return component_from(self.coded_share, name, *about, manifest.lessons.get(name))


def load_manifest(project: Project) -> Manifest | None:
    """None before the first read, and where the snapshot is damaged or of another release."""
    try:
        with Snapshot(project) as snapshot:
            return snapshot.manifest
    except (DamagedPartError, ValueError):
        return None
