"""Two real Celery workers, with Redis and PostgreSQL on loopback."""

import re
import shutil
from contextlib import ExitStack

import pytest

from partlife.assets.instance import open_instance
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import is_up_to_date
from partlife.pipeline.refresh.state import Result
from partlife.pipeline.simulation.demo import write_demo
from tests.support.postgres import postgres_cluster
from tests.support.projects import PARTLIFE, Faults, add_settings, contents, partlife, write_project
from tests.support.servers import free_port, is_listening, kill_all, living, started, ui, wait_for

pytestmark = pytest.mark.servers


@pytest.fixture
def addresses(tmp_path):
    redis = free_port()
    serve = ["redis-server", "--bind", "127.0.0.1", "--port", redis, "--save", ""]
    with (
        postgres_cluster() as postgres,
        postgres.running(),
        started(serve, tmp_path / "redis.log", cwd=tmp_path),
    ):
        wait_for(lambda: is_listening(redis), "Redis")
        yield {
            "PARTLIFE_REDIS_URL": f"redis://127.0.0.1:{redis}/0",
            "PARTLIFE_POSTGRES_URL": postgres.url,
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
