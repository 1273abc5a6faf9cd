"""Run Dagster's and Celery's own servers, so that a signal ends them and all that they started."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import entry_points
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Self

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project

# How long a server may take to end its runs before it is killed.
GRACE_SECONDS = 20


def heed_signals() -> None:
    """A script's background job inherits an ignored SIGINT, which Dagster copies to SIGTERM."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)


def enter_home(project: Project, home: Path) -> None:
    # The servers import from the working folder, where a user's own modules must not be found.
    os.chdir(home)
    os.environ.update(DAGSTER_HOME=str(home), PARTLIFE_PROJECT=str(project.folder))


def run_program(program: str, *arguments: str) -> None:
    """An installed command, in this process, whether or not it is on the PATH."""
    # Celery's warning about Dagster's code, which a user can do nothing about.
    warnings.filterwarnings("ignore", "Task name 'execute_job'")
    sys.argv = [program, *arguments]
    entry_points(group="console_scripts")[program].load()()


class Supervisor:
    """Leaving it ends every server that it started, the last one first. A signal leaves it."""

    def __init__(self) -> None:
        self._servers: list[tuple[BaseProcess, Connection]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        for process, tether in reversed(self._servers):
            tether.close()
            _end(process)
        return kind is KeyboardInterrupt

    def start(self, *command: str) -> None:
        spawn = multiprocessing.get_context("spawn")
        # The server ends when this pipe closes, which also happens if this process is killed.
        theirs, ours = spawn.Pipe(duplex=False)
        process = spawn.Process(target=_serve, args=(theirs, *command), name=command[0])
        process.start()
        self._servers.append((process, ours))
        theirs.close()

    def wait(self, until: Callable[[], bool] = lambda: False) -> None:
        while not until():
            for process, _ in self._servers:
                if not process.is_alive():
                    raise InputError(f"`{process.name}` stopped. Its output above says why.")
            time.sleep(0.25)


def _serve(tether: Connection, *command: str) -> None:
    if sys.platform != "win32":
        os.setpgid(0, 0)
    heed_signals()
    threading.Thread(target=_interrupt_when_closed, args=(tether,), daemon=True).start()
    with suppress(KeyboardInterrupt):
        run_program(*command)


def _interrupt_when_closed(tether: Connection) -> None:
    with suppress(EOFError, OSError):
        tether.recv()
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        os.killpg(0, signal.SIGINT)
        # For when the supervisor was killed, and a server that is still loading missed the signal.
        time.sleep(GRACE_SECONDS)
        os.killpg(0, signal.SIGKILL)


def _end(process: BaseProcess) -> None:
    # Not `join`, which would also wait for what the server started.
    deadline = time.monotonic() + GRACE_SECONDS
    while process.is_alive() and time.monotonic() < deadline:
        time.sleep(0.1)
    process.kill()
    process.join()
    if sys.platform != "win32" and process.pid:
        # What it started is in its group. macOS refuses to signal a group of zombies.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
