"""Backfills in real processes: the command under `kill -9`, and Dagster's UI on Celery workers."""

import re
import shutil

import pytest

from partlife.pipeline.refresh.published import is_up_to_date
from tests.servers.test_celery import addresses  # noqa: F401
from tests.support.projects import PARTLIFE, add_settings, partlife, query
from tests.support.servers import graphql, started, ui, wait_for, wait_for_the_end
from tests.support.workshop import write_workshop

pytestmark = pytest.mark.servers

DATES = "SELECT DISTINCT strftime(as_of, '%Y-%m-%d') FROM history WHERE origin = 'replayed'"


def test_a_killed_backfill_resumes_and_the_history_outlives_all_else(tmp_path):
    project = write_workshop(tmp_path / "project")
    command = ["backfill", project.folder, "--from", "2022-01-01", "--every", "month", "--jobs", 2]
    with started([PARTLIFE, *command], tmp_path / "log") as process:
        wait_for(lambda: list(project.history.glob("replayed/*.parquet")), "the first date")
        process.kill()
        wait_for_the_end(process)
    counts = re.search(r"Replayed (\d+) dates?, and kept (\d+)", partlife(*command).stdout)
    assert int(counts[1]) + int(counts[2]) == 12 == len(query(project, DATES))

    history = query(project, "FROM history")
    shutil.rmtree(project.state)
    shutil.rmtree(project.output)
    partlife("run", project.folder)
    assert query(project, "FROM history") == history


def test_a_backfill_from_the_ui_runs_on_a_worker_and_is_published(addresses, tmp_path, monkeypatch):  # noqa: F811
    project, dates = write_workshop(tmp_path / "project"), ["2022-06-01", "2022-07-01"]
    add_settings(project, '[operations]\nlauncher = "celery"\npoll_seconds = 2\nsettle_seconds = 0')
    for name, value in addresses.items():
        monkeypatch.setenv(name, value)
    worker = [PARTLIFE, "worker", project.folder, "--jobs", 1]
    with started(worker, tmp_path / "worker.log"), ui(project) as server:
        wait_for(lambda: is_up_to_date(project), "the first build", seconds=900)
        launch = """mutation($p: LaunchBackfillParams!) {
            launchPartitionBackfill(backfillParams: $p) {__typename}}"""
        chosen = {"partitionNames": dates, "assetSelection": [{"path": ["history_by_month"]}]}
        answer = graphql(server.port, launch, p=chosen)
        assert answer["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"
        wait_for(lambda: len(query(project, DATES)) == 2, "the backfill's publish", seconds=900)
