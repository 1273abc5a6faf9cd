"""Look after Dagster's record of runs: close the dead ones and delete the old ones."""

import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg

from partlife.assets.resources import run_lock
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Result

Status = dg.DagsterRunStatus
UNFINISHED = [Status.QUEUED, Status.STARTING, Status.STARTED, Status.CANCELING]
FINISHED = [Status.SUCCESS, Status.FAILURE, Status.CANCELED]

# A run takes its lock well within this time of starting.
STARTING_SECONDS = 60


def close_dead_runs(instance: dg.DagsterInstance, project: Project) -> None:
    """A killed run would stay `STARTED`, and hold up every refresh, until its time ran out."""
    for record in instance.get_run_records(dg.RunsFilter(statuses=[Status.STARTED])):
        name = run_lock(record.dagster_run.run_id)
        lock_file = Path(project.lock(name).lock_file)
        overdue = time.time() - (record.start_time or 0) > STARTING_SECONDS
        if not (lock_file.exists() or overdue) or project.is_locked(name):
            continue
        lock_file.unlink(missing_ok=True)
        run = instance.get_run_by_id(record.dagster_run.run_id)
        if run and run.status == Status.STARTED:
            instance.report_run_failed(run, "The run's process ended before the run did.")


def prune_runs(instance: dg.DagsterInstance, project: Project) -> None:
    """A run behind a current result stays: without it the UI shows its partitions as missing."""
    before = datetime.now(UTC) - timedelta(days=project.operations().keep_runs_days)
    old = instance.get_run_ids(dg.RunsFilter(statuses=FINISHED, updated_before=before))
    for run_id in set(old) - {result.run_id for result in Result.all(project).values()}:
        instance.delete_run(run_id)
