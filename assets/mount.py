"""How one project's runs and partitions are told from everything else in a Dagster instance."""

from dataclasses import dataclass

import dagster as dg

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import project_identity
from partlife.pipeline.steps.all import STEPS

PROJECT_TAG = "partlife/project"
JOBS = ("read_exports", "refresh_component", "refresh_batch", "publish")


@dataclass(frozen=True)
class Mount:
    project: Project

    @property
    def identity(self) -> str:
        return project_identity(self.project)

    @property
    def tags(self) -> dict[str, str]:
        return {PROJECT_TAG: self.identity}

    @property
    def partitions_name(self) -> str:
        return "component"

    @property
    def job_names(self) -> list[str]:
        return list(JOBS)

    def key(self, *path: str) -> dg.AssetKey:
        return dg.AssetKey(path)

    def owns(self, keys: list[dg.AssetKey]) -> bool:
        """Whether a run or backfill of these assets is this project's alone."""
        names = ("records", "lifetimes", *(step.name for step in STEPS), "warehouse", "report")
        return bool(keys) and set(keys) <= set(map(self.key, names))
