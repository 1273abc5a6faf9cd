"""A random survival forest (Ishwaran et al. 2008) of scikit-survival's log-rank trees.

Those trees know nothing of delayed entry, so they are grown on the time since entry, with the age
at entry as one more feature. Their cost rises with the number of distinct times and of distinct
values, so both are binned, and each tree sees a bounded sample.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.estimators.risk_sets import risk_table, step_values
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.accuracy import since_entry

Features = NDArray[np.float32]

TIME_BINS = 16
VALUE_BINS = 32
# Risks are compared as if every part had entered at these quantiles of the failures' entry ages.
COMMON_ENTRIES = (1 / 6, 1 / 2, 5 / 6)
SUITED_TREES, FAILURES_PER_LEAF, LARGEST_LEAF = 24, 15, 0.25
# From this many failures, a split can choose among more terms without fitting noise.
MANY_FAILURES = 250
_SHARES = {"half": 0.5, "all": 1.0}


@dataclass(frozen=True)
class Growth:
    """The defaults are those of Andronov and Badokina.

    min_leaf: lives, or below 1 a share of them.
    sample: the most failures that a tree sees, and the most censored lives.
    """

    trees: int = 156
    max_depth: int = 9
    min_split: int = 8
    min_leaf: float = 1
    features: Literal["log2", "sqrt", "half", "all"] = "log2"
    bootstrap: bool = True
    sample: int = 2000

    @classmethod
    def suited(cls, failures: float) -> "Growth":
        """Leaves large enough for a chance of failure to be read from them need few trees."""
        share = FAILURES_PER_LEAF / min(max(failures, 1), cls.sample)
        growth = cls(SUITED_TREES, min_leaf=min(share, LARGEST_LEAF))
        return replace(growth, features="half") if failures >= MANY_FAILURES else growth


SINGLE_TREE = Growth(
    trees=1, max_depth=3, min_leaf=0.05, features="all", bootstrap=False, sample=50_000
)


@dataclass(frozen=True, eq=False)
class Forest:
    """trees: scikit-learn's `Tree`s. A node holds (H, S) at the start and after each time bin.
    cuts: for each feature, the values that close its bins; the age at entry is last, if it varies.
    failure_times, failed_by: the share of the training failures that had come by each time.
    bin_ends: that share at the start and at the end of each time bin.
    """

    trees: list[Any]
    cuts: list[Floats]
    failure_times: Floats
    failed_by: Floats
    bin_ends: Floats
    common_entries: Floats

    def survival(self, matrix: Floats, entry: Floats, horizons: Floats) -> Floats:
        """The chance of lasting each horizon from entry. Within a bin it falls as failures came."""
        features = _binned(self.cuts, matrix, entry)
        at_ends = self._mean(lambda nodes: nodes[:, :, 1], features)
        progress = step_values(self.failure_times, self.failed_by, horizons, before=0.0)
        place = np.interp(progress, self.bin_ends, np.arange(len(self.bin_ends)))
        below, above, past = np.floor(place).astype(int), np.ceil(place).astype(int), place % 1
        survival: Floats = at_ends[:, below] * (1 - past) + at_ends[:, above] * past
        return survival

    def log_risk(self, matrix: Floats) -> Floats:
        """log(1 + mortality), the cumulative hazard summed over the bins, at common entry ages."""
        entries = np.repeat(self.common_entries, len(matrix))
        features = _binned(self.cuts, np.tile(matrix, (len(self.common_entries), 1)), entries)
        mortality = self._mean(lambda nodes: nodes[:, :, 0].sum(axis=1), features)
        risk: Floats = np.log1p(mortality.reshape(len(self.common_entries), -1).mean(axis=0))
        return risk

    def leaves(self, matrix: Floats, entry: Floats) -> Ints:
        """Each row's node in the first tree."""
        return np.asarray(self.trees[0].apply(_binned(self.cuts, matrix, entry)))

    def _mean(self, of_nodes: Callable[[Floats], Floats], features: Features) -> Floats:
        total = sum(of_nodes(tree.value)[tree.apply(features)] for tree in self.trees)
        return np.asarray(total / len(self.trees))


