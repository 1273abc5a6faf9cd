"""Deal lives into folds, so that no machine is on both sides of a test."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.lives import Lives


@dataclass(frozen=True, eq=False)
class Sample:
    """Lives with their covariates, and their machines' numbers (-1 for none), row for row."""

    lives: Lives
    covariates: pd.DataFrame
    machines: Ints

    def take(self, rows: Ints | Flags) -> "Sample":
        return Sample(self.lives.take(rows), self.covariates.iloc[rows], self.machines[rows])

    def in_fixed_order(self) -> "Sample":
        """The rows at risk, sorted by their contents, so that a seed alone decides random steps."""
        lives = self.lives
        contents: NDArray[Any] = lives.lower
        if len(self.covariates.columns):
            contents = pd.util.hash_pandas_object(self.covariates, index=False).to_numpy()
        order = np.lexsort(
            (contents, lives.count, lives.event, lives.entry, lives.time, self.machines)
        )
        return self.take(order[lives.count[order] > 0])


def deal_folds(sample: Sample, folds: int, generator: np.random.Generator) -> tuple[Sample, Ints]:
    """The sample and each row's fold. Machines are dealt in turn, those with most failures first.

    A row that stands for several lives and has no machine is divided among the folds at random, as
    its lives would be. Equal parts would make every test fold a copy of the training data.
    """
    lives, alone = sample.lives, sample.machines < 0
    divided = alone & (lives.count >= 2)
    rows = np.flatnonzero(~divided)
    owner = np.where(alone, -1 - np.arange(len(lives)), sample.machines)[rows]
    units = np.unique(owner, return_inverse=True)[1]
    failures = np.bincount(units, (lives.count * lives.event)[rows])
    turn = np.lexsort((generator.random(len(failures)), -failures)).argsort()

    whole = lives.count[divided].astype(np.int64)
    parts = generator.multinomial(whole, np.full(folds, 1 / folds))
    source, part_fold = np.nonzero(parts)
    part_count = parts[source, part_fold] * (lives.count[divided] / whole)[source]

    dealt = sample.take(np.concatenate([rows, np.flatnonzero(divided)[source]]))
    count = np.concatenate([lives.count[rows], part_count])
    fold = np.concatenate([turn[units] % folds, part_fold])
    return replace(dealt, lives=replace(dealt.lives, count=count)), fold
