"""Newton's method, shared by every likelihood that has a gradient and a Hessian."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats

# A value, its gradient and its Hessian.
Evaluation = tuple[float, Floats, Floats]
Objective = Callable[[Floats], Evaluation]

# Below this, a curvature scaled to a unit diagonal is a ridge and not a peak.
FLAT = 1e-10
ROUNDING = 1e-13
MAX_HALVINGS = 30
LEVEL_SLOPE = 1e-3


@dataclass(frozen=True, eq=False)
class Maximum:
    """Where the search ended. It is a peak, with a covariance, only if `converged`."""

    parameters: Floats
    value: float
    hessian: Floats
    converged: bool

    @property
    def covariance(self) -> Floats:
        return np.linalg.inv(-self.hessian).astype(np.float64)


def maximise(
    objective: Objective,
    start: Floats,
    *,
    tolerance: float = 1e-7,
    max_step: float = 3.0,
    max_iterations: int = 60,
    least_gain: float = -np.inf,
) -> Maximum:
    """Climb from `start`, halving any step that does not rise. Parameters should be of order 1.

    Convergence needs a small step as well as a small gain, so a likelihood that only levels off
    towards infinity does not converge. The objective may overflow: such points are not taken.
    It gives up where a step had to be halved and then gained less than `least_gain`.
    """
    point = np.array(start, dtype=np.float64)
    with np.errstate(all="ignore"):
        value, gradient, hessian = here = objective(point)
        if not _finite(here):
            return Maximum(point, -np.inf, hessian, converged=False)
        for _ in range(max_iterations):
            step, peaked = _ascent(gradient, hessian)
            length, gain = float(np.abs(step).max()), float(gradient @ step) / 2
            if length < tolerance and gain < tolerance:
                return Maximum(point + step, value + gain, hessian, converged=peaked)
            step *= min(1.0, max_step / length)
            halved = False
            for _ in range(MAX_HALVINGS):
                trial = objective(point + step)
                if trial[0] >= value - ROUNDING * abs(value) and _finite(trial):
                    break
                step, halved = step / 2, True
            else:
                break
            if halved and trial[0] - value < least_gain:
                break
            point = point + step
            value, gradient, hessian = trial
    return Maximum(point, value, hessian, converged=False)


def approach(
    objective: Callable[[Floats], tuple[float, Floats]], size: int
) -> tuple[float, Floats]:
    """Climb from 0 by BFGS, on gradients alone: the value and the point where they nearly vanish.

    The parameters should be in rough standard errors. scipy's BFGS spends half as long again on
    itself as on a small likelihood.
    """
    point, inverse = np.zeros(size), np.eye(size)
    value, gradient = objective(point)
    if not np.isfinite(value + gradient.sum()):
        return -np.inf, point
    for iteration in range(200 * size):
        if np.abs(gradient).max() < LEVEL_SLOPE:
            break
        step = inverse @ gradient
        # Until the curvature is known, a long step could leap to another peak.
        step /= max(1, np.abs(step).max() / (1 + iteration) ** 2)
        for _ in range(MAX_HALVINGS):
            trial, slope = objective(point + step)
            if trial > value + 1e-4 * (gradient @ step) and np.isfinite(trial + slope.sum()):
                break
            step /= 2
        else:
            break
        change = gradient - slope
        if (curvature := change @ step) > 0:
            turn = np.eye(size) - step[:, None] * (change / curvature)
            inverse = turn @ inverse @ turn.T + step[:, None] * (step / curvature)
        point, value, gradient = point + step, trial, slope
    return value, point


def _finite(evaluation: Evaluation) -> bool:
    value, gradient, hessian = evaluation
    return bool(np.isfinite(value + gradient.sum() + hessian.sum()))


def _ascent(gradient: Floats, hessian: Floats) -> tuple[Floats, bool]:
    """Newton's step with every curvature made downward, and whether they all were."""
    scale = np.sqrt(np.maximum(np.abs(hessian.diagonal()), 1e-100))
    curvatures, axes = np.linalg.eigh(-hessian / scale / scale[:, None])
    along = (gradient / scale) @ axes / np.maximum(np.abs(curvatures), FLAT)
    return axes @ along / scale, bool(curvatures[0] > FLAT)
