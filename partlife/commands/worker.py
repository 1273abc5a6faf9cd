"""`partlife worker`: a Celery worker that takes the daemon's runs."""

import os
from pathlib import Path
from typing import NoReturn

from partlife.assets.instance import queue_name
from partlife.commands.servers import become
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project, available_cores


def main(folder: Path, jobs: int | None) -> NoReturn:
    project = Project(folder)
    if project.settings().operations.launcher != "celery":
        raise InputError('A worker needs launcher = "celery" under [operations] in partlife.toml.')
    become(
        project,
        "celery",
        "--app=partlife.assets.celery_app",
        "worker",
        f"--queues={queue_name(project)}",
        f"--concurrency={jobs or available_cores()}",
        f"--hostname=partlife-{os.getpid()}@%h",
        "--loglevel=INFO",
    )
