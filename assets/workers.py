"""Processes that do a command's work. None outlives it, however it ends.

A pool from the standard library would lose every worker's work when one of them dies.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Self, cast

from partlife.assets.loading import loading_libraries
from partlife.pipeline.errors import one_line
from partlife.pipeline.refresh.project import Project

SLOW_TO_LOAD = ("sksurv.tree", "lifelines")
# Forking delays the start of a refresh that may need only one worker.
MOST_FORKED = 8

# Called once in each worker. It returns what the worker is to do with each batch.
Loader = Callable[[Project, Connection], Callable[[list[str]], object]]


def _load_steps(project: Project, pipe: Connection) -> Callable[[list[str]], None]:
    with loading_libraries():
        from partlife.assets.execute import execute_components
        from partlife.assets.instance import open_instance

        instance = open_instance(project)
        # While the command reads the exports, load what the steps would load as they need it.
        for library in SLOW_TO_LOAD:
            if not pipe.poll():
                import_module(library)
        if not pipe.poll():
            import_module("numba.core.registry").cpu_target.target_context.refresh()
    return partial(execute_components, project, instance)


class Workers:
    """eager: whether the first to be forked gets ready before it is given work."""

    def __init__(
        self, project: Project, most: int, load: Loader = _load_steps, eager: bool = True
    ) -> None:
        self._project, self.most, self._load, self._eager = project, most, load, eager
        self.answers: list[Any] = []
        self._processes: dict[Connection, BaseProcess] = {}
        self._idle: list[Connection] = []

    def __enter__(self) -> Self:
        """A forked worker starts with the libraries that the command has loaded. Where forking
        is unsafe, each is spawned when there is work for it."""
        try:
            for later in reversed(range(min(self.most, MOST_FORKED) if _can_fork() else 0)):
                self._idle.append(self._start("fork", self._eager and not later))
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def stop(self) -> None:
        self._idle.clear()
        for pipe in list(self._processes):
            self._stop(pipe)

    def run(self, batches: list[list[str]], on_wait: Callable[[], None]) -> None:
        waiting = deque(batches)
        busy: list[Connection] = []
        while waiting or busy:
            while waiting and len(busy) < self.most:
                busy.append(self._idle.pop() if self._idle else self._start())
                # A worker that has died shows as the end of its pipe, just below.
                with suppress(OSError):
                    busy[-1].send(waiting.popleft())
            on_wait()
            ready = wait(busy, timeout=0.5)
            for pipe in [pipe for pipe in busy if pipe in ready]:
                busy.remove(pipe)
                try:
                    self.answers.append(pipe.recv())
                    self._idle.append(pipe)
                except (EOFError, OSError):
                    self._stop(pipe)

    def _start(self, method: str = "spawn", eager: bool = False) -> Connection:
        context: Any = multiprocessing.get_context(method)
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(self._project, theirs, self._load, eager))
        # Inherited by the worker: Ctrl-C is for the command, which then ends its workers.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            process.start()
            self._processes[ours] = process
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()
        return cast(Connection, ours)

    def _stop(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()


def _can_fork() -> bool:
    """Only on Linux, and with no other thread but that of Arrow's allocator, which expects it."""
    try:
        threads = [path.read_text() for path in Path("/proc/self/task").glob("*/comm")]
    except OSError:
        return False
    return sum(not name.startswith("jemalloc") for name in threads) == 1


def _serve(project: Project, pipe: Connection, load: Loader, eager: bool) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        if not eager:
            pipe.poll(None)
        task = load(project, pipe)
        while True:
            pipe.send(task(pipe.recv()))
    except (EOFError, KeyboardInterrupt):
        return
    except Exception as error:
        # Not a component's failure but one to record the run at all, such as a full disk.
        sys.exit(f"partlife: a worker stopped: {one_line(error)}")


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
