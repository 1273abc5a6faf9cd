"""Two real Celery workers, with Redis and PostgreSQL on loopback."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from partlife.assets.instance import open_instance
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import is_up_to_date
from partlife.pipeline.refresh.state import Result
from partlife.pipeline.simulation.demo import write_demo
from tests.support.projects import PARTLIFE, Faults, add_settings, contents, partlife, write_project
from tests.support.servers import free_port, is_listening, kill_all, living, started, ui, wait_for

pytestmark = pytest.mark.servers


def postgres_program(name):
    return shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))


@pytest.fixture
def addresses(tmp_path):
    redis, postgres = free_port(), free_port()
    # PostgreSQL refuses to run as root.
    account = {"user": "postgres"} if os.geteuid() == 0 else {}
    with ExitStack() as stack:
        data = stack.enter_context(tempfile.TemporaryDirectory())
        if account:
            shutil.chown(data, **account)
        initdb = [postgres_program("initdb"), data, "-U", "partlife", "-A", "trust", "-E", "UTF8"]
        subprocess.run(initdb, check=True, capture_output=True, cwd=data, **account)
        serve = [postgres_program("postgres"), "-D", data, "-h", "127.0.0.1", "-k", data]
        log = tmp_path / "postgres.log"
        server = stack.enter_context(started([*serve, "-p", postgres], log, cwd=data, **account))
        # Its backends leave its session, so it has to end them itself.
        stack.callback(lambda: (server.send_signal(3), server.wait()))
        serve = ["redis-server", "--bind", "127.0.0.1", "--port", redis, "--save", ""]
        stack.enter_context(started(serve, tmp_path / "redis.log", cwd=tmp_path))
        wait_for(lambda: is_listening(redis) and "ready to accept" in log.read_text(), "servers")
        yield {
            "PARTLIFE_REDIS_URL": f"redis://127.0.0.1:{redis}/0",
            "PARTLIFE_POSTGRES_URL": f"postgresql+psycopg2://partlife@127.0.0.1:{postgres}/postgres",
        }


def test_postgres_needs_no_celery(addresses, tmp_path, monkeypatch):
    project = write_project(tmp_path / "project", ("Pump",))
    add_settings(project, 'storage = "postgres"')
    assert "PARTLIFE_POSTGRES_URL" in partlife("run", project.folder, expect=2).stderr
    monkeypatch.setenv("PARTLIFE_POSTGRES_URL", addresses["PARTLIFE_POSTGRES_URL"])
    partlife("run", project.folder)
    with open_instance(project) as instance:
        assert [run.is_success for run in instance.get_runs()] == [True] * 3
    assert not list(project.state.rglob("*.db"))


def test_two_workers_share_the_demo_and_one_may_die(demo, addresses, tmp_path):
    shared = Project(tmp_path / "shared")
    write_demo(shared.folder)
    add_settings(shared, '[operations]\nlauncher = "celery"\npoll_seconds = 2\nsettle_seconds = 0')
    faults = Faults(tmp_path)
    environment = faults.environment | addresses
    logs = [tmp_path / f"worker{number}.log" for number in (1, 2)]

    def finished_runs():
        return [len(re.findall(r"Task \S+ succeeded", log.read_text())) for log in logs]

    with ExitStack() as stack:
        command = [PARTLIFE, "worker", shared.folder, "--jobs", 1]
        workers = [stack.enter_context(started(command, log, env=environment)) for log in logs]
        stack.enter_context(ui(shared, env=environment))
        wait_for(lambda: is_up_to_date(shared), "the first build", seconds=900)
        assert contents(shared) == contents(demo)
        # Beyond the read and the publishing, each took at least one of the 12 components.
        assert min(finished_runs()) >= 3

        faults.set(Valve="hang")
        shutil.rmtree(Result.folder(shared))
        min((shared.folder / "inbox").iterdir()).touch()
        [stuck] = wait_for(lambda: faults.struck, "a worker to be mid-component", seconds=900)
        [victim] = [worker for worker in workers if stuck in living(worker.pid)]
        kill_all(victim)
        wait_for(lambda: is_up_to_date(shared), "the other worker to finish", seconds=900)
    assert contents(shared) == contents(demo)
    assert "127.0.0.1" not in (shared.state / "dagster/dagster.yaml").read_text()
