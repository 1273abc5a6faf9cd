"""What the whole command costs on a simulated fleet."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.simulation.demo import write_demo

PARTLIFE = Path(sys.executable).with_name("partlife")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    gigabytes: float


def cost_of(*arguments: object, environment: Mapping[str, str] | None = None) -> Cost:
    """Wall time, and the CPU time and peak memory of the command and its workers together."""
    before, started, peak = os.times(), time.monotonic(), 0
    with subprocess.Popen(
        [PARTLIFE, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
    ) as command:
        while command.returncode is None:
            peak = max(peak, _resident_bytes(command.pid))
            with suppress(subprocess.TimeoutExpired):
                command.wait(0.5)
    if command.returncode:
        raise RuntimeError(f"partlife {arguments} ended with status {command.returncode}")
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Cost(time.monotonic() - started, cpu, peak / 1e9)


def _resident_bytes(pid: int) -> int:
    """By Linux's proportional set size, which counts a shared library once."""
    with suppress(OSError, IndexError):
        kilobytes = Path(f"/proc/{pid}/smaps_rollup").read_text().partition("Pss:")[2].split()[0]
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        return 1024 * int(kilobytes) + sum(_resident_bytes(int(child)) for child in children)
    return 0


@contextmanager
def fleet(**size: int) -> Iterator[Project]:
    with tempfile.TemporaryDirectory() as folder:
        write_demo(Path(folder, "fleet"), **size)
        yield Project(Path(folder, "fleet"))
