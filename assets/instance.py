"""The project's own Dagster instance, which the command, the UI and the workers share."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project, available_cores
from partlife.pipeline.refresh.signatures import project_identity
from partlife.pipeline.settings.operations import Operations

DATABASES = ("history/runs.db", "history/runs/index.db", "schedules/schedules.db")
CELERY_VARIABLES = ("PARTLIFE_POSTGRES_URL", "PARTLIFE_REDIS_URL")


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
    shared = operations.launcher == "celery" and project.out is None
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


def _configuration(project: Project, operations: Operations, shared: bool) -> dict[str, Any]:
    configuration = _packaged("dagster.yaml")
    runs = operations.concurrent_runs or available_cores()
    configuration["concurrency"]["runs"]["max_concurrent_runs"] = runs
    configuration["run_monitoring"]["max_runtime_seconds"] = round(60 * operations.max_run_minutes)
    if not shared:
        return configuration
    if not (find_spec("dagster_celery") and find_spec("dagster_postgres")):
        raise InputError(
            'launcher = "celery" needs an extra: pip install "PATH/TO/CHECKOUT[celery]"'
        )
    if missing := [name for name in CELERY_VARIABLES if not os.environ.get(name)]:
        raise InputError(f'launcher = "celery" needs {" and ".join(missing)} in the environment.')
    configuration |= _packaged("celery.yaml")
    configuration["run_launcher"]["config"]["default_queue"] = queue_name(project)
    return configuration


def _packaged(name: str) -> dict[str, Any]:
    return dict(yaml.safe_load(files(__package__).joinpath(name).read_text()))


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
