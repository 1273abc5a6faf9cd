"""Unattended refreshes: two ways to start one, and a sensor that sees it through."""

import time
from collections.abc import Collection, Mapping
from typing import Any

import dagster as dg

from partlife.assets.failures import report_dead_runs
from partlife.assets.history import close_dead_runs, is_busy
from partlife.assets.jobs import component_request, publish_request, read_request
from partlife.assets.mount import BATCH, COMPONENT, PUBLISH, READ, Mount
from partlife.assets.output import PUBLISHED_TAG
from partlife.assets.partitions import has_partitions
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.feeds import report_stopped_feeds
from partlife.pipeline.refresh.notify import report_failures
from partlife.pipeline.refresh.planner import due, hand_out
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import is_published, state_signature
from partlife.pipeline.refresh.signatures import digest, files_signature, input_signature
from partlife.pipeline.refresh.snapshot import load_manifest
from partlife.pipeline.refresh.state import Tries
from partlife.pipeline.refresh.watchdog import report_killed_command
from partlife.pipeline.settings.load import PROJECT_FILE

# Up to this many components get a run each. More share runs, which take seconds to start.
SINGLE_RUNS = 16


def nightly_schedule(mount: Mount, jobs: Mapping[str, Any]) -> dg.ScheduleDefinition:
    operations = mount.project.operations()
    hour, minute = map(int, operations.nightly_at.split(":"))
    return dg.ScheduleDefinition(
        name=mount.name("nightly"),
        description="Brings every stale component up to date, those only behind `as_of` included.",
        job=jobs[READ],
        run_config=read_request(mount, catch_up=True).run_config,
        cron_schedule=f"{minute} {hour} * * *",
        execution_timezone=operations.timezone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )


def inbox_sensor(
    mount: Mount, jobs: Mapping[str, Any], upstream: Collection[dg.AssetKey]
) -> dg.SensorDefinition:
    project = mount.project

    @dg.sensor(
        name=mount.name("watch_inbox"),
        description="Reads the exports when they, the settings or an upstream asset have changed "
        "and then stayed still. Stop it to refresh only at night.",
        job=jobs[READ],
        minimum_interval_seconds=project.operations().poll_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def watch_inbox(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        project.prepare_state()
        instance, operations = context.instance, project.operations()
        signature = _watched_signature(project)
        seen, _, since = (context.cursor or "").partition(" ")
        if seen != signature:
            since = str(time.time())
            context.update_cursor(f"{signature} {since}")
        manifest, news = load_manifest(project), _news_from(upstream, instance, mount)
        is_read = manifest is not None and manifest.input_signature == signature
        if is_read and not news and _knows(instance, mount):
            report_stopped_feeds(project)
            return dg.SkipReason("Nothing has changed.")
        if time.time() - float(since) < operations.settle_seconds:
            return dg.SkipReason("Waiting for the exports to stop changing.")
        # A stream of new files must not keep the refresh before from being published.
        if is_busy(instance, mount) or _has_work(instance, mount):
            return dg.SkipReason("Waiting for the refresh under way.")
        subject = digest(signature, news, operations.on_loss, operations.lost_share)
        if not Tries.take(project, READ, subject):
            return dg.SkipReason("These exports could not be read. The last run says why.")
        return read_request(mount, catch_up=False)

    return watch_inbox


def carry_out_sensor(mount: Mount, jobs: Mapping[str, Any]) -> dg.SensorDefinition:
    project = mount.project

    @dg.sensor(
        name=mount.name("carry_out_refresh"),
        description="Runs the components that a read asked for, retries failures, publishes and "
        "alerts. The inbox sensor, the schedule and backfills all rely on it.",
        jobs=[jobs[COMPONENT], jobs[BATCH], jobs[PUBLISH]],
        minimum_interval_seconds=project.operations().poll_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
    )
    def carry_out_refresh(
        context: dg.SensorEvaluationContext,
    ) -> list[dg.RunRequest] | dg.SkipReason:
        project.prepare_state()
        instance = context.instance
        close_dead_runs(instance, mount)
        report_dead_runs(instance, mount)
        report_killed_command(project)
        if is_busy(instance, mount):
            return dg.SkipReason("Waiting for the runs under way.")
        if not _has_work(instance, mount):
            return dg.SkipReason("Nothing is waiting to be run or published.")
        runs = max(SINGLE_RUNS, project.operations().concurrent_runs or 0)
        if batches := hand_out(project, runs):
            return [component_request(mount, keys) for keys in batches]
        report_failures(project)
        Tries.take(project, PUBLISH, state_signature(project))
        return [publish_request(mount)]

    return carry_out_refresh


def _watched_signature(project: Project) -> str:
    try:
        return input_signature(project)
    except InputError:
        # The read will fail on the same project file, and say why in the UI and in an alert.
        return files_signature([project.folder / PROJECT_FILE])


def _news_from(
    upstream: Collection[dg.AssetKey], instance: dg.DagsterInstance, mount: Mount
) -> int | None:
    """The last materialization of an upstream asset, if the exports were not read after it."""
    if not upstream:
        return None
    latest = {
        record.asset_entry.asset_key: record.asset_entry.last_materialization_storage_id or 0
        for record in instance.get_asset_records([mount.key("records"), *upstream])
    }
    read = latest.pop(mount.key("records"), 0)
    return max((each for each in latest.values() if each > read), default=None)


def _knows(instance: dg.DagsterInstance, mount: Mount) -> bool:
    """Whether the lives are stored and this instance has a partition for each component."""
    manifest = load_manifest(mount.project)
    return manifest is not None and has_partitions(instance, mount, manifest.components)


def _has_work(instance: dg.DagsterInstance, mount: Mount) -> bool:
    project = mount.project
    if not _knows(instance, mount):
        return False
    if due(project):
        return True
    state = state_signature(project)
    # What was published through another instance, as by the command, is still news to this one.
    told = dg.RunsFilter(tags=mount.tags | {PUBLISHED_TAG: state})
    if is_published(project) and instance.get_run_records(told, limit=1):
        Tries.remove(project, PUBLISH)
        return False
    return Tries.remaining(project, PUBLISH, state) > 0
