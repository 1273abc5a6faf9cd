"""Which runs hold the project, and which died holding it.

A run holds a lock, and leaves a mark for as long as it does. A mark with a free lock is a death.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import Timeout

from partlife.pipeline.refresh.project import Project


@contextmanager
def running(project: Project, run_id: str) -> Iterator[None]:
    mark = _marks(project) / run_id
    mark.parent.mkdir(parents=True, exist_ok=True)
    with project.lock(_lock_name(run_id)):
        mark.touch()
        try:
            yield
        finally:
            mark.unlink(missing_ok=True)
    _remove_lock(project, run_id)


def is_running(project: Project, run_id: str) -> bool:
    return (_marks(project) / run_id).exists() and project.is_locked(_lock_name(run_id))


def living_runs(project: Project) -> list[str]:
    return [mark.name for mark in _marks(project).glob("*") if is_running(project, mark.name)]


def abandoned_runs(project: Project) -> list[str]:
    """Each is returned once."""
    found = []
    for mark in _marks(project).glob("*"):
        with suppress(Timeout):
            with project.lock(_lock_name(mark.name)).acquire(blocking=False):
                if mark.exists():
                    mark.unlink()
                    found.append(mark.name)
            _remove_lock(project, mark.name)
    return found


def _marks(project: Project) -> Path:
    return project.state / "running"


def _lock_name(run_id: str) -> str:
    return f"run-{run_id}"


def _remove_lock(project: Project, run_id: str) -> None:
    """Only once it is released: Windows cannot delete a lock that anyone has open."""
    with suppress(OSError):
        Path(project.lock(_lock_name(run_id)).lock_file).unlink()
