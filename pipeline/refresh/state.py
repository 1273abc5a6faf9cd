"""The small files that say what each component has, and what it is waiting for."""

from datetime import datetime
from pathlib import Path
from typing import ClassVar, Self

from pydantic import BaseModel, ValidationError

from partlife.pipeline.refresh.project import Project


class Entry(BaseModel):
    """A JSON file of the state. A damaged one counts as absent, so that its work is done again."""

    folder_name: ClassVar[str]

    @classmethod
    def folder(cls, project: Project) -> Path:
        return project.state / cls.folder_name

    @classmethod
    def path(cls, project: Project, key: str) -> Path:
        return cls.folder(project) / f"{key}.json"

    @classmethod
    def load(cls, project: Project, key: str) -> Self | None:
        try:
            return cls.model_validate_json(cls.path(project, key).read_bytes())
        except (FileNotFoundError, ValidationError):
            return None

    @classmethod
    def keys(cls, project: Project) -> list[str]:
        return sorted(path.stem for path in cls.folder(project).glob("*.json"))

    @classmethod
    def all(cls, project: Project) -> dict[str, Self]:
        loaded = {key: cls.load(project, key) for key in cls.keys(project)}
        return {key: entry for key, entry in loaded.items() if entry is not None}

    @classmethod
    def remove(cls, project: Project, key: str) -> None:
        cls.path(project, key).unlink(missing_ok=True)

    def save(self, project: Project, key: str) -> None:
        with project.replacing(self.path(project, key)) as new:
            new.write_text(self.model_dump_json(), encoding="utf-8")


class Result(Entry):
    """A component's last good result: the fingerprint under which every step is stored."""

    folder_name = "results"

    fingerprint: str
    records_fingerprint: str
    refreshed_at: datetime
    run_id: str
    parts: str | None = None
    """The signature of their files as they were stored."""


class Request(Entry):
    """A refresh that a component is waiting for. Attempts are counted as they are handed out,
    because a run that is killed cannot count itself."""

    folder_name = "requests"

    component: str
    fingerprint: str
    attempts: int = 0
    error: str | None = None
    reported: bool = False

    @property
    def failure(self) -> str | None:
        return self.error or ("Its run ended before it finished." if self.attempts else None)


class Tries(Entry):
    """How many more times a sensor may start a whole-fleet job on one state of its input."""

    folder_name = "tries"

    subject: str
    left: int

    @classmethod
    def remaining(cls, project: Project, job: str, subject: str) -> int:
        stored = cls.load(project, job)
        if stored and stored.subject == subject:
            return stored.left
        return 1 + project.operations().retries

    @classmethod
    def take(cls, project: Project, job: str, subject: str) -> bool:
        left = cls.remaining(project, job, subject)
        if left:
            cls(subject=subject, left=left - 1).save(project, job)
        return left > 0

    @classmethod
    def give_up(cls, project: Project, job: str) -> None:
        if stored := cls.load(project, job):
            cls(subject=stored.subject, left=0).save(project, job)


def parts_folder(project: Project) -> Path:
    return project.state / "parts"


def part_path(project: Project, key: str, fingerprint: str, step: str) -> Path:
    return parts_folder(project) / f"{key}.{fingerprint}" / f"{step}.zip"


def parsed_folder(project: Project) -> Path:
    return project.state / "parsed"


def records_path(project: Project) -> Path:
    return project.state / "records.zip"


def snapshot_path(project: Project) -> Path:
    return project.state / "lifetimes.zip"
