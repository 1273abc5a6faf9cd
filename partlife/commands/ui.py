"""`partlife ui`: Dagster's UI and daemon for one project."""

import socket
from pathlib import Path
from typing import NoReturn

from partlife.commands.display import say
from partlife.commands.servers import become
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project

HOST = "127.0.0.1"


def main(folder: Path, port: int) -> NoReturn:
    project = Project(folder)
    operations = project.settings().operations
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Port {port} cannot be used ({error}). Name another with --port."
        ) from None
    say(f"Dagster's UI is starting at http://{HOST}:{port} (Ctrl-C stops it).", "bold")
    say(f"It watches the inbox, and refreshes at {operations.nightly_at} {operations.timezone}.")
    levels = ["--log-level", "warning", "--code-server-log-level", "warning"]
    address = ["--host", HOST, "--port", str(port)]
    become(project, "dagster", "dev", "-m", "partlife.assets.definitions", *address, *levels)
