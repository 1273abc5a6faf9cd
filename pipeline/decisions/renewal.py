"""How often one position is renewed within a horizon: a delayed renewal process (Cox 1962).

With F the distribution of a new part's life and * for convolution, the mean count m and the
factorial moment s = E[N (N - 1)] solve m = F + F * m and s = 2 (m - F) + F * s. The part now in
place, whose remaining life is G, then gives a mean of G + G * m and a moment of G * (s + 2 m).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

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

    def of(self, parts: slice) -> "LifeOnGrid":
        return LifeOnGrid(self.ended[:, parts], self.failed[:, parts], self.weights[:, parts])


def life_on_grid(
    hazard: Floats, failure_hazard: Floats, substeps: int, limit: Floats | None = None
) -> LifeOnGrid:
    """From the hazards of any end and of failure, accrued by the end of each substep.

    A part that lasts `limit` substeps is replaced then.
    """
    within = _increments(hazard)
    falling = np.minimum(-within, -1e-300)
    at_start, lost = np.exp(within - hazard), np.expm1(falling)
    at_even_hazard = at_start * (lost / falling)
    failing, ended = at_even_hazard * _increments(failure_hazard), -np.expm1(-hazard)
    # A hazard that rises within a substep spares parts early in it (Euler-Maclaurin's first term).
    rise = np.empty_like(within)
    rise[0], rise[-1] = within[1] - within[0], within[-1] - within[-2]
    rise[1:-1] = (within[2:] - within[:-2]) / 2
    mean_survival = np.maximum(at_even_hazard * (1 + rise / 12), at_start * (1 + lost))
    np.minimum(mean_survival, at_start, out=mean_survival)
    if limit is not None:
        left = -np.subtract.outer(np.arange(len(hazard)), limit)
        failing, mean_survival = failing * left.clip(0, 1), mean_survival * left.clip(0, 1)
        ended = np.where(left <= 1, 1, ended)
    if substeps > 1:
        mean_survival = mean_survival.reshape(-1, substeps, *hazard.shape[1:]).mean(axis=1)
    weights = -_increments(mean_survival)
    weights[0] += 1
    ends = slice(substeps - 1, None, substeps)
    return LifeOnGrid(ended[ends], np.cumsum(failing, axis=0)[ends], weights)


def _increments(totals: Floats) -> Floats:
    steps = totals.copy()
    steps[1:] -= totals[:-1]
    return steps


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
