"""A project folder: where its settings, state and output are."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from partlife.pipeline.errors import InputError, refuse_newer
from partlife.pipeline.settings.load import PROJECT_FILE, load_settings
from partlife.pipeline.settings.operations import Operations
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.replacing import replace_path

STATE_FORMAT = 1

# Held by `partlife run` from start to end, so that a second one and the sensors wait.
COMMAND_LOCK = "command"


@dataclass(frozen=True)
class Project:
    """With `out`, output and state go there and the project's own stay as they are."""

    folder: Path
    out: Path | None = None
    as_of: datetime | None = None

    def __post_init__(self) -> None:
        if self.out is None:
            if self.as_of is not None:
                raise InputError("--as-of needs --out DIR, so that the current output stands.")
            return
        own = (self.folder / name for name in ("inbox", "output", "history", ".partlife"))
        if (self.out / PROJECT_FILE).exists() or any(map(self.out.is_relative_to, own)):
            raise InputError(f"--out {self.out} is in use by a project. Name a new folder.")
        if self.report.parent.exists() and not self.warehouse.exists():
            raise InputError(f"--out would replace {self.report.parent}. Name a new folder.")

    @property
    def output(self) -> Path:
        return self.out or self.folder / "output"

    @property
    def warehouse(self) -> Path:
        return self.output / "warehouse.duckdb"

    @property
    def previous_warehouse(self) -> Path:
        return self.output / "warehouse_previous.duckdb"

    @property
    def report(self) -> Path:
        return self.output / "report" / "index.html"

    @property
    def history(self) -> Path:
        """Unlike the output and the state, it cannot be rebuilt."""
        return self.folder / "history"

    @property
    def state(self) -> Path:
        return (self.out or self.folder) / ".partlife"

    @property
    def scratch(self) -> Path:
        return self.state / "scratch"

    def settings(self) -> Settings:
        settings = load_settings(self.folder)
        return settings.model_copy(update={"as_of": self.as_of}) if self.as_of else settings

    def operations(self) -> Operations:
        """The daemon must outlive a broken project file, which the next read then reports."""
        try:
            return self.settings().operations
        except InputError:
            return Operations()

    def prepare_state(self) -> None:
        """Stamp the state with its format, unless a later release owns it."""
        stamp, found = self.state / "format", 0
        with suppress(FileNotFoundError, ValueError):
            found = int(stamp.read_bytes())
        refuse_newer(self.state, found, STATE_FORMAT)
        if found != STATE_FORMAT:
            with self.replacing(stamp) as new:
                new.write_text(f"{STATE_FORMAT}\n")

    @contextmanager
    def replacing(self, path: Path) -> Iterator[Path]:
        """A scratch file that takes the place of `path` in one step if the block ends well."""
        self.scratch.mkdir(parents=True, exist_ok=True)
        new = self.scratch / uuid.uuid4().hex
        try:
            yield new
            path.parent.mkdir(parents=True, exist_ok=True)
            replace_path(new, path)
        finally:
            new.unlink(missing_ok=True)

    def lock(self, name: str = "state") -> BaseFileLock:
        """The system frees it when its holder dies. One thread may take it more than once.

        Without `flock` it is a marker file, which only the dead holder's own machine can free.
        """
        (self.state / "locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.state / "locks" / name, is_singleton=True)

    def is_locked(self, name: str) -> bool:
        try:
            with self.lock(name).acquire(blocking=False):
                return False
        except Timeout:
            return True


def available_cores() -> int:
    """The cores that this process may use, which in a container can be fewer than the machine's."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
