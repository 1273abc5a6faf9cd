"""One row of the speed table: us beside a peer, measured in the same run."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Comparison:
    """The target bounds peer / ours from below, or, with `at_most`, ours / peer from above."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float | None
    at_most: bool = False
    unit: str = "s"

    def row(self) -> str:
        ratio = self.ours / self.theirs if self.at_most else self.theirs / self.ours
        figure = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
        measured = f"{figure} of it" if self.at_most else f"{figure} times faster"
        target = verdict = ""
        if self.target is not None:
            target = f"at {'most' if self.at_most else 'least'} {self.target:,g}"
            met = ratio <= self.target if self.at_most else ratio >= self.target
            verdict = "met" if met else "**missed**"
        amounts = [f"{amount:.3g} {self.unit}" for amount in (self.ours, self.theirs)]
        cells = [self.work, amounts[0], self.peer, amounts[1], measured, target, verdict]
        return f"| {' | '.join(cells)} |"


def table(comparisons: Iterable[Comparison]) -> str:
    header = ["| work | partlife | beside | its figure | ratio | target | |", "|---" * 7 + "|"]
    return "\n".join([*header, *(comparison.row() for comparison in comparisons)])


def best_cpu_time(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least CPU time of several calls, and the last call's answer."""
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        answer = work()
        seconds.append(time.process_time() - started)
    return min(seconds), answer
