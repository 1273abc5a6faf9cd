"""`partlife ui`: Dagster's webserver and daemon for one project."""

import socket
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from partlife.assets.instance import LOCATION, prepare_home, write_workspace
from partlife.commands.display import say
from partlife.commands.servers import Supervisor, enter_home, heed_signals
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
    say(f"It watches the inbox, and refreshes at {operations.nightly_at} {operations.timezone}.")
    with TemporaryDirectory() as private, Supervisor() as servers:
        # One code server for both. Left to itself, the daemon would start a new one every minute.
        address = _code_server_address(Path(private))
        flags = [f"--{name}={value}" for name, value in address.items()]
        code = ["--module-name=partlife.assets.definitions", f"--location-name={LOCATION}"]
        servers.start("dagster", "code-server", "start", *code, *flags, "--log-level=warning")
        servers.wait(until=lambda: _is_listening(address))
        workspace = f"--workspace={write_workspace(project, address)}"
        web = [f"--host={HOST}", f"--port={port}", "--dagster-log-level=warning"]
        servers.start("dagster-webserver", workspace, *web)
        servers.start("dagster-daemon", "run", workspace, "--log-level=warning")
        servers.wait()
    return 0


def _code_server_address(private: Path) -> dict[str, str | int]:
    if sys.platform != "win32":
        return {"socket": str(private / "code")}
    with socket.create_server((HOST, 0)) as free:
        return {"host": HOST, "port": free.getsockname()[1]}


def _is_listening(address: dict[str, str | int]) -> bool:
    if "socket" in address:
        return Path(str(address["socket"])).exists()
    with suppress(OSError), socket.create_connection((HOST, int(address["port"])), timeout=1):
        return True
    return False
