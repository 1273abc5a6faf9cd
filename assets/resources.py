"""The project, as a run holds it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
from threadpoolctl import threadpool_limits

from partlife.assets.event_log import recording_quickly
from partlife.pipeline.refresh.project import Project


def run_lock(run_id: str) -> str:
    return f"run-{run_id}"


def project_resource(project: Project) -> dg.ResourceDefinition:
    @dg.resource(description=f"The project in {project.folder}.")
    @contextmanager
    def held(context: dg.InitResourceContext) -> Iterator[Project]:
        project.prepare_state()
        assert context.instance and context.run, "the project is only ever held by a run"
        run_id = context.run.run_id
        # Held for as long as the run lives, which is how the sensor tells that one has died.
        lock = project.lock(run_lock(run_id))
        # One thread a run: cores are shared between runs, and sums keep one order.
        with lock, threadpool_limits(1), recording_quickly(context.instance, run_id):
            yield project
            Path(lock.lock_file).unlink(missing_ok=True)

    return held
