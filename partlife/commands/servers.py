"""Run Dagster's and Celery's own servers, so that a signal ends them and all that they started."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import entry_points
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project

# How long a server may take to end its runs before it is killed.
GRACE_SECONDS = 45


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
    sys.argv = [program, *arguments]
    entry_points(group="console_scripts")[program].load()()


def supervise(*commands: Sequence[str]) -> None:
    """Runs each command until a signal comes or one of them ends."""
    spawn = multiprocessing.get_context("spawn")
    # The servers end when this pipe closes, which also happens if this process is killed.
    tether, held = spawn.Pipe(duplex=False)
    processes: list[BaseProcess] = []
    heed_signals()
    try:
        for command in commands:
            process = spawn.Process(target=_serve, args=(tether, *command), name=command[0])
            process.start()
            processes.append(process)
        # With a timeout, because on Windows Ctrl-C does not interrupt the wait.
        while not (ended := wait([process.sentinel for process in processes], timeout=1)):
            pass
        first = next(process for process in processes if process.sentinel in ended)
        raise InputError(f"{first.name} stopped by itself. Its output above says why.")
    except KeyboardInterrupt:
        return
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        held.close()
        deadline = time.monotonic() + GRACE_SECONDS
        for started in processes:
            _end(started, deadline)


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


def _end(process: BaseProcess, deadline: float) -> None:
    while process.is_alive() and time.monotonic() < deadline:
        time.sleep(0.1)
    process.kill()
    process.join()
    if sys.platform != "win32" and process.pid:
        # Its code server and runs are in its group. macOS refuses to signal a group of zombies.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
