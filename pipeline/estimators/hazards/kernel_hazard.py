"""The boundary-corrected kernel hazard of Mueller and Wang (1994), with R muhaz's defaults.

The kernels are quadratics, so a sum over any window of failures follows from three running
totals, and its cost does not grow with the window. Comments mark where muhaz departs from the
paper; we follow it there, so that the numbers agree.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.estimators.curves.nelson_aalen import untied_jumps
from partlife.pipeline.estimators.risk_sets import RiskTable, step_values
from partlife.pipeline.lives import Lives

Bandwidth = Literal["local", "global"] | float

SELECTION_POINTS = 51
CANDIDATES = 25
PANELS = 32


@dataclass(frozen=True, eq=False)
class KernelHazard:
    time: Floats
    hazard: Floats
    bandwidth: Floats


@dataclass(frozen=True)
class Kernel:
    """Epanechnikov's kernel on [0, end], reshaped within a bandwidth of either end."""

    end: float
    boundary: bool

    def zones(self, x: Floats, width: Floats) -> tuple[Floats, Flags]:
        """q, the share of a bandwidth left before the nearer end, and whether it is the right."""
        left = self.boundary & (x >= 0) & (x < width)
        right = self.boundary & ~left & ((x < 0) | (x > self.end - width))
        return np.where(left, x / width, np.where(right, (self.end - x) / width, 1.0)), right

    @staticmethod
    def coefficients(q: Floats) -> tuple[Floats, Floats]:
        """a and b in K(u) = (1 + u) (a + b u). The right end has its mirror image, K(-u)."""
        scale = 12 / np.square(np.square(1 + q))
        return scale * (3 * q * q - 2 * q + 1) / 2, scale * (1 - 2 * q)


class Smoother:
    """Kernel sums over masses at ascending ages."""

    def __init__(self, ages: Floats, masses: Floats, kernel: Kernel) -> None:
        self.ages, self.kernel = ages, kernel
        self._totals = [np.append(0.0, np.cumsum(masses * ages**power)) for power in range(3)]

    @np.errstate(all="ignore")
    def sum(self, x: Floats, width: Floats) -> Floats:
        """Sum of mass * K((x - age) / width) over the ages less than `width` from x."""
        q, right = self.kernel.zones(x, width)
        first, stop = self.window(x, width, right)
        mass, moment, second = (total[stop] - total[first] for total in self._totals)
        linear = (x * mass - moment) / np.where(right, -width, width)
        quadratic = (x * (x * mass - 2 * moment) + second) / width**2
        a, b = self.kernel.coefficients(q)
        return np.where(stop > first, a * mass + (a + b) * linear + b * quadratic, 0.0)

    def window(self, x: Floats, width: Floats, right: Flags) -> tuple[Ints, Ints]:
        """The slice of ages that counts at each x. Near the right end, none beyond it does."""
        stop = np.searchsorted(self.ages, x + width, "left")
        in_range = np.searchsorted(self.ages, self.kernel.end, "right")
        stop = np.where(right, np.minimum(stop, in_range), stop)
        return np.searchsorted(self.ages, x - width, "right"), stop

    def hazard(self, x: Floats, width: Floats) -> Floats:
        return np.maximum(self.sum(x, width) / np.where(width > 0, width, np.inf), 0.0)


