"""Tell of a `partlife run` that was killed, which cannot tell of itself.

A small process waits for the command to end. If that is killed too, the mark that the command left
is found by the next command or by the sensor.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import Timeout

from partlife.pipeline.refresh.addresses import addresses_of
from partlife.pipeline.refresh.notify import notify
from partlife.pipeline.refresh.project import COMMAND_LOCK, Project

# It loads nothing unless the command's end of the pipe closes without a word.
_WATCHDOG = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
signal.signal(signal.SIGTERM, signal.SIG_IGN)
if not sys.stdin.read():
    from {__name__} import Path, Project, report_killed_command
    report_killed_command(Project(*map(Path, sys.argv[1:])), patience=10)
"""


@contextmanager
def watched(project: Project) -> Iterator[None]:
    """Around a refresh by the command, which holds the command's lock."""
    with ExitStack() as stack:
        if addresses_of(project):
            folders = [folder for folder in (project.folder, project.out) if folder]
            command = [sys.executable, "-P", "-c", _WATCHDOG, *map(str, folders)]
            watchdog = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE))
            stack.callback(watchdog.communicate, b"ended")
        _mark(project).touch()
        stack.callback(_mark(project).unlink, missing_ok=True)
        try:
            yield
        except BaseException as error:
            # Someone who pressed Ctrl-C knows. A scheduler's SIGTERM arrives in the same form.
            if not (isinstance(error, Exception) or (sys.stdin and sys.stdin.isatty())):
                notify(project, "`partlife run` was stopped by a signal. The last output stands.")
            raise


def report_killed_command(project: Project, patience: float = 0) -> None:
    """patience: how many seconds to wait for the system to free a dying command's lock."""
    if not _mark(project).exists():
        return
    try:
        with project.lock(COMMAND_LOCK).acquire(timeout=patience):
            _mark(project).unlink()
    except (Timeout, FileNotFoundError):
        return
    notify(
        project,
        "`partlife run` was killed before it finished, perhaps for lack of memory. "
        "The last output stands, and the next refresh finishes the work.",
    )


def _mark(project: Project) -> Path:
    return project.state / "command-under-way"
