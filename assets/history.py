"""Look after the project's own runs in Dagster. Nothing here sees or touches any other."""

import time
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

import dagster as dg

# Dagster has no public way to ask for backfills.
from dagster._core.execution.backfill import BulkActionsFilter, BulkActionStatus

from partlife.assets.instance import former_identities
from partlife.assets.mount import PROJECT_TAG, Mount
from partlife.pipeline.refresh.project import COMMAND_LOCK
from partlife.pipeline.refresh.running import abandoned_runs, is_running, living_runs
from partlife.pipeline.refresh.state import Result

Status = dg.DagsterRunStatus
FINISHED = [Status.SUCCESS, Status.FAILURE, Status.CANCELED]
UNFINISHED = [status for status in Status if status not in FINISHED]

# Before and after holding the project, a run is never silent for this long.
SILENT_SECONDS = 60


def own_runs(instance: dg.DagsterInstance, mount: Mount, **filters: Any) -> list[dg.RunRecord]:
    identities = [mount.identity, *former_identities(instance, mount.project)]
    tagged = dg.RunsFilter(tags={PROJECT_TAG: identities}, **filters)
    return [*instance.get_run_records(tagged), *_untagged_runs(instance, mount, filters)]


def _untagged_runs(
    instance: dg.DagsterInstance, mount: Mount, filters: dict[str, Any]
) -> list[dg.RunRecord]:
    """The first release set no tag, but its jobs' resource names the project's folder."""

    @cache
    def names_folder(snapshot_id: str | None) -> bool:
        modes = instance.get_job_snapshot(snapshot_id).mode_def_snaps if snapshot_id else ()
        described = {each.description for mode in modes for each in mode.resource_def_snaps}
        return f"The project in {mount.project.folder}." in described

    return [
        record
        for job in mount.job_names
        for record in instance.get_run_records(dg.RunsFilter(job_name=job, **filters))
        if PROJECT_TAG not in record.dagster_run.tags
        and names_folder(record.dagster_run.job_snapshot_id)
    ]


def is_busy(instance: dg.DagsterInstance, mount: Mount) -> bool:
    project = mount.project
    if project.is_locked(COMMAND_LOCK) or living_runs(project):
        return True
    if own_runs(instance, mount, statuses=UNFINISHED):
        return True
    backfills = instance.get_backfills(BulkActionsFilter(statuses=[BulkActionStatus.REQUESTED]))
    return any(
        each.job_name in mount.job_names or mount.owns(list(each.asset_selection or ()))
        for each in backfills
    )


def close_dead_runs(instance: dg.DagsterInstance, mount: Mount) -> None:
    """A killed run would stay unfinished, and hold up every refresh, until its time ran out."""
    abandoned = abandoned_runs(mount.project)
    begun = [Status.NOT_STARTED, Status.STARTED]
    for record in own_runs(instance, mount, statuses=begun):
        run_id = record.dagster_run.run_id
        if run_id in abandoned or _has_gone_silent(instance, mount, record):
            run = instance.get_run_by_id(run_id)
            if run and run.status in begun:
                instance.report_run_failed(run, "The run's process ended before the run did.")


def _has_gone_silent(instance: dg.DagsterInstance, mount: Mount, record: dg.RunRecord) -> bool:
    run = record.dagster_run
    # Under another job's executor, a healthy run holds the project only during its steps.
    if run.job_name not in mount.job_names or is_running(mount.project, run.run_id):
        return False
    events = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
    heard = events[0].timestamp if events else record.create_timestamp.timestamp()
    return time.time() - heard > SILENT_SECONDS


def prune_runs(instance: dg.DagsterInstance, mount: Mount) -> None:
    """A run behind a current result stays: without it the UI shows its partitions as missing."""
    before = datetime.now(UTC) - timedelta(days=mount.project.operations().keep_runs_days)
    kept = {result.run_id for result in Result.all(mount.project).values()}
    for record in own_runs(instance, mount, statuses=FINISHED, updated_before=before):
        if record.dagster_run.run_id not in kept:
            instance.delete_run(record.dagster_run.run_id)
