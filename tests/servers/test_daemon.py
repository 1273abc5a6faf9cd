"""`partlife ui` with its real daemon: sensors, schedule and backfills."""

import os
import signal
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import dagster as dg
import pytest

from partlife.assets.instance import dagster_home, open_instance
from partlife.pipeline.refresh.published import is_published, is_up_to_date
from partlife.pipeline.steps.all import STEPS
from tests.support.projects import (
    Faults,
    add_events,
    add_settings,
    by_component,
    contents,
    partlife,
    write_project,
)
from tests.support.servers import (
    free_port,
    graphql,
    is_listening,
    materialized_partitions,
    press_ctrl_c,
    started,
    ui,
    wait_for,
    wait_for_the_end,
    webhook,
)

pytestmark = pytest.mark.servers

DAGSTER = Path(sys.executable).with_name("dagster")
NEW_DAY = datetime(2023, 1, 20)


def refreshed_by(project, action):
    """The components whose results are new in the next warehouse."""
    before, published = by_component(project, "refreshed_at"), project.warehouse.stat().st_ino
    action()
    wait_for(
        lambda: project.warehouse.stat().st_ino != published and is_published(project),
        "a new warehouse",
    )
    after = by_component(project, "refreshed_at")
    return {name for name in after if after[name] != before.get(name)}


def runs(project, job):
    with open_instance(project) as instance:
        return instance.get_runs(dg.RunsFilter(job_name=job))


@pytest.fixture
def project(tmp_path):
    project = write_project(tmp_path / "project")
    partlife("run", project.folder)
    return project


def test_the_sensor_refreshes_exactly_what_changed(project):
    original, failures = contents(project), by_component(project, "failures")
    with ui(project) as server:
        assert materialized_partitions(server.port) == {step.name: 3 for step in STEPS}
        shown = graphql(server.port, "{runsOrError {... on Runs {results {jobName}}}}")
        assert {"jobName": "publish"} in shown["runsOrError"]["results"]

        def grow_slowly():
            path = add_events(project, "M3,Seal,2023-01-20")
            for _ in range(30):
                time.sleep(0.2)
                with path.open("a") as growing:
                    growing.write("\n")
            assert len(runs(project, "read_exports")) == 1

        # The record moves `as_of`, which the other components leave to the night.
        assert refreshed_by(project, grow_slowly) == {"Seal"}
        assert by_component(project, "failures") == failures | {"Seal": failures["Seal"] + 1}
        assert [name for name, day in by_component(project, "as_of").items() if day == NEW_DAY] == [
            "Seal"
        ]

        assert refreshed_by(project, (project.folder / "inbox/events_late.csv").unlink) == {"Seal"}
        assert contents(project) == original

        assert refreshed_by(project, lambda: add_events(project, "M1,Hose,2021-05-05")) == {"Hose"}
        assert materialized_partitions(server.port)["parametric_fits"] == 4
        server.terminate()
        wait_for_the_end(server)
        assert server.returncode == 0


def test_a_schedule_tick_brings_the_rest_to_the_new_as_of(project):
    add_events(project, "M3,Seal,2023-01-20")
    tick = (datetime.now(UTC) + timedelta(seconds=135)).replace(second=0, microsecond=0)
    in_kolkata = tick + timedelta(hours=5, minutes=30)
    add_settings(project, f'nightly_at = "{in_kolkata:%H:%M}"\ntimezone = "Asia/Kolkata"')
    with ui(project):
        wait_for(lambda: is_up_to_date(project), "the nightly refresh", seconds=420)
    assert set(by_component(project, "as_of").values()) == {NEW_DAY}
    [nightly] = [
        run for run in runs(project, "read_exports") if "dagster/schedule_name" in run.tags
    ]
    assert datetime.fromisoformat(nightly.tags[".dagster/scheduled_execution_time"]) == tick


def test_backfills_of_non_adjacent_components_are_published(project):
    original = contents(project)
    with ui(project) as server:

        def from_the_ui():
            launch = """mutation($p: LaunchBackfillParams!) {
                launchPartitionBackfill(backfillParams: $p) {__typename}}"""
            assets = [{"path": [name]} for name in ("parametric_fits", "hazard_curves")]
            chosen = {"partitionNames": ["pump", "valve"], "assetSelection": assets}
            answer = graphql(server.port, launch, p=chosen)
            assert answer["launchPartitionBackfill"]["__typename"] == "LaunchBackfillSuccess"

        def from_the_shell():
            names = {"DAGSTER_HOME": dagster_home(project), "PARTLIFE_PROJECT": project.folder}
            arguments = "job backfill -j refresh_component --partitions pump,valve --noprompt"
            subprocess.run(
                [DAGSTER, *arguments.split(), "-m", "assets.definitions"],
                env=os.environ | names,
                cwd=dagster_home(project),
                check=True,
            )

        assert refreshed_by(project, from_the_ui) == {"Pump", "Valve"}
        assert refreshed_by(project, from_the_shell) == {"Pump", "Valve"}
    assert contents(project) == original


def test_failures_are_retried_reported_and_survived(project, tmp_path):
    faults = Faults(tmp_path)
    faults.set(Seal="raise", Valve="die")
    with webhook() as (url, messages):
        add_settings(project, f'webhook = "{url}"')
        with ui(project, env=faults.environment):
            late = [f"M3,{name},2022-06-15" for name in ("Pump", "Seal", "Valve")]
            assert refreshed_by(project, lambda: add_events(project, *late)) == {"Pump"}
            statuses = by_component(project, "status")
            assert statuses == {"Pump": "ok", "Seal": "stale", "Valve": "stale"}
            assert len(faults.struck) == 4  # retries = 1, for two components
            assert [list(message["failed_components"]) for message in messages] == [
                ["Seal", "Valve"]
            ]

            standing = contents(project)
            (project.folder / "inbox/events_bad.csv").write_text("not,an\nexport,at all\n")
            wait_for(lambda: len(messages) > 1, "word of the unreadable file")
            assert "events_bad.csv" in messages[1]["text"]
            time.sleep(20)
            assert (len(messages), len(faults.struck)) == (2, 4)
            assert contents(project) == standing

            faults.set(publish="die once")
            (project.folder / "inbox/events_bad.csv").write_text("machine_id,component,date\n")
            wait_for(lambda: len(faults.struck) == 5 and is_published(project), "a second publish")
            assert ["publish ended before" in each["text"] for each in messages[2:]] == [True]

            add_settings(project, "retrys = 3")
            wait_for(lambda: len(messages) > 3, "word of the typo")
            assert "retrys" in messages[3]["text"]


def test_dagster_dev_works_from_the_checkout(project, tmp_path):
    port, checkout = free_port(), Path(__file__).parents[2]
    environment = {name: value for name, value in os.environ.items() if name != "DAGSTER_HOME"}
    environment["PARTLIFE_PROJECT"] = str(project.folder)
    command = [DAGSTER, "dev", "--port", port]
    with started(
        command, tmp_path / "log", signal.SIG_DFL, cwd=checkout, env=environment
    ) as server:
        wait_for(lambda: is_listening(port), "the UI")
        everything = {step.name: 3 for step in STEPS}
        wait_for(lambda: materialized_partitions(port) == everything, "the stored results")
        press_ctrl_c(server)
