"""Unattended refreshes: two ways to start one, and a sensor that sees it through."""

import time

import dagster as dg

from partlife.assets.history import close_dead_runs, is_busy, report_dead_runs
from partlife.assets.jobs import (
    PUBLISH,
    READ_EXPORTS,
    REFRESH_COMPONENT,
    component_request,
    publish_request,
    read_request,
    refresh_batch,
)
from partlife.assets.mount import Mount
from partlife.assets.partitions import has_partitions
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.feeds import report_stopped_feeds
from partlife.pipeline.refresh.notify import report_failures
from partlife.pipeline.refresh.planner import due, hand_out
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import is_published, state_signature
from partlife.pipeline.refresh.signatures import files_signature, input_signature
from partlife.pipeline.refresh.snapshot import load_manifest
from partlife.pipeline.refresh.state import Tries
from partlife.pipeline.refresh.watchdog import report_killed_command
from partlife.pipeline.settings.load import PROJECT_FILE

# Up to this many components get a run each. More share runs, which take seconds to start.
SINGLE_RUNS = 16


def nightly_schedule(project: Project) -> dg.ScheduleDefinition:
    operations = project.operations()
    hour, minute = map(int, operations.nightly_at.split(":"))
    return dg.ScheduleDefinition(
        name="nightly",
        description="Brings every stale component up to date, those only behind `as_of` included.",
        job=READ_EXPORTS,
        tags=Mount(project).tags,
        run_config=read_request(catch_up=True).run_config,
        cron_schedule=f"{minute} {hour} * * *",
        execution_timezone=operations.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )


def inbox_sensor(project: Project) -> dg.SensorDefinition:
    @dg.sensor(
        description="Reads the exports when they or the settings have changed and then stayed "
        "still. Stop it to refresh only at night.",
        job=READ_EXPORTS,
        minimum_interval_seconds=project.operations().poll_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def watch_inbox(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        project.prepare_state()
        signature = _watched_signature(project)
        seen, _, since = (context.cursor or "").partition(" ")
        if seen != signature:
            since = str(time.time())
            context.update_cursor(f"{signature} {since}")
        manifest = load_manifest(project)
        if manifest and manifest.input_signature == signature and _knows(context.instance, project):
            return dg.SkipReason("Nothing has changed.")
        if time.time() - float(since) < project.operations().settle_seconds:
            return dg.SkipReason("Waiting for the exports to stop changing.")
        # A stream of new files must not keep the refresh before from being published.
        if is_busy(context.instance, Mount(project)) or _has_work(context.instance, project):
            return dg.SkipReason("Waiting for the refresh under way.")
        if not Tries.take(project, READ_EXPORTS.name, signature):
            return dg.SkipReason("These exports could not be read. The last run says why.")
        return _tagged(read_request(catch_up=False), project)

    return watch_inbox


def carry_out_sensor(project: Project) -> dg.SensorDefinition:
    @dg.sensor(
        description="Runs the components that a read asked for, retries failures, then publishes. "
        "The inbox sensor, the schedule and backfills all rely on it.",
        jobs=[REFRESH_COMPONENT, refresh_batch, PUBLISH],
        minimum_interval_seconds=project.operations().poll_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def carry_out_refresh(
        context: dg.SensorEvaluationContext,
    ) -> list[dg.RunRequest] | dg.SkipReason:
        project.prepare_state()
        close_dead_runs(context.instance, Mount(project))
        report_dead_runs(context.instance, Mount(project))
        report_killed_command(project)
        if is_busy(context.instance, Mount(project)):
            return dg.SkipReason("Waiting for the runs under way.")
        if not _has_work(context.instance, project):
            report_stopped_feeds(project)
            return dg.SkipReason("Nothing is waiting to be run or published.")
        runs = max(SINGLE_RUNS, project.operations().concurrent_runs or 0)
        if batches := hand_out(project, runs):
            return [_tagged(component_request(keys), project) for keys in batches]
        report_failures(project)
        Tries.take(project, PUBLISH.name, state_signature(project))
        return [_tagged(publish_request(), project)]

    return carry_out_refresh


def _tagged(request: dg.RunRequest, project: Project) -> dg.RunRequest:
    return request.with_replaced_attrs(tags=Mount(project).tags)


def _watched_signature(project: Project) -> str:
    try:
        return input_signature(project)
    except InputError:
        # The read will fail on the same project file, and say why in the UI and to the webhook.
        return files_signature([project.folder / PROJECT_FILE])


def _knows(instance: dg.DagsterInstance, project: Project) -> bool:
    """Whether the lives are stored and this instance has a partition for each component."""
    manifest = load_manifest(project)
    return manifest is not None and has_partitions(instance, Mount(project), manifest.components)


def _has_work(instance: dg.DagsterInstance, project: Project) -> bool:
    if not _knows(instance, project):
        return False
    if due(project):
        return True
    if is_published(project):
        return False
    return Tries.remaining(project, PUBLISH.name, state_signature(project)) > 0
