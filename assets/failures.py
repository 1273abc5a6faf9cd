"""Alert, once, on each read or publish that fails."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from partlife.assets.mount import PUBLISH, READ, Mount
from partlife.pipeline.errors import InputError, RemoteError
from partlife.pipeline.refresh.notify import alerting, notify
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Tries

ALERTED_TAG, COMMAND_TAG = "partlife/alerted", "partlife/started_by"


@contextmanager
def reporting_failure(
    context: dg.AssetExecutionContext, project: Project, job: str
) -> Iterator[None]:
    try:
        with alerting(project, context.op_def.name):
            yield
    except Exception as error:
        context.instance.add_run_tags(context.run.run_id, {ALERTED_TAG: "true"})
        if isinstance(error, InputError) and not isinstance(error, RemoteError):
            Tries.give_up(project, job)
        raise


def report_dead_runs(instance: dg.DagsterInstance, mount: Mount) -> None:
    """Those that failed without a word: killed, timed out or never begun."""
    for job in map(mount.name, (READ, PUBLISH)):
        failed = dg.RunsFilter(
            job_name=job, statuses=[dg.DagsterRunStatus.FAILURE], tags=mount.tags
        )
        runs = [record.dagster_run for record in instance.get_run_records(failed, limit=5)]
        # The command has its own watchdog.
        if silent := [run for run in runs if not run.tags.keys() & {ALERTED_TAG, COMMAND_TAG}]:
            problem = f"{job} ended before it finished, and the last output stands."
            notify(mount.project, f"{problem} See run {silent[0].run_id}.")
            for run in silent:
                instance.add_run_tags(run.run_id, {ALERTED_TAG: "true"})
