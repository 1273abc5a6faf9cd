"""Carry out a run request in this process, recorded in the project's Dagster instance."""

import gc
import uuid
from functools import cache

import dagster as dg
import pyarrow as pa

from partlife.assets.build import build_definitions
from partlife.assets.event_log import recording_quickly
from partlife.assets.failures import COMMAND_TAG
from partlife.assets.jobs import component_request
from partlife.assets.mount import Mount
from partlife.pipeline.refresh.project import Project

# The run's log is in the UI. The console belongs to the progress display.
QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}

definitions_for = cache(build_definitions)


def execute(
    project: Project,
    instance: dg.DagsterInstance,
    request: dg.RunRequest,
    raise_on_error: bool = True,
) -> None:
    job = definitions_for(Mount(project)).resolve_job_def(str(request.job_name))
    run_id = str(uuid.uuid4())
    # From before the run is created, which records an event for each of its assets.
    with recording_quickly(instance, project, run_id):
        job.execute_in_process(
            run_config={**request.run_config, **QUIET},
            instance=instance,
            run_id=run_id,
            partition_key=request.partition_key,
            raise_on_error=raise_on_error,
            tags={COMMAND_TAG: "command"},
        )


def release_memory() -> None:
    """Arrow would hold on to a run's while this process waits for the others."""
    gc.collect()
    pa.default_memory_pool().release_unused()


def execute_components(project: Project, instance: dg.DagsterInstance, keys: list[str]) -> None:
    """A failure is left in the components' requests, where the planner finds it."""
    execute(project, instance, component_request(Mount(project), keys), raise_on_error=False)
    release_memory()
