"""In an instance that others use too, a project sees and touches only what is its own."""

import subprocess
import sys

import dagster as dg
import pytest
from dagster._core.execution.backfill import BulkActionStatus, PartitionBackfill

from partlife.assets import failures, history
from partlife.assets.instance import queue_name
from partlife.assets.mount import Mount
from partlife.assets.partitions import align_partitions, has_partitions
from partlife.pipeline.refresh.running import running
from tests.support.projects import add_settings, write_project

Status = dg.DagsterRunStatus


@dg.op
def nothing():
    pass


@dg.job
def publish():
    """Another team's job may have the name of one of ours."""
    nothing()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with dg.DagsterInstance.local_temp(str(tmp_path_factory.mktemp("instance"))) as instance:
        yield instance


@pytest.fixture
def instance(shared):
    yield shared
    shared.run_storage.wipe()
    for key in shared.get_dynamic_partitions("component"):
        shared.delete_dynamic_partition("component", key)


@pytest.fixture
def ours(tmp_path):
    return Mount(write_project(tmp_path / "north/fleet"))


@pytest.fixture
def twin(tmp_path):
    return Mount(write_project(tmp_path / "south/fleet"))


def add_run(instance, status, mount=None):
    return instance.create_run_for_job(publish, status=status, tags=mount and mount.tags).run_id


def statuses(instance, *run_ids):
    return [instance.get_run_by_id(run_id).status for run_id in run_ids]


def test_only_our_old_runs_are_deleted(instance, ours, twin):
    add_settings(ours.project, "keep_runs_days = 1e-9")
    *others, _ = [add_run(instance, Status.SUCCESS, owner) for owner in (None, twin, ours)]
    history.prune_runs(instance, ours)
    assert set(instance.get_run_ids()) == set(others)


@pytest.mark.parametrize("status", [Status.NOT_STARTED, Status.STARTED])
def test_only_our_dead_runs_are_failed(instance, ours, twin, monkeypatch, status):
    runs = [add_run(instance, status, owner) for owner in (None, twin, ours)]
    history.close_dead_runs(instance, ours)
    assert statuses(instance, *runs) == [status] * 3
    monkeypatch.setattr(history, "SILENT_SECONDS", -5)
    history.close_dead_runs(instance, ours)
    assert statuses(instance, *runs) == [status, status, Status.FAILURE]


def test_a_run_lives_as_long_as_its_process(instance, ours, monkeypatch):
    run_id = add_run(instance, Status.STARTED, ours)
    script = f"""
from pathlib import Path
from {running.__module__} import Project, running
with running(Project(Path({str(ours.project.folder)!r})), {run_id!r}):
    input("held\\n")
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        process.stdout.readline()
        with monkeypatch.context() as patch:
            patch.setattr(history, "SILENT_SECONDS", -5)
            history.close_dead_runs(instance, ours)
        assert statuses(instance, run_id) == [Status.STARTED]
        process.kill()
    history.close_dead_runs(instance, ours)
    assert statuses(instance, run_id) == [Status.FAILURE]
    assert not list(ours.project.state.glob("locks/run-*"))


@pytest.mark.parametrize("status", [Status.NOT_STARTED, Status.STARTED, Status.SUSPENDED])
def test_only_our_runs_hold_us_up(instance, ours, twin, status):
    add_run(instance, status)
    add_run(instance, status, twin)
    assert not history.is_busy(instance, ours)
    add_run(instance, status, ours)
    assert history.is_busy(instance, ours)


def test_our_read_or_publish_that_died_alerts_once(instance, ours, twin, monkeypatch):
    told = []
    monkeypatch.setattr(failures, "notify", lambda _, problem: told.append(problem))
    *_, dead = [add_run(instance, Status.FAILURE, owner) for owner in (None, twin, ours)]
    for _ in range(2):
        failures.report_dead_runs(instance, ours)
    assert [dead in problem for problem in told] == [True]


def test_only_our_backfills_hold_us_up(instance, ours):
    def start(name, *assets):
        keys = list(map(dg.AssetKey, assets))
        instance.add_backfill(
            PartitionBackfill(name, BulkActionStatus.REQUESTED, False, {}, 0.0, None, keys)
        )

    start("theirs", "orders")
    start("mixed", "orders", "hazard_curves")
    assert not history.is_busy(instance, ours)
    start("ours", "hazard_curves")
    assert history.is_busy(instance, ours)


def test_other_peoples_partition_keys_stay_even_where_we_share_a_name(instance, ours):
    instance.add_dynamic_partitions("component", ["billing", "pump"])
    assert align_partitions(instance, ours, ["pump", "seal"], []) == ["pump", "seal"]
    assert has_partitions(instance, ours, ["pump", "seal"])
    assert align_partitions(instance, ours, ["valve"], ["pump", "seal"]) == ["valve"]
    assert set(instance.get_dynamic_partitions("component")) == {"billing", "pump", "valve"}


def test_two_projects_do_not_undo_each_other(instance, ours, twin):
    align_partitions(instance, ours, ["pump", "seal"], [])
    align_partitions(instance, twin, ["pump", "hose"], [])
    assert has_partitions(instance, ours, ["pump", "seal"])
    assert has_partitions(instance, twin, ["pump", "hose"])
    assert queue_name(ours.project) != queue_name(twin.project)
