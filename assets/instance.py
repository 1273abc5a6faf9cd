"""The project's own Dagster instance, which the command, the UI and the workers share."""

import logging
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.network import is_on_network
from partlife.pipeline.refresh.project import Project, available_cores
from partlife.pipeline.refresh.signatures import project_identity
from partlife.pipeline.settings.operations import Operations

DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")
POSTGRES_URL, REDIS_URL = "PARTLIFE_POSTGRES_URL", "PARTLIFE_REDIS_URL"
# Dagster remembers whether a sensor was stopped by the name of its location.
LOCATION = "assets.definitions"


def dagster_home(project: Project) -> Path:
    return project.state / "dagster"


def open_instance(project: Project) -> dg.DagsterInstance:
    return dg.DagsterInstance.from_config(str(dagster_home(project)))


def is_own(instance: dg.DagsterInstance, project: Project) -> bool:
    if instance.is_ephemeral:
        return False
    return Path(instance.root_directory).resolve() == dagster_home(project).resolve()


def former_identities(instance: dg.DagsterInstance, project: Project) -> list[str]:
    """The project's own history moves with its folder, and its runs stay the project's."""
    if not is_own(instance, project):
        return []
    return [path.name for path in (dagster_home(project) / "identities").glob("*")]


def queue_name(project: Project) -> str:
    return f"partlife-{project_identity(project)}"


def prepare_home(project: Project) -> Path:
    """Write the instance's settings, and start its history afresh if that is damaged."""
    project.prepare_state()
    home, operations = dagster_home(project), project.operations()
    # A replay has partitions of its own, which do not belong in the shared database.
    postgres = operations.launcher == "celery" or operations.storage == "postgres"
    shared = postgres and project.out is None
    if not shared and is_on_network(project.state):
        logging.getLogger("partlife").warning(
            "Warning: %s is on a network file system, where SQLite can lock up or lose Dagster's "
            'history. Results are safe. Set storage = "postgres" in [operations].',
            project.state,
        )
    text = yaml.safe_dump(_configuration(project, operations, shared))
    with project.lock("dagster"):
        if not shared and not all(_is_sound(home / name) for name in DATABASES):
            # Built aside: a process killed while creating the tables would leave half of them.
            project.scratch.mkdir(exist_ok=True)
            new = Path(tempfile.mkdtemp(dir=project.scratch)) / home.name
            new.mkdir()
            (new / "dagster.yaml").write_text(text)
            dg.DagsterInstance.from_config(str(new)).dispose()
            shutil.rmtree(home, ignore_errors=True)
            new.rename(home)
            new.parent.rmdir()
        with project.replacing(home / "dagster.yaml") as settings:
            settings.write_text(text)
        if shared:
            # The first to connect creates the tables, and two at once would collide.
            open_instance(project).dispose()
        else:
            (home / "identities").mkdir(exist_ok=True)
            (home / "identities" / project_identity(project)).touch()
    return home


def write_workspace(project: Project, code_server: Mapping[str, object]) -> Path:
    """code_server: its `socket`, or its `host` and `port`."""
    path = dagster_home(project) / "workspace.yaml"
    location = {"grpc_server": {**code_server, "location_name": LOCATION}}
    with project.replacing(path) as new:
        new.write_text(yaml.safe_dump({"load_from": [location]}))
    return path


def _configuration(project: Project, operations: Operations, shared: bool) -> dict[str, Any]:
    configuration = yaml.safe_load(files(__package__).joinpath("dagster.yaml").read_text("utf-8"))
    runs = operations.concurrent_runs or available_cores()
    configuration["concurrency"]["runs"]["max_concurrent_runs"] = runs
    configuration["run_monitoring"]["max_runtime_seconds"] = round(60 * operations.max_run_minutes)
    if not shared:
        return dict(configuration)
    # Secrets stay in the environment.
    configuration["storage"] = {"postgres": {"postgres_url": {"env": POSTGRES_URL}}}
    if operations.launcher == "celery":
        _require('launcher = "celery"', "celery", [POSTGRES_URL, REDIS_URL])
        redis, queue = {"env": REDIS_URL}, queue_name(project)
        configuration["run_launcher"] = {
            "module": "dagster_celery.launcher",
            "class": "CeleryRunLauncher",
            "config": {"broker": redis, "backend": dict(redis), "default_queue": queue},
        }
    else:
        _require('storage = "postgres"', "postgres", [POSTGRES_URL])
    return dict(configuration)


def _require(setting: str, extra: str, variables: list[str]) -> None:
    if not (find_spec(f"dagster_{extra}") and find_spec("dagster_postgres")):
        raise InputError(f'{setting} needs an extra: pip install "PATH/TO/CHECKOUT[{extra}]"')
    if missing := [name for name in variables if not os.environ.get(name)]:
        raise InputError(f"{setting} needs {' and '.join(missing)} in the environment.")


def _is_sound(database: Path) -> bool:
    if not database.is_file():
        return False
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection:
            connection.execute("SELECT * FROM alembic_version")
            return bool(connection.execute("PRAGMA quick_check(1)").fetchone() == ("ok",))
    except sqlite3.DatabaseError as error:
        # A full disk or a busy file is no reason to throw the history away.
        if error.sqlite_errorname in ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR"):
            return False
        raise
