"""`partlife ui`: Dagster's webserver and daemon for one project."""

import socket
from pathlib import Path

from partlife.assets.instance import prepare_home, write_workspace
from partlife.assets.mount import open_graph_path
from partlife.commands.display import say
from partlife.commands.servers import enter_home, heed_signals, supervise
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project

HOST = "127.0.0.1"


def main(folder: Path, port: int) -> int:
    heed_signals()
    project = Project(folder)
    operations = project.settings().operations
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Port {port} cannot be used ({error}). Name another with --port."
        ) from None
    enter_home(project, prepare_home(project))
    say(f"Dagster's UI is starting at http://{HOST}:{port} (Ctrl-C stops it).", "bold")
    say(f"The whole pipeline: http://{HOST}:{port}{open_graph_path()}")
    say(f"It watches the inbox, and refreshes at {operations.nightly_at} {operations.timezone}.")
    both = ["--workspace", str(write_workspace(project)), "--code-server-log-level", "warning"]
    web = ["--host", HOST, "--port", str(port), "--dagster-log-level", "warning"]
    supervise(
        ["dagster-webserver", *web, *both],
        ["dagster-daemon", "run", "--log-level", "warning", *both],
    )
    return 0
