"""Every way in which a refresh can go wrong reaches the webhook and Apprise, here both mocks."""

import errno
import os
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

import pytest

from partlife.cli import main
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh import feeds, network
from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.notify import notify
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.publish import publish_warehouse
from partlife.pipeline.refresh.watchdog import report_killed_command
from partlife.pipeline.store import replacing
from partlife.pipeline.store.connect import connect
from tests.support.projects import add_events, add_settings, by_component, query, write_project
from tests.support.servers import free_port, wait_for, webhook

pytestmark = pytest.mark.filterwarnings("ignore:.imghdr. is deprecated")  # inside Apprise

HOSES = [f"M{number},Hose,2021-05-05" for number in range(12)]
SEALS = [f"M{number},Seal,2021-0{month}-03" for number in range(16) for month in (1, 4, 7)]


@pytest.fixture(scope="module")
def server():
    with webhook() as served:
        yield served


@pytest.fixture
def messages(server, monkeypatch):
    for variable in ("PARTLIFE_WEBHOOK", "PARTLIFE_NOTIFY"):
        monkeypatch.delenv(variable, raising=False)
    server[1].clear()
    return server[1]


@pytest.fixture
def project(tmp_path, server, messages):
    project = write_project(tmp_path / "fleet")
    add_settings(project, f'webhook = "{server[0]}"')
    return project


def read(project):
    project.prepare_state()
    return refresh_records(project)


def refresh(project):
    """Publishes without fitting, and returns the warnings of a loss."""
    read(project)
    refresh_lifetimes(project, Scope.STALE)
    publish_warehouse(project)
    return query(project, "SELECT message FROM data_warnings WHERE code = 'lost_records'")


@pytest.mark.parametrize(
    ("right", "typed"),
    [
        ("lives =", "livs ="),
        ('"all"', '"all'),
        ("[operations]", "[operatons]"),
        ("[operations]", "[operations"),
        ("webhook", "webhok"),
        ("webhook =", "webhook"),
        ('/"\n', "/\n"),
        ("retries = 1", "retries = many\n# webhook = 'http://127.0.0.1:1/old'"),
    ],
)
def test_a_typo_in_the_project_file_alerts(project, messages, right, typed):
    path = project.folder / "partlife.toml"
    path.write_text(path.read_text().replace(right, typed))
    assert main(["run", str(project.folder)]) == 2
    [message] = messages
    assert "partlife.toml" in message["text"]


def test_apprise_is_told_too_even_from_a_file_in_the_wrong_encoding(project, server, messages):
    address = server[0].replace("http", "json")
    add_settings(project, f'notify = [\n  "nonsense://x",  # a comment\n  "{address}",\n]')
    notify(project, "could not refresh <b>Seal</b>.", {"<b>Seal</b>": "It raised."})
    plain, apprise = messages
    assert plain["failed_components"] == {"<b>Seal</b>": "It raised."}
    assert apprise["title"] == "partlife, fleet"
    assert apprise["message"].splitlines()[-1] == "<b>Seal</b>: It raised."

    path = project.folder / "partlife.toml"
    path.write_text(path.read_text(), "utf-16")
    assert main(["run", str(project.folder)]) == 2
    assert "not UTF-8" in messages[3]["message"]


def test_an_alert_that_cannot_be_sent_is_logged_without_its_secret(project, monkeypatch, caplog):
    monkeypatch.setenv("PARTLIFE_WEBHOOK", f"http://127.0.0.1:{free_port()}/hush")
    monkeypatch.setenv("PARTLIFE_NOTIFY", f"json://me:hush@127.0.0.1:{free_port()}/")
    notify(project, "x")
    assert len([record for record in caplog.records if record.name == "partlife"]) == 2
    assert "hush" not in caplog.text


def test_a_lost_export_warns_alerts_once_and_keeps_the_warehouse(project, messages):
    late = add_events(project, *HOSES, *SEALS)
    assert refresh(project) == []
    late.unlink()
    [(warning,)] = refresh(project)
    assert "No record is left of Hose" in warning
    assert "inbox/events_late.csv (60 rows, now none)" in warning
    assert "Hose" not in by_component(project, "status")
    assert refresh(project) == [(warning,)]
    [message] = messages
    assert warning in message["text"]
    with connect(project.previous_warehouse, read_only=True) as previous:
        assert ("Hose",) in previous.sql("SELECT component FROM components").fetchall()
    add_events(project, *HOSES, *SEALS)
    assert refresh(project) == []


