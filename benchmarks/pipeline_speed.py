"""The whole command on simulated fleets: the demo, a small change, and growth."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.compare import Comparison, table
from benchmarks.premature_speed import baseline_iteration_seconds
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Result
from partlife.pipeline.simulation.demo import write_demo

PARTLIFE = Path(sys.executable).with_name("partlife")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    gigabytes: float


def cost_of(*arguments: object) -> Cost:
    """Wall time, and the CPU time and peak memory of the command and its workers together."""
    before, started, peak = os.times(), time.monotonic(), 0
    with subprocess.Popen(
        [PARTLIFE, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as command:
        while command.poll() is None:
            peak = max(peak, _resident_bytes(command.pid))
            time.sleep(0.5)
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


def _build(**size: int) -> Cost:
    with fleet(**size) as project:
        return cost_of("run", project.folder)


def demo() -> list[Comparison]:
    with fleet() as project:
        cost_of("demo", project.folder)  # compiles, and warms the caches
        shutil.rmtree(project.folder)
        cost = cost_of("demo", project.folder)
    baseline = baseline_iteration_seconds()
    peer = "one iteration of SurvPRD on lifelines"
    return [
        Comparison("the whole demo, warm", peer, cost.seconds, baseline, 0.5, at_most=True),
        Comparison("the same, on all cores", "its CPU time", cost.seconds, cost.cpu_seconds, None),
    ]


def components() -> list[Comparison]:
    few = _build(components=20)
    with fleet(components=200) as project:
        many = cost_of("run", project.folder)
        before = Result.all(project)
        _drop_one_record(project)
        change = cost_of("run", project.folder)
        changed = [key for key, result in Result.all(project).items() if result != before[key]]
    # The record is also a circumstance of other parts' failures on its machine around then.
    work = f"one changed component of 200, which refits {len(changed)}"
    return [
        Comparison(
            work,
            "the full build",
            change.seconds,
            many.seconds,
            0.1,
            True,
        ),
        Comparison("200 components", "20 components", many.seconds, few.seconds, 12, at_most=True),
    ]


def _drop_one_record(project: Project) -> None:
    """From the middle of the newest log, where no other export repeats it."""
    log = max(project.folder.glob("inbox/*work_orders*"))
    lines = log.read_bytes().splitlines(keepends=True)
    del lines[len(lines) // 2]
    log.write_bytes(b"".join(lines))


def machines() -> list[Comparison]:
    few, many = _build(machines=5_000), _build(machines=50_000)
    work = "50,000 machines, 12 components"
    return [
        Comparison(work, "5,000 machines", many.seconds, few.seconds, 12, at_most=True),
        Comparison("the same: memory", "the limit", many.gigabytes, 2, 1, at_most=True, unit="GB"),
    ]


def measure() -> list[Comparison]:
    return [*demo(), *components(), *machines()]


def main() -> None:
    print(table(measure()))


if __name__ == "__main__":
    main()