def grow_forest(
    lives: Lives, matrix: Floats, growth: Growth, generator: np.random.Generator
) -> Forest:
    """There must be a failure and a term."""
    from sksurv.tree import SurvivalTree

    watched = since_entry(lives)
    table = risk_table(watched).at_failures()
    failed_by = np.cumsum(table.failures) / table.failures.sum()
    ends = np.append(0.0, _cuts(failed_by, table.failures, TIME_BINS))
    progress = step_values(table.time, failed_by, watched.time, before=0.0)
    # A censored life is at risk in a bin if it outlasted half of the bin's failures.
    bins = np.where(
        watched.event,
        np.searchsorted(ends, progress),
        np.searchsorted((ends[:-1] + ends[1:]) / 2, progress, side="right"),
    )
    outcomes, times = np.column_stack([bins, watched.event]).astype(float), np.arange(len(ends))
    columns = [*matrix.T, lives.entry] if np.ptp(lives.entry) else list(matrix.T)
    cuts = [_cuts(column, lives.count, VALUE_BINS) for column in columns]
    features = _binned(cuts, matrix, lives.entry)

    # RandomSurvivalForest hands its trees this same checked input, but clones an estimator for
    # each, which doubles the time on a small component.
    grower = SurvivalTree(
        max_depth=growth.max_depth,
        min_samples_split=growth.min_split,
        min_samples_leaf=growth.min_leaf,
        max_features=_SHARES.get(growth.features, growth.features),
        random_state=np.random.RandomState(generator.integers(2**32)),
    )
    urns = [_Urn(rows, lives.count) for rows in (lives.event, ~lives.event) if rows.any()]
    trees = []
    for _ in range(growth.trees):
        drawn = [urn.draw(growth, generator) for urn in urns]
        rows, weights = (np.concatenate(parts) for parts in zip(*drawn, strict=True))
        target = (outcomes[rows], times.astype(float), times > 0)
        trees.append(grower.fit(features[rows], target, weights, check_input=False).tree_)
        # Checking the same settings again would take a third of a small tree's time.
        grower._validate_params = lambda: None
    entries, failures = lives.entry[lives.event], lives.count[lives.event]
    common = np.quantile(entries, COMMON_ENTRIES, weights=failures, method="inverted_cdf")
    return Forest(trees, cuts, table.time, failed_by, ends, np.unique(common))


class _Urn:
    """The failures or the censored lives, drawn one life at a time whatever the rows' counts.

    Drawing them apart keeps rare failures in a bounded sample, and weights restore the balance.
    """

    def __init__(self, chosen: Flags, count: Floats) -> None:
        self._rows = np.flatnonzero(chosen)
        tickets = np.ceil(count[chosen]).astype(np.int64)
        self._last_ticket = np.cumsum(tickets)
        self._ticket_weight = count[chosen] / np.maximum(tickets, 1)

    def draw(self, growth: Growth, generator: np.random.Generator) -> tuple[Ints, Floats]:
        total = int(self._last_ticket[-1])
        size = min(total, growth.sample)
        if growth.bootstrap:
            drawn = generator.integers(total, size=size)
        else:
            drawn = generator.choice(total, size, replace=False)
        if size < total:
            tickets, repeats = np.unique(drawn, return_counts=True)
        else:  # The same, without sorting.
            tickets = np.flatnonzero(counts := np.bincount(drawn))
            repeats = counts[tickets]
        owners = np.searchsorted(self._last_ticket, tickets, side="right")
        return self._rows[owners], repeats * self._ticket_weight[owners] * (total / max(size, 1))


def _cuts(values: Floats, count: Floats, bins: int) -> Floats:
    distinct = np.unique(values)
    if len(distinct) <= bins:
        return distinct
    levels = np.arange(1, bins) / bins
    quantiles = np.quantile(values, levels, weights=count, method="inverted_cdf")
    return np.unique(np.append(quantiles, distinct[-1]))


def _binned(cuts: list[Floats], matrix: Floats, entry: Floats) -> Features:
    columns = [*matrix.T, entry][: len(cuts)]
    bins = [np.searchsorted(ends, column) for ends, column in zip(cuts, columns, strict=True)]
    return np.column_stack(bins).astype(np.float32)
