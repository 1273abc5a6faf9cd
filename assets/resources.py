"""The project, as a run holds it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from threadpoolctl import threadpool_limits

from pipeline.refresh.project import Project


def run_lock(run_id: str) -> str:
    return f"run-{run_id}"


def project_resource(project: Project) -> dg.ResourceDefinition:
    @dg.resource(description=f"The project in {project.folder}.")
    @contextmanager
    def held(context: dg.InitResourceContext) -> Iterator[Project]:
        project.prepare_state()
        # Held for as long as the run lives, which is how the sensor tells that one has died.
        lock = project.lock(run_lock(context.run.run_id if context.run else "none"))
        # One thread a run: cores are shared between runs, and sums keep one order.
        with lock, threadpool_limits(1):
            yield project
            Path(lock.lock_file).unlink(missing_ok=True)

    return held
