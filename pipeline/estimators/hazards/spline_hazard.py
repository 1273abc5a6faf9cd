"""A penalised spline on the log hazard (Eilers and Marx 1996), smoothed by marginal likelihood."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import softmax

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.hazards.piecewise import Bins, bin_lives
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.newton import Evaluation, Maximum, maximise
from partlife.pipeline.lives import Lives

MIN_FAILURES = 10
MAX_BINS = 100
# With this many failures to a distinct age, the ages are taken to be rounded.
TIED = 1.5
SEGMENTS = 20
# From nearly a straight line to nearly free, as weights on squared second differences.
SMOOTHING = 10.0 ** np.arange(5.0, -2.1, -2 / 3)
# Smoothings this much less likely than the best, on the log scale, end the search.
HOPELESS = 8.0
# A vague prior on the slope, so that failures all at one end still give a finite curve.
SLOPE_PENALTY = 0.1

_SIZE = SEGMENTS + 3
_SLOPES, _BENDS = (np.diff(np.eye(_SIZE), order, axis=0) for order in (1, 2))
_SLOPE_MATRIX, _BEND_MATRIX = _SLOPES.T @ _SLOPES, _BENDS.T @ _BENDS


@dataclass(frozen=True, eq=False)
class SplineHazard:
    """The posterior mean and covariance of the log hazard at the ages in `time`."""

    time: Floats
    log_hazard: Floats
    covariance: Floats

    @property
    def hazard(self) -> Floats:
        return np.exp(self.log_hazard)

    @property
    def band(self) -> tuple[Floats, Floats]:
        """Pointwise 95% limits."""
        factor = np.exp(Z * np.sqrt(self.covariance.diagonal()))
        return self.hazard / factor, self.hazard * factor


def spline_hazard(lives: Lives, grid: Floats) -> SplineHazard | None:
    """Average the fits on both scales of age and of all smoothings, by marginal likelihood.

    None with too few failures, or too few distinct ages, to pin down a curve.
    """
    if lives.failures < MIN_FAILURES:
        return None
    found = lives.found_failed
    start, end = lives.lower[found].min(initial=grid[0]), lives.time[found].max(initial=grid[-1])
    edges = _edges(lives, start, end)
    bins = bin_lives(_on_edges(lives, edges), edges)
    if len(edges) < 4 or not bins.exposure.any() or bins.crude_rate() == 0:
        return None
    evidence, curves, covariances = [], [], []
    centres = (edges[:-1] + edges[1:]) / 2
    for scale in (_even_scale, _log_scale):
        at_bins = _basis(scale(centres, edges))
        # The data say nothing within a bin, so the curve runs straight from centre to centre.
        at_grid = np.column_stack([np.interp(grid, centres, column) for column in at_bins.T])
        for marginal, fit in _fits(bins, at_bins):
            evidence.append(marginal)
            curves.append(np.log(bins.crude_rate()) + at_grid @ fit.parameters)
            covariances.append(at_grid @ fit.covariance @ at_grid.T)
    if not evidence:
        return None
    weights = softmax(evidence)
    mean = weights @ curves
    between = ((curves - mean).T * weights) @ (curves - mean)
    return SplineHazard(grid, mean, np.tensordot(weights, covariances, axes=1) + between)


def _fits(bins: Bins, basis: Floats) -> Iterator[tuple[float, Maximum]]:
    """Each smoothing's log marginal likelihood, by Laplace's approximation, and its fit."""
    level, coefficients, best = np.log(bins.crude_rate()), np.zeros(_SIZE), -np.inf
    for smoothing in SMOOTHING:
        penalty = smoothing * _BEND_MATRIX + SLOPE_PENALTY * _SLOPE_MATRIX
        objective = partial(_penalised, bins, basis, level, penalty)
        fit = maximise(objective, coefficients, tolerance=1e-2)
        if not fit.converged:
            continue
        prior = np.log(np.linalg.eigvalsh(penalty)[1:]).sum()
        marginal = fit.value + (prior - np.linalg.slogdet(-fit.hessian)[1]) / 2
        if smoothing <= 1 and marginal < best - HOPELESS:
            return
        coefficients, best = fit.parameters, max(best, marginal)
        yield marginal, fit


def _penalised(
    bins: Bins, basis: Floats, level: float, penalty: Floats, coefficients: Floats
) -> Evaluation:
    value, gradient, hessian = bins.log_likelihood(level + basis @ coefficients, basis)
    pull = penalty @ coefficients
    return value - float(coefficients @ pull) / 2, gradient - pull, hessian - penalty


def _even_scale(ages: Floats, edges: Floats) -> Floats:
    """0 at the first edge and 1 at the last. It suits waves and late changes."""
    return (ages - float(edges[0])) / float(edges[-1] - edges[0])


def _log_scale(ages: Floats, edges: Floats) -> Floats:
    """The same in log age, on which a Weibull hazard is straight. It suits a steep start."""
    shift = edges[1] - edges[0]
    return _even_scale(np.log(ages + shift), np.log(edges + shift))


def _basis(position: Floats) -> Floats:
    """Cubic B-splines on equal segments from 0 to 1."""
    distance = np.abs(SEGMENTS * position[:, None] - np.arange(-1.0, SEGMENTS + 2))
    outer, inner = (np.maximum(reach - distance, 0) ** 3 for reach in (2, 1))
    return np.asarray((outer - 4 * inner) / 6)


def _edges(lives: Lives, start: float, end: float) -> Floats:
    """Equal bins. Ages rounded to weeks get whole weeks, or the rounding would show as a wave."""
    ages, which = np.unique(lives.time[lives.event], return_inverse=True)
    if len(ages) < 2 or lives.failures < TIED * len(ages):
        return np.linspace(start, end, MAX_BINS + 1)
    # The unit is read from the ages that hold most failures, so that odd ones cannot hide it.
    failures = np.bincount(which, lives.count[lives.event])
    common = np.argsort(-failures, kind="stable")
    common = common[: 2 + np.searchsorted(np.cumsum(failures[common]), 0.75 * lives.failures)]
    gaps = np.diff(np.sort(ages[common]))
    unit = np.sort(gaps)[(len(gaps) - 1) // 2]
    width = unit * np.ceil((end - start) / MAX_BINS / unit)
    # A hair beyond the commonest age, so that rounding cannot move it into the next bin.
    anchor = ages[common[0]] + 1e-6 * unit
    inner = np.arange(start + (anchor - start) % width, end + width, width)
    return np.append(start, inner[inner > start + width / 2])


def _on_edges(lives: Lives, edges: Floats) -> Lives:
    """Move interval ends to the nearest edges, which bounds how many distinct ones there are.

    An interval shorter than a bin becomes an exact age at its middle.
    """
    if not lives.found_failed.any():
        return lives
    centres = (edges[:-1] + edges[1:]) / 2
    moved = edges[np.searchsorted(centres, [lives.lower, lives.time])]
    wide = (moved[0] < moved[1]) & (lives.time - lives.lower > 0.9 * (edges[-1] - edges[-2]))
    lower, time = np.where(wide, moved, lives.at_midpoints().time)
    return replace(lives, time=time, lower=lower, entry=np.minimum(lives.entry, lower))
