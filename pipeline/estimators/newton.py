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
) -> Maximum:
    """Climb from `start`, halving any step that does not rise. Parameters should be of order 1.

    Convergence needs a small step as well as a small gain, so a likelihood that only levels off
    towards infinity does not converge. The objective may overflow: such points are not taken.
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
            for _ in range(MAX_HALVINGS):
                trial = objective(point + step)
                if trial[0] >= value - ROUNDING * abs(value) and _finite(trial):
                    break
                step /= 2
            else:
                break
            point = point + step
            value, gradient, hessian = trial
    return Maximum(point, value, hessian, converged=False)


def _finite(evaluation: Evaluation) -> bool:
    value, gradient, hessian = evaluation
    return bool(np.isfinite(value + gradient.sum() + hessian.sum()))


def _ascent(gradient: Floats, hessian: Floats) -> tuple[Floats, bool]:
    """Newton's step with every curvature made downward, and whether they all were."""
    scale = np.sqrt(np.maximum(np.abs(hessian.diagonal()), 1e-100))
    curvatures, axes = np.linalg.eigh(-hessian / scale / scale[:, None])
    along = (gradient / scale) @ axes / np.maximum(np.abs(curvatures), FLAT)
    return axes @ along / scale, bool(curvatures[0] > FLAT)