@pytest.mark.parametrize("rows", [HOSES, SEALS], ids=["a component", "a large share"])
def test_a_setting_makes_a_loss_stop_the_refresh(project, rows):
    late = add_events(project, *rows)
    refresh(project)
    late.unlink()
    add_settings(project, 'on_loss = "stop"')
    for _ in range(2):
        with pytest.raises(InputError, match=r"events_late\.csv.*Restore"):
            read(project)


def test_replays_settings_duplicates_and_small_changes_are_no_loss(project, messages, tmp_path):
    add_settings(project, 'on_loss = "stop"')
    add_events(project, *SEALS)
    gone = [
        add_events(project, *SEALS, name="events_again.csv"),
        add_events(project, "M1,Sael,2021-02-02", name="events_misspelt.csv"),
    ]
    refresh(project)
    for path in gone:
        path.unlink()
    assert refresh(project) == []
    for year in (2022, 2021):
        assert refresh(Project(project.folder, tmp_path / "past", datetime(year, 1, 1))) == []
    path = project.folder / "partlife.toml"
    path.write_text(path.read_text().replace("events*", "events"))
    assert refresh(project) == []
    assert messages == []
    assert not project.previous_warehouse.exists()


def test_a_feed_that_stops_alerts_once_and_a_slow_one_is_learnt(project, messages, monkeypatch):
    today = time.time()

    def on_day(day, *rows):
        monkeypatch.setattr(feeds.time, "time", lambda: today + day * feeds.DAY)
        # The export is delivered whether or not it has anything new.
        add_events(project, *rows)
        read(project)
        return feeds.report_stopped_feeds(project)

    assert [on_day(0, *HOSES[:1]), on_day(6, *HOSES[:1])] == [None, None]
    assert "[[events]] has had no new record since" in on_day(8, *HOSES[:1])
    assert on_day(9, *HOSES[:1]) is None
    assert [on_day(30, *HOSES[:2]), on_day(85, *HOSES[:2])] == [None, None]
    add_settings(project, "quiet_days = 50")
    assert on_day(85, *HOSES[:2])
    assert len(messages) == 2


@pytest.mark.parametrize("with_watchdog", [False, True])
def test_a_killed_command_alerts_once(project, messages, with_watchdog):
    script = f"""
from {report_killed_command.__module__} import *
project = Project(Path(sys.argv[1]))
with project.lock(COMMAND_LOCK):
    with watched(project):
        pass
    with watched(project):
        input("under way\\n")
"""
    command = [sys.executable, "-c", script, project.folder]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        process.stdout.readline()
        report_killed_command(project)
        assert messages == []
        if with_watchdog:
            os.killpg(process.pid, 9)
        else:
            process.kill()
            wait_for(lambda: messages, "the watchdog", seconds=60)
    for _ in range(2):
        report_killed_command(project)
    assert ["was killed" in message["text"] for message in messages] == [True]


def test_a_warehouse_that_cannot_be_replaced_is_explained_and_stands(project, monkeypatch):
    refresh(project)
    standing, replace = project.warehouse.read_bytes(), Path.replace

    def as_on_windows(source, target):
        if target == project.warehouse:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(replacing, "WAITS_SECONDS", (0, 0))
    with pytest.raises(InputError, match=r"warehouse\.duckdb cannot be replaced.*Close any"):
        publish_warehouse(project)
    assert project.warehouse.read_bytes() == standing


def test_without_flock_the_lock_of_a_dead_process_is_still_freed(project):
    script = f"""
import errno, fcntl, os, pathlib, sys, warnings
def missing(*_):
    raise OSError(errno.ENOSYS, "no flock")
fcntl.flock = missing
warnings.simplefilter("ignore")
from {Project.__module__} import Project
lock = Project(pathlib.Path(sys.argv[1])).lock()
lock.acquire(timeout=30)
os._exit(0)
"""
    for _ in range(2):
        subprocess.run([sys.executable, "-c", script, project.folder], check=True)


def test_a_network_folder_is_known_by_its_nearest_mount(tmp_path, monkeypatch):
    mounts = tmp_path / "mounts"
    mounts.write_text("a / ext4 rw\nb /srv/a\\040b nfs4 rw\nc /srv/a\\040b/local xfs rw\n")
    monkeypatch.setattr(network, "MOUNTS", mounts)
    folders = ["/srv/a b/fleet", "/srv/a b/local/fleet", "/srv/fleet"]
    assert [network.is_on_network(Path(each)) for each in folders] == [True, False, False]
