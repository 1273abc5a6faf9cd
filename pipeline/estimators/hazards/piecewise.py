"""The likelihood of a hazard that is constant within bins of age."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.likelihood import merged_intervals
from partlife.pipeline.estimators.newton import Evaluation
from partlife.pipeline.lives import Lives


@dataclass(frozen=True, eq=False)
class Bins:
    """Failures at known ages and time survived in each bin (left, right].

    overlap: for each of `found` failures in an interval, the length of that interval in each bin.
    """

    failures: Floats
    exposure: Floats
    found: Floats
    overlap: Floats

    def crude_rate(self) -> float:
        exposure = self.exposure.sum() + (self.found @ self.overlap).sum() / 2
        return float((self.failures.sum() + self.found.sum()) / exposure)

    def log_likelihood(self, log_hazard: Floats, basis: Floats) -> Evaluation:
        """Poisson terms, plus log(1 - exp(-H)) for each interval's cumulative hazard H.

        The derivatives are in the coefficients of `basis`, which has a row for each bin.
        """
        hazard = np.exp(log_hazard)
        expected = self.exposure * hazard
        value = self.failures @ log_hazard - expected.sum()
        coupling = np.zeros((basis.shape[1], basis.shape[1]))
        if len(self.found):
            within, slopes = self.overlap @ hazard, self.overlap @ (hazard[:, None] * basis)
            odds = 1 / np.expm1(within)
            value += self.found @ np.log(-np.expm1(-within))
            expected = expected - (self.found * odds) @ self.overlap * hazard
            coupling = (slopes.T * self.found * odds * (1 + odds)) @ slopes
        gradient = (self.failures - expected) @ basis
        return float(value), gradient, -(basis.T * expected) @ basis - coupling


def bin_lives(lives: Lives, edges: Floats) -> Bins:
    """Ages outside the edges are ignored, so the edges must span every interval."""
    found = lives.found_failed
    exact = lives.event & ~found & (lives.time >= edges[0]) & (lives.time <= edges[-1])
    which = np.maximum(np.searchsorted(edges, lives.time[exact]) - 1, 0)
    failures = np.bincount(which, lives.count[exact], len(edges) - 1).astype(np.float64)
    exposure = np.diff(_time_before(lives.lower, lives.count, edges))
    exposure -= np.diff(_time_before(lives.entry, lives.count, edges))
    lower, upper, count = merged_intervals(
        lives.lower[found], lives.time[found], lives.count[found]
    )
    overlap = np.diff(np.clip(edges, lower[:, None], upper[:, None]), axis=1)
    return Bins(failures, np.maximum(exposure, 0.0), count, overlap)


def _time_before(ages: Floats, count: Floats, edges: Floats) -> Floats:
    """For each edge, the sum of count * min(age, edge)."""
    which = np.searchsorted(edges, ages, "right")
    younger = np.cumsum(np.bincount(which, count * ages, len(edges) + 1))[:-1]
    older = count.sum() - np.cumsum(np.bincount(which, count, len(edges) + 1))[:-1]
    return np.asarray(younger + older * edges, dtype=np.float64)
