"""Strata: groups of lives that each have their own baseline hazard in Cox's model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.models.design import MISSING


@dataclass(frozen=True, eq=False)
class Strata:
    """One for each combination of the `names` covariates' values. `labels` are sorted."""

    names: tuple[str, ...]
    labels: pd.Index

    @classmethod
    def of(cls, covariates: pd.DataFrame, names: Sequence[str]) -> "Strata":
        labels = _labels(covariates, names)
        return cls(tuple(names), pd.Index(labels.unique()).sort_values())

    def numbers(self, covariates: pd.DataFrame) -> Ints:
        labels = _labels(covariates, self.names)
        found = self.labels.get_indexer(pd.Index(labels))
        if (found < 0).any():
            raise InputError(f"the model has no stratum {labels.iloc[found.argmin()]}")
        return found.astype(np.int64)


def _labels(covariates: pd.DataFrame, names: Sequence[str]) -> pd.Series:
    if absent := [name for name in names if name not in covariates]:
        raise InputError(f"the strata {absent} are not among the covariates")

    def named(name: str) -> pd.Series:
        column = covariates[name]
        # 2 and 2.0 are one value.
        text = column.map("{:.15g}".format) if column.dtype == float else column.astype(str)
        return f"{name}=" + text.where(column.notna(), MISSING)

    return reduce(lambda first, second: first + ", " + second, map(named, names))
