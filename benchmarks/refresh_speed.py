"""A whole build and one changed component, beside the first release on its own simulated fleet."""

import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.command import Cost, cost_of
from benchmarks.compare import Comparison, table
from benchmarks.released import COMMIT, released_environment
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Result

CHANGES = 3
PEER = f"commit {COMMIT}"
_WRITE = (
    "import pathlib, sys; from pipeline.simulation.demo import write_demo; "
    "write_demo(pathlib.Path(sys.argv[1]), components=int(sys.argv[2]))"
)


class Pair:
    """One project twice: ours, and the release's. Neither turns any feature off."""

    def __init__(self, scratch: Path, released: Mapping[str, str], components: int) -> None:
        self.ours, self.theirs = (scratch / f"{side}-{components}" for side in ("ours", "theirs"))
        self._released = released
        command = [sys.executable, "-P", "-c", _WRITE, str(self.ours), str(components)]
        subprocess.run(command, env=released, check=True)
        shutil.copytree(self.ours, self.theirs)

    def run(self) -> tuple[Cost, Cost]:
        return cost_of("run", self.ours), cost_of("run", self.theirs, environment=self._released)

    def change(self) -> tuple[Cost, Cost]:
        """The median of a few, taking turns, since a short run feels a busy moment most."""
        costs = []
        for _ in range(CHANGES):
            before = Result.all(Project(self.ours))
            for folder in (self.ours, self.theirs):
                _drop_one_record(folder)
            costs.append(self.run())
            if Result.all(Project(self.ours)) == before:
                raise AssertionError("dropping a record changed no component")
        ours, theirs = zip(*costs, strict=True)
        return _median(ours), _median(theirs)


def _median(costs: tuple[Cost, ...]) -> Cost:
    return Cost(*(median(getattr(cost, name) for cost in costs) for name in vars(costs[0])))


def _drop_one_record(folder: Path) -> None:
    """From the middle of the newest log, where no other export repeats it."""
    log = max(folder.glob("inbox/*work_orders*"))
    lines = log.read_bytes().splitlines(keepends=True)
    del lines[len(lines) // 2]
    log.write_bytes(b"".join(lines))


def _changed(components: int, ours: Cost, theirs: Cost) -> Iterator[Comparison]:
    work = f"one changed component of {components}"
    yield Comparison(work, PEER, ours.seconds, theirs.seconds, 0.5, at_most=True)
    yield Comparison("the same: CPU time", PEER, ours.cpu_seconds, theirs.cpu_seconds, 0.5, True)


def measure() -> Iterator[Comparison]:
    with TemporaryDirectory() as name:
        scratch = Path(name)
        released = released_environment(scratch / "released")
        Pair(scratch, released, 12).run()  # compiles, and warms the caches

        pair = Pair(scratch, released, 40)
        ours, theirs = pair.run()
        work = "a whole build of 40 components: CPU time"
        yield Comparison(work, PEER, ours.cpu_seconds, theirs.cpu_seconds, 0.6, at_most=True)
        yield from _changed(40, *pair.change())

        pair = Pair(scratch, released, 200)
        many, _ = pair.run()
        ours, theirs = pair.change()
        yield from _changed(200, ours, theirs)
        work = "one changed component of 200"
        yield Comparison(work, "the full build", ours.seconds, many.seconds, 0.1, at_most=True)
        few = cost_of("run", Pair(scratch, released, 20).ours)
        yield Comparison("200 components", "20 components", many.seconds, few.seconds, 12, True)


def main() -> None:
    print(table(measure()))


if __name__ == "__main__":
    main()
