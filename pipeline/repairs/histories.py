"""The failures of several machines, each over the ages at which it was watched."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.curves.mean_cumulative import MeanCumulative, mean_cumulative


@dataclass(frozen=True, eq=False)
class Histories:
    """start, end: each machine's ages when the watch began and ended.
    machine, age: each failure's machine and its age then, sorted by both. Build with `of`.
    """

    start: Floats
    end: Floats
    machine: Ints
    age: Floats

    @classmethod
    def of(cls, start: Floats, end: Floats, machine: Ints, age: Floats) -> Self:
        order = np.lexsort((age, machine))
        machine = machine[order]
        return cls(start, end, machine, np.clip(age[order], start[machine], end[machine]))

    @cached_property
    def failures(self) -> Floats:
        return np.bincount(self.machine, minlength=len(self.start)).astype(np.float64)

    @property
    def watched(self) -> Floats:
        return self.end - self.start

    def after_start(self) -> Self:
        """Without failures in the instant that a watch begins, which may be why it began."""
        later = self.age > self.start[self.machine]
        return type(self)(self.start, self.end, self.machine[later], self.age[later])

    def mean_cumulative(self) -> MeanCumulative:
        """Each watch is cut into spells at its failures."""
        machines = np.arange(len(self.start))
        machine = np.concatenate((self.machine, machines))
        order = np.argsort(machine, kind="stable")
        machine, stop = machine[order], np.concatenate((self.age, self.end))[order]
        failed = order < len(self.age)
        start = np.where(np.diff(machine, prepend=-1) > 0, self.start[machine], np.roll(stop, 1))
        # A failure at the very end of the watch leaves no spell after it.
        kept = failed | (stop > start)
        ones = np.ones(kept.sum())
        return mean_cumulative(machine[kept], start[kept], stop[kept], failed[kept], ones)