def kernel_hazard(
    lives: Lives,
    table: RiskTable,
    grid: Floats,
    bandwidth: Bandwidth = "local",
    *,
    boundary: bool = True,
) -> KernelHazard:
    """Smooth the jumps of the cumulative hazard. There must be a failure.

    A `local` or `global` bandwidth minimises the estimated mean squared error at each age or
    over all ages; a number is used as it is.
    """
    start = grid[0]
    x, kernel = grid - start, Kernel(float(grid[-1] - start), boundary)
    failed = table.at_failures()
    rows = failed.time >= start
    smoother = Smoother(failed.time[rows] - start, untied_jumps(failed)[rows], kernel)
    if not isinstance(bandwidth, str):
        widths = np.full(len(x), float(bandwidth))
        return KernelHazard(grid, smoother.hazard(x, widths), widths)

    pilot = kernel.end / 8 / float(table.failures.sum()) ** 0.2
    points = np.linspace(0.0, kernel.end, SELECTION_POINTS)
    candidates = np.linspace(0.2 * pilot, 20 * pilot, CANDIDATES)
    errors = _squared_errors(smoother, pilot, points, candidates, _unfailed(lives, failed, start))
    if bandwidth == "global":
        widths = np.full(len(x), _least_error(errors.sum(axis=0), candidates))
    else:
        # With millions of failures, five pilot widths would not reach the next point.
        reach = np.asarray(max(5 * pilot, 1.5 * points[1]))
        chosen, ones = _least_error(errors, candidates), np.ones(len(points))
        total, weight = (Smoother(points, m, kernel).sum(x, reach) for m in (chosen, ones))
        widths = total / weight
    return KernelHazard(grid, smoother.hazard(x, widths), widths)


def _unfailed(lives: Lives, failed: RiskTable, start: float) -> tuple[Floats, Floats]:
    """Ages from `start`, and how many lives have entered and not failed by each.

    muhaz has this in the variance, where the paper has the number at risk.
    """
    late = lives.entry > start
    ages = np.concatenate(([-np.inf], failed.time, lives.entry[late]))
    changes = np.concatenate(([lives.count[~late].sum()], -failed.failures, lives.count[late]))
    order = np.argsort(ages, kind="stable")
    return ages[order] - start, np.cumsum(changes[order])


def _squared_errors(
    smoother: Smoother,
    pilot: float,
    points: Floats,
    candidates: Floats,
    unfailed: tuple[Floats, Floats],
) -> Floats:
    """Squared bias plus variance, judged by the pilot estimate, for each point and candidate."""
    kernel, pilot_width = smoother.kernel, np.asarray(pilot)
    z, width = points[:, None, None], candidates[:, None]
    q, right = kernel.zones(z, width)
    low, high = np.where(right, -q, -1.0), np.where(right, 1.0, q)
    # Rounding decides on which side of 0 the last age falls: keep these operations as they are.
    y = low + np.arange(PANELS + 1) * ((high - low) / PANELS)
    y[..., -1:] = high
    ages = z - width * y
    # muhaz mirrors the kernel near the right end even where the point counts as left.
    u = np.where(z > kernel.end - width, -y, y)
    a, b = kernel.coefficients(q)
    weight = (1 + u) * (a + b * u)
    smoothed = smoother.hazard(ages, pilot_width) * weight * (high - low)
    lives = unfailed[1].max()
    share = (step_values(*unfailed, ages, before=lives) + 1) / (lives + 1)
    mean, variance = _trapezoids(np.stack((smoothed, smoothed * weight / share)))
    bias = mean - smoother.hazard(points, pilot_width)[:, None]
    errors: Floats = bias**2 + variance / (lives * candidates)
    return errors


def _trapezoids(values: Floats) -> Floats:
    """Two means over the last axis, doubling the panels until both change by under 0.1%."""
    ends: Floats = (values[..., 0] + values[..., -1]) / 2
    result, settled = ends, np.zeros(ends.shape[1:], dtype=bool)
    for panels in (2, 4, 8, 16, PANELS):
        stride = PANELS // panels
        finer = (ends + values[..., stride:-1:stride].sum(axis=-1)) / panels
        agree = (np.abs(finer - result) <= 0.001 * np.abs(result)).all(axis=0)
        result, settled = np.where(settled, result, finer), settled | agree
    return result


def _least_error(errors: Floats, candidates: Floats) -> Floats:
    """The candidate with the least error above 0 along the last axis; else the widest."""
    positive = errors > 0
    best = np.where(positive, errors, np.inf).argmin(axis=-1)
    return np.asarray(candidates[np.where(positive.any(axis=-1), best, -1)])
