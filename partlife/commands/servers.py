"""Hand this process over to one of Dagster's or Celery's own servers."""

import os
import sys
from typing import NoReturn

from partlife.assets.instance import prepare_home
from partlife.pipeline.refresh.project import Project

# Dagster's warnings about its own code, which a user can do nothing about.
NOISE = "ignore:Function `dev_command` is superseded,ignore:Task name 'execute_job'"


def become(project: Project, module: str, *arguments: str) -> NoReturn:
    """Signals then reach the server itself, which knows how to end what it started."""
    home = prepare_home(project)
    # Both servers import from the working folder, where a user's own `assets` must not be found.
    os.chdir(home)
    sys.stdout.flush()
    names = {"DAGSTER_HOME": str(home), "PARTLIFE_PROJECT": str(project.folder)}
    environment = {"PYTHONWARNINGS": NOISE, **os.environ, **names}
    os.execve(sys.executable, [sys.executable, "-m", module, *arguments], environment)
