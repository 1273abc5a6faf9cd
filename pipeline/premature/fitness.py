"""The problem that each SurvPRD iteration solves: which failures to keep, for the best C-index."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partlife.pipeline.arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class LabelSearch:
    """Keep exactly `keep` of the failures as real; the rest count as censored.

    With the model fixed, the C-index of labels e is sum(e a) / sum(e b), where b (`comparable`)
    counts the lives that outlasted a failure and a (`concordant`) those of them ranked safer.
    The `pinned` sums are those of confirmed failures, which are kept whatever the labels.
    """

    concordant: Floats
    comparable: Floats
    keep: int
    pinned_concordant: float = 0.0
    pinned_comparable: float = 0.0

    def __len__(self) -> int:
        return len(self.concordant)

    def fitness(self, kept: Flags) -> float:
        """The C-index of these labels; 0 if they leave no pair."""
        comparable = self.pinned_comparable + float(self.comparable @ kept)
        concordant = self.pinned_concordant + float(self.concordant @ kept)
        return concordant / comparable if comparable > 0 else 0.0

    @cached_property
    def optimum(self) -> tuple[Flags, float]:
        """The best labels and their fitness, by Dinkelbach's iteration for a ratio.

        Labels beat a C-index of C exactly when their sum of a - C b is positive, so keep the
        failures with the largest a - C b until C stops rising. A handful of rounds is enough.
        """
        best = highest(self.concordant - self.comparable, self.keep)
        best_fitness = self.fitness(best)
        while True:
            kept = highest(self.concordant - best_fitness * self.comparable, self.keep)
            fitness = self.fitness(kept)
            if fitness <= best_fitness:
                return best, best_fitness
            best, best_fitness = kept, fitness


def highest(values: Floats, how_many: int) -> Flags:
    """Flag exactly `how_many` of the highest values, in linear time; a tie goes to the earlier."""
    if how_many == 0:
        return np.zeros(len(values), dtype=np.bool_)
    lowest_kept = np.partition(values, -how_many)[-how_many]
    flags: Flags = values >= lowest_kept
    if surplus := np.count_nonzero(flags) - how_many:
        flags[np.flatnonzero(values == lowest_kept)[-surplus:]] = False
    return flags
