"""Two projects in a team's own deployment, with the real daemon."""

import json
import os
import runpy
import shutil
import sys
import time
from pathlib import Path

import dagster as dg
import pytest

from partlife.assets.history import SILENT_SECONDS, UNFINISHED
from partlife.pipeline.refresh.published import is_up_to_date
from tests.support.docs import ROOT
from tests.support.instances import unsynced
from tests.support.projects import add_settings, query, write_project
from tests.support.servers import press_ctrl_c, started, wait_for

pytestmark = [pytest.mark.servers, pytest.mark.filterwarnings("ignore:Parameter `owners`")]

PROGRAMS = Path(sys.executable).parent
IDLE = ("service_health", "copies", "north/copies")
INSTANCE = """
telemetry: {enabled: false}
concurrency: {runs: {max_concurrent_runs: 3}}
"""


def test_two_projects_harm_nothing_and_a_downstream_asset_reads_new_numbers(tmp_path):
    north = write_project(tmp_path / "north", ("Pump",))
    south = write_project(tmp_path / "south", ("Pump", "Seal"))
    for project in (north, south):
        add_settings(project, "keep_runs_days = 1e-9")
    location = shutil.copy(ROOT / "tests/support/team_definitions.py", tmp_path)
    (tmp_path / "dagster.yaml").write_text(INSTANCE)
    team = runpy.run_path(location)
    options = {"cwd": tmp_path, "env": os.environ | {"DAGSTER_HOME": str(tmp_path)}}

    def plans():
        path = tmp_path / "plans"
        return list(map(json.loads, path.read_text().split())) if path.exists() else []

    def demand():
        return query(north, team["DEMAND"])[0][0]

    def at_rest():
        unfinished = instance.get_runs(dg.RunsFilter(statuses=UNFINISHED))
        settled = [run.job_name for run in unfinished] == ["long_job"]
        return settled and is_up_to_date(north) and is_up_to_date(south)

    with dg.DagsterInstance.from_config(str(tmp_path)) as instance:
        instance.add_dynamic_partitions("component", ["billing", "search"])
        old = dg.materialize([team["service_health"]], instance=instance, partition_key="billing")
        long_job = [PROGRAMS / "dagster", "job", "execute", "-f", location, "-j", "long_job"]
        daemon = [PROGRAMS / "dagster-daemon", "run", "-f", location, "--log-level", "warning"]
        with (
            started(long_job, tmp_path / "job.log", **options) as job,
            started(daemon, tmp_path / "daemon.log", **options) as server,
        ):
            wait_for(lambda: plans() and at_rest(), "both projects to publish", seconds=900)
            first = demand()
            assert plans() == [first]

            dg.materialize([team["work_orders"]], instance=instance)
            wait_for(lambda: len(plans()) > 1 and at_rest(), "the new numbers", seconds=900)
            assert plans() == [first, demand()]
            assert demand() != first

            runs = set(instance.get_run_ids())
            [running] = instance.get_run_records(dg.RunsFilter(job_name="long_job"))
            time.sleep(max(20, running.start_time + SILENT_SECONDS + 10 - time.time()))
            assert set(instance.get_run_ids()) == runs
            assert not instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE]))
            assert at_rest()
            press_ctrl_c(server)
            (tmp_path / "finish").touch()
            assert job.wait(timeout=120) == 0

        # The shared set has the team's keys, for which the project without a prefix has no result.
        missing = {key for asset, key in unsynced(instance, team["defs"]) if asset not in IDLE}
        assert missing == {"billing", "search"}
        theirs = {run.run_id for run in instance.get_runs() if "partlife/project" not in run.tags}
        of_north = set(instance.get_run_ids(dg.RunsFilter(tags={"partlife/project": "north"})))
        nightly = {"ops": {"lifetimes": {"config": {"catch_up": True}}}}
        team["defs"].resolve_job_def("read_exports").execute_in_process(nightly, instance)
        left = set(instance.get_run_ids())
        assert {old.run_id, running.dagster_run.run_id} < theirs
        assert theirs | of_north < left
        assert runs - left
        assert instance.get_run_by_id(running.dagster_run.run_id).is_success
        assert instance.get_materialized_partitions(dg.AssetKey("service_health")) == {"billing"}
        keys = {"billing", "search", "pump", "seal"}
        assert set(instance.get_dynamic_partitions("component")) == keys
