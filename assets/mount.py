"""What one project's assets, jobs, runs and partitions are called in a Dagster deployment."""

from dataclasses import dataclass
from functools import cached_property

import dagster as dg

from partlife.pipeline.refresh.catalogue import TABLES
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import project_identity
from partlife.pipeline.steps.all import STEPS

PROJECT_TAG = "partlife/project"
READ, COMPONENT, BATCH, PUBLISH = "read_exports", "refresh_component", "refresh_batch", "publish"
BACKFILLS = ("history_by_month", "history_by_week")
REPLAYS = ("backfill_by_month", "backfill_by_week")

# Dagster draws each group as a closed box at first, so they are few and read as the pipeline.
_GROUPS = {
    "records": "logs_to_lives",
    "lives": "logs_to_lives",
    "estimates": "survival_models",
    "models": "survival_models",
    "repairs": "survival_models",
    "premature": "survprd",
    "report": "output",
    "history": "output",
    "tables": "output/tables",
}


@dataclass(frozen=True)
class Mount:
    project: Project
    prefix: tuple[str, ...] = ()

    @cached_property
    def identity(self) -> str:
        """A prefix is unique in a deployment, and outlasts a release to another path."""
        return "/".join(self.prefix) or project_identity(self.project)

    @property
    def tags(self) -> dict[str, str]:
        return {PROJECT_TAG: self.identity}

    @property
    def partitions_name(self) -> str:
        return f"partlife_{self.name('component')}" if self.prefix else "component"

    @property
    def partitions(self) -> dg.DynamicPartitionsDefinition:
        return dg.DynamicPartitionsDefinition(name=self.partitions_name)

    @property
    def resource_key(self) -> str:
        return self.name("partlife_project")

    @property
    def job_names(self) -> list[str]:
        return [self.name(job) for job in (READ, COMPONENT, BATCH, PUBLISH, *REPLAYS)]

    def name(self, bare: str) -> str:
        """Of a job, sensor, schedule or op. An asset's op is named in the same way by Dagster."""
        return "__".join([*self.prefix, bare])

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey([*self.prefix, *path])

    def group(self, subject: str) -> str:
        return "/".join([*self.prefix, _GROUPS.get(subject, subject)])

    def owns(self, keys: list[dg.AssetKey]) -> bool:
        """Whether a run or backfill of these assets is this project's alone."""
        fleet = ("records", "lifetimes", "warehouse", "report", "copies")
        names = (*fleet, *BACKFILLS, *(step.name for step in STEPS))
        own = {*map(self.key, names), *(self.key("warehouse", table.name) for table in TABLES)}
        return bool(keys) and set(keys) <= own
