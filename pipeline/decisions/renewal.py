"""How often one position is renewed within a horizon: a delayed renewal process (Cox 1962).

With F the distribution of a new part's life and * for convolution, the mean count m and the
factorial moment s = E[N (N - 1)] solve m = F + F * m and s = 2 (m - F) + F * s. The part now in
place, whose remaining life is G, then gives a mean of G + G * m and a moment of G * (s + 2 m).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel

from partlife.pipeline.arrays import Floats


@dataclass(frozen=True, eq=False)
class LifeOnGrid:
    """A life on even steps up to the horizon. The first axis is the step; the others are free.

    ended, failed: the chance that it has ended, or ended in failure, by each step's end.
    weights: its chance at each step's start, when each end is shared between the two nearest.
        Sharing keeps the mean, so a life much shorter than a step still renews at the right rate.
    """

    ended: Floats
    failed: Floats
    weights: Floats


def life_on_grid(
    hazard: Floats, failure_hazard: Floats, substeps: int, limit: Floats | None = None
) -> LifeOnGrid:
    """From the hazards of any end and of failure, accrued by the end of each substep.

    A part that lasts `limit` substeps is replaced then.
    """
    within = np.diff(hazard, axis=0, prepend=0)
    at_start = np.exp(within - hazard)
    at_even_hazard = at_start * exprel(-within)
    failing, ended = at_even_hazard * np.diff(failure_hazard, axis=0, prepend=0), -np.expm1(-hazard)
    # A hazard that rises within a substep spares parts early in it (Euler-Maclaurin's first term).
    spared = 1 + np.gradient(within, axis=0) / 12
    mean_survival = np.clip(at_even_hazard * spared, at_start * np.exp(-within), at_start)
    if limit is not None:
        left = -np.subtract.outer(np.arange(len(hazard)), limit)
        failing, mean_survival = failing * left.clip(0, 1), mean_survival * left.clip(0, 1)
        ended = np.where(left <= 1, 1, ended)
    by_step = mean_survival.reshape(-1, substeps, *hazard.shape[1:]).mean(axis=1)
    ends = slice(substeps - 1, None, substeps)
    failed = np.cumsum(failing, axis=0)
    return LifeOnGrid(ended[ends], failed[ends], -np.diff(by_step, axis=0, prepend=1))


@dataclass(frozen=True, eq=False)
class Renewals:
    """The replacements by the horizon, for the part in place and then its successors."""

    current: LifeOnGrid
    successor: LifeOnGrid

    @cached_property
    def mean(self) -> Floats:
        return self._with_current(self.current.ended, self._successor_mean)

    @property
    def variance(self) -> Floats:
        mean = self._successor_mean
        moment = self._solve(2 * (mean - self.successor.ended))
        return _convolved(self.current.weights, moment + 2 * mean) + self.mean - self.mean**2

    @property
    def failures(self) -> Floats:
        return self._with_current(self.current.failed, self._solve(self.successor.failed))

    @cached_property
    def _successor_mean(self) -> Floats:
        return self._solve(self.successor.ended)

    def _with_current(self, own: Floats, successors: Floats) -> Floats:
        total: Floats = own[-1] + _convolved(self.current.weights, successors)
        return total

    def _solve(self, direct: Floats) -> Floats:
        """The y for which y = direct + F * y."""
        weights = self.successor.weights
        solved = np.empty_like(direct)
        lasting = np.maximum(1 - weights[0], np.finfo(np.float64).eps)
        for step in range(len(direct)):
            earlier = _convolved(weights[1 : step + 1], solved[:step])
            solved[step] = (direct[step] + earlier) / lasting
        return solved


def _convolved(weights: Floats, values: Floats) -> Floats:
    total: Floats = np.einsum("i...,i...->...", weights, values[::-1])
    return total
