"""`partlife worker`: a Celery worker that takes the daemon's runs."""

import os
from pathlib import Path

from partlife.assets.instance import prepare_home, queue_name
from partlife.commands.servers import enter_home, heed_signals, run_program
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project, available_cores


def main(folder: Path, jobs: int | None) -> int:
    heed_signals()
    project = Project(folder)
    if project.settings().operations.launcher != "celery":
        raise InputError('A worker needs launcher = "celery" under [operations] in partlife.toml.')
    enter_home(project, prepare_home(project))
    run_program(
        "celery",
        "--app=partlife.assets.celery_app",
        "worker",
        f"--queues={queue_name(project)}",
        f"--concurrency={jobs or available_cores()}",
        f"--hostname=partlife-{os.getpid()}@%h",
        "--loglevel=INFO",
    )
    return 0
