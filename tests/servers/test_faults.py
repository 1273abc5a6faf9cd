"""Whatever happens to a refresh, the warehouse is whole and the next run equals a clean build."""

import os
import random
import resource
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.publish import publish_report, publish_warehouse
from tests.support.projects import (
    PARTLIFE,
    Faults,
    add_events,
    add_settings,
    by_component,
    contents,
    partlife,
    write_project,
)
from tests.support.servers import kill_all, living, press_ctrl_c, started, wait_for, webhook

pytestmark = pytest.mark.servers

LATE = ("M3,Seal,2022-06-15", "M4,Valve,2022-07-15")
KILLS = int(os.environ.get("PARTLIFE_KILLS", "4"))
# As the command announces them; it starts in silence. Publishing is aimed at most often.
STAGES = ("", "Reading", "Fitting", "Publishing")
AIMS = (3, 2, 3, 1, 3, 2, 1, 0)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("old") / "project")
    partlife("run", project.folder)
    return project


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """What a build from nothing gives once the late records are in."""
    project = write_project(tmp_path_factory.mktemp("new") / "project")
    add_events(project, *LATE)
    partlife("run", project.folder, "--jobs", 1)
    return contents(project)


def with_late_records(built, folder):
    project = Project(shutil.copytree(built.folder, folder))
    # Nothing is kept of a copy's output, and the refresh should publish only what changed.
    publish_warehouse(project)
    publish_report(project)
    add_events(project, *LATE)
    return project


@pytest.fixture
def project(built, tmp_path):
    return with_late_records(built, tmp_path / "project")


def reach(stage, log):
    wait_for(lambda: stage in log.read_text(), f"the stage {stage!r}")
    return time.monotonic()


def stage_durations(project, log):
    with started([PARTLIFE, "run", project.folder], log) as process:
        moments = [reach(stage, log) for stage in STAGES]
        assert process.wait() == 0
        return list(np.diff([*moments, time.monotonic()]))


def test_kills_at_random_moments(built, clean, tmp_path):
    old, log = contents(built), tmp_path / "log"
    assert old != clean
    durations = stage_durations(with_late_records(built, tmp_path / "timed"), log)
    rng, trial = random.Random(0), 0
    while trial < KILLS:
        log.unlink()
        shutil.rmtree(tmp_path / "trial", ignore_errors=True)
        project = with_late_records(built, tmp_path / "trial")
        if trial % 5 == 3:
            shutil.rmtree(project.state)
        # Timed from the start of a stage, so that each is struck however busy the machine is.
        stage = AIMS[trial % len(AIMS)]
        with started([PARTLIFE, "run", project.folder], log) as process:
            began = reach(STAGES[stage], log)
            with suppress(subprocess.TimeoutExpired):
                assert process.wait(durations[stage] * rng.random()) == 0
                # The run ended first, so this was no kill: aim earlier.
                durations[stage] = time.monotonic() - began
                continue
            if rng.random() < 0.5:
                kill_all(process)
            else:
                process.kill()
                wait_for(lambda: not living(process.pid), "the workers to follow", seconds=30)
        assert contents(project) in (old, clean)
        partlife("run", project.folder)
        assert contents(project) == clean
        assert project.report.is_file()
        trial += 1


def test_ctrl_c_leaves_no_process_and_the_old_warehouse(built, project, clean, tmp_path):
    faults = Faults(tmp_path)
    faults.set(Seal="hang")
    log = tmp_path / "log"
    with started([PARTLIFE, "run", project.folder], log, env=faults.environment) as process:
        wait_for(lambda: faults.struck, "a worker to be mid-component")
        press_ctrl_c(process)
    assert process.returncode == 130
    assert "Traceback" not in log.read_text()
    assert contents(project) == contents(built)
    partlife("run", project.folder)
    assert contents(project) == clean


@pytest.mark.parametrize("room", [1_000, 1_000_000])
def test_a_full_disk(built, project, clean, room):
    """The kernel refuses to grow any file past `room`: first the state's, then the warehouse."""
    assert built.warehouse.stat().st_size > room

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = partlife("run", project.folder, expect=2, preexec_fn=fill)
    assert "The last output stands" in done.stderr
    assert contents(project) == contents(built)
    partlife("run", project.folder)
    assert contents(project) == clean


@pytest.mark.parametrize("damage", ["overwritten", "emptied", "deleted"])
def test_damage_to_every_state_file_loses_only_time(project, clean, damage):
    if damage == "deleted":
        shutil.rmtree(project.state)
    for path in filter(os.path.isfile, list(project.state.rglob("*"))):
        size = path.stat().st_size if damage == "overwritten" else 0
        path.write_bytes(random.Random(0).randbytes(size))
    partlife("run", project.folder)
    assert contents(project) == clean


def test_two_refreshes_at_once(project, clean, tmp_path):
    command, log = [PARTLIFE, "run", project.folder], tmp_path / "log"
    with started(command, log) as first, started(command, log) as second:
        assert (first.wait(), second.wait()) == (0, 0)
    assert log.read_text().count("Refreshed 2 components") == 1
    assert contents(project) == clean


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analyst_holding_the_warehouse_open(built, project, clean, read_only):
    script = f"""
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only={read_only})
if not {read_only}:
    connection.execute("CREATE TABLE mine AS SELECT 1")
print("open", flush=True)
input()
print(connection.sql("SELECT count(*) FROM records").fetchall()[0][0])
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, project.warehouse], **pipes) as analyst:
        assert analyst.stdout.readline() == "open\n"
        partlife("export", project.folder)
        partlife("run", project.folder)
        assert contents(project) == clean
        seen, _ = analyst.communicate("\n")
    assert int(seen) == len(contents(built)["records"])
    assert contents(project) == clean


@pytest.mark.parametrize(("fault", "reason"), [("raise", "injected"), ("die", "ended before")])
def test_a_failing_component_keeps_its_last_result(built, project, clean, tmp_path, fault, reason):
    faults = Faults(tmp_path)
    faults.set(Seal=fault)
    with webhook() as (url, messages):
        add_settings(project, f'webhook = "{url}"')
        partlife("run", project.folder, expect=1, env=faults.environment)
    assert len(faults.struck) == 2  # retries = 1
    assert by_component(project, "status") == {"Pump": "ok", "Seal": "stale", "Valve": "ok"}
    before, after = by_component(built, "failures"), by_component(project, "failures")
    assert (after["Seal"], after["Valve"]) == (before["Seal"], before["Valve"] + 1)
    [message] = messages
    assert reason in message["failed_components"]["Seal"]
    partlife("run", project.folder)
    assert contents(project) == clean


@pytest.mark.parametrize("stage", ["read", "publish"])
def test_a_killed_command_alerts_at_once(built, project, tmp_path, stage):
    faults = Faults(tmp_path)
    faults.set(**{stage: "die"})
    with webhook() as (url, messages):
        add_settings(project, f'webhook = "{url}"')
        # Its output ends when the watchdog does.
        partlife("run", project.folder, expect=-9, env=faults.environment)
    assert ["was killed" in message["text"] for message in messages] == [True]
    assert contents(project) == contents(built)


def test_a_forced_rerun_that_fails_is_retried_a_bounded_number_of_times(project, tmp_path):
    faults = Faults(tmp_path)
    faults.set(Pump="raise")
    arguments = ["--force", "--component", "pump"]
    partlife("run", project.folder, *arguments, expect=1, env=faults.environment)
    assert len(faults.struck) == 2
