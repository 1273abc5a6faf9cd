"""The likelihood of any model of life, at many parameter values at once.

It needs only the model's survival, and that at a bounded number of ages: a failure at an exact age
counts as one in a narrow interval, and where ages are many they are grouped.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.families.likelihood import merged_intervals, with_first_instant
from partlife.pipeline.estimators.newton import Evaluation
from partlife.pipeline.lives import Lives

# Half the width of an exact age's interval, as a share of that age.
NARROW = 2e-4
MOST_AGES = 60
# Of the central differences, in parameters of order 1.
STEP = 2e-3


class Model(Protocol):
    """A `Family`, or several combined. `working` has the parameters along its last axis."""

    @property
    def size(self) -> int: ...

    def log_survival(self, age: ArrayLike, working: Floats) -> Floats: ...

    def quantile(self, survival: ArrayLike, working: Floats) -> Floats: ...

    def mean(self, working: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Grouped:
    """survivors: for each of `ages`, the lives censored there less those that enter there.
    first, last, count: the failures between two of `ages`.
    log_widths: what turns the chances of the exact failures' intervals into densities.
    """

    ages: Floats
    survivors: Floats
    first: Ints
    last: Ints
    count: Floats
    log_widths: float

    @np.errstate(all="ignore")
    def log_likelihood(self, model: Model, working: Floats) -> Floats:
        """One value for each row of `working`; -inf where the lives are impossible."""
        log_survival = model.log_survival(self.ages, working[..., None, :])
        before, after = log_survival[..., self.first], log_survival[..., self.last]
        value = (before + np.log(-np.expm1(after - before))) @ self.count
        used = self.survivors != 0
        value = value + log_survival[..., used] @ self.survivors[used] - self.log_widths
        return np.where(value < np.inf, value, -np.inf)

    def evaluate(self, model: Model, working: Floats) -> Evaluation:
        """With the gradient and Hessian, by central differences."""
        size, steps = len(working), STEP * np.eye(len(working))
        rows, columns = np.triu_indices(size, 1)
        moves = np.vstack((steps, steps[rows] + steps[columns]))
        values = self.log_likelihood(model, working + np.vstack((np.zeros(size), moves, -moves)))
        above, below = values[1:].reshape(2, -1)
        bends = (above + below - 2 * values[0]) / STEP**2
        hessian = np.diag(bends[:size])
        mixed = (bends[size:] - bends[rows] - bends[columns]) / 2
        hessian[rows, columns] = hessian[columns, rows] = mixed
        return float(values[0]), (above - below)[:size] / (2 * STEP), hessian


def grouped(lives: Lives, most: int = MOST_AGES) -> Grouped:
    """Beyond `most` distinct ones, failures move to shared intervals, and survivors are divided
    between the two ages around their own."""
    lives = with_first_instant(lives)
    failed, exact = lives.event, ~lives.found_failed[lives.event]
    lower, upper, count = lives.lower[failed], lives.time[failed], lives.count[failed]
    lower, upper = lower * (1 - NARROW * exact), upper * (1 + NARROW * exact)
    if len(np.unique(lower + 1j * upper)) > most:
        lower, upper = _shared(lower, upper, most)
    log_widths = float(count[exact] @ np.log((upper - lower)[exact]))
    lower, upper, count = merged_intervals(lower, upper, count)

    seen = np.concatenate((lives.time[~failed], lives.entry))
    weight = np.concatenate((lives.count[~failed], -lives.count))
    seen, weight = seen[(seen > 0) & (weight != 0)], weight[(seen > 0) & (weight != 0)]
    ages = np.unique(np.concatenate(([0.0], lower, upper, _spanning(seen, most))))
    below, share = np.divmod(np.interp(seen, ages, np.arange(len(ages))), 1)
    survivors = np.bincount(
        np.concatenate((below, np.minimum(below + 1, len(ages) - 1))).astype(np.int64),
        np.concatenate((weight * (1 - share), weight * share)),
        len(ages),
    ).astype(np.float64)
    first, last = np.searchsorted(ages, [lower, upper])
    return Grouped(ages, survivors, first, last, count, log_widths)


def _spanning(ages: Floats, most: int) -> Floats:
    """The distinct ages, or so many that are close where they are dense and nowhere far apart."""
    distinct = np.unique(ages)
    if len(distinct) <= most:
        return distinct
    dense = distinct[np.linspace(0, len(distinct) - 1, most // 2).astype(np.int64)]
    first, last, size = dense[0], dense[-1], most // 4
    spaced = (np.geomspace(first, last, size), np.linspace(first, last, size))
    return np.unique(np.concatenate((dense, *(each[1:-1] for each in spaced))))


def _shared(lower: Floats, upper: Floats, most: int) -> tuple[Floats, Floats]:
    """Move the ends to the nearest edges; a shorter interval takes the bin of its middle."""
    edges = np.append(0.0, _spanning(np.append(lower[lower > 0], upper), most))
    first, last = np.searchsorted((edges[:-1] + edges[1:]) / 2, [lower, upper])
    closing = np.searchsorted(edges, (lower + upper) / 2)
    wide = (upper - lower > np.diff(edges)[closing - 1]) & (first < last)
    return edges[np.where(wide, first, closing - 1)], edges[np.where(wide, last, closing)]
