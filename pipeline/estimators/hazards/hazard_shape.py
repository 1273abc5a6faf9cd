"""Name a hazard's shape, claiming only the rises and falls that the spline's band supports."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.hazards.spline_hazard import SplineHazard

# A change between two ages counts at this many standard errors. Many pairs of ages are tried, so
# it is above 1.96: a constant hazard then shows a change in under one sample in twenty.
EVIDENCE = 2.3
# It must also be this large a ratio, or a huge fleet would show a wave in every ripple.
MATERIAL = 1.2
# Without any change, the hazard is constant if its band stays within this ratio of its level.
STEADY = 2.0
# A sub-type needs this posterior probability.
LIKELY = 0.8
DRAWS = 400

SHAPES = {(1,): "increasing", (-1,): "decaying", (1, -1): "gamma_shaped", (-1, 1): "bathtub"}


@dataclass(frozen=True)
class Shape:
    """name: `constant`, `increasing`, `decaying`, `gamma_shaped`, `bathtub`, `oscillating` or
        `undetermined`.
    subtype: `linear`, `plateau_then_steep`, `exponential`, `bell`, or None without evidence.
    """

    name: str
    subtype: str | None = None


UNDETERMINED = Shape("undetermined")


def hazard_shape(spline: SplineHazard | None) -> Shape:
    """The shapes and sub-types are those of Yang et al. (2022), with constant and bathtub added."""
    if spline is None:
        return UNDETERMINED
    log_hazard, covariance = spline.log_hazard[::2], spline.covariance[::2, ::2]
    moves = _moves(log_hazard, covariance)
    if not moves:
        return Shape("constant") if _steady(spline) else UNDETERMINED
    name = SHAPES.get(moves, "oscillating")
    return Shape(name, _subtype(name, log_hazard, covariance))


def _moves(log_hazard: Floats, covariance: Floats) -> tuple[int, ...]:
    """The longest run of alternating rises (1) and falls (-1), each of them evident."""
    variance = covariance.diagonal()
    se = np.sqrt(np.maximum(variance[:, None] + variance - 2 * covariance, 0.0))
    change = log_hazard - log_hazard[:, None]
    evident = np.triu(np.abs(change) > np.maximum(EVIDENCE * se, np.log(MATERIAL)))
    direction: Ints = np.where(evident, np.sign(change), 0).astype(np.int64)
    moves: list[int] = []
    since = 0
    for age in range(len(log_hazard)):
        turns = set(direction[since:age, age].tolist()) - {0, *moves[-1:]}
        if turns:
            moves.append(turns.pop())
            since = age
    return tuple(moves)


def _steady(spline: SplineHazard) -> bool:
    """Judged on the better-known half of the ages: the band flares where few remain."""
    lower, upper = spline.band
    known = upper / lower <= np.median(upper / lower)
    level = np.median(spline.hazard[known])
    return bool(upper[known].max() < level * STEADY and lower[known].min() > level / STEADY)


def _subtype(name: str, log_hazard: Floats, covariance: Floats) -> str | None:
    """Judged on posterior draws, by how much of the change has happened halfway along."""
    size = len(log_hazard)
    root = np.linalg.cholesky(covariance + 1e-9 * covariance.max() * np.eye(size))
    log_hazards = log_hazard + np.random.default_rng(0).standard_normal((DRAWS, size)) @ root.T
    hazards = np.exp(log_hazards - log_hazards.max(axis=1, keepdims=True))
    # The means of the first, middle and last fifths: single ages at the ends are too uncertain.
    early, _, middle, _, late = (part.mean(axis=1) for part in np.array_split(hazards, 5, axis=1))
    as_named = late > early if name == "increasing" else late < early
    halfway = (middle - early) / np.where(as_named, late - early, np.nan)
    linear = np.abs(halfway - 0.5) < 0.25
    peak = hazards.argmax(axis=1) / (size - 1)
    candidates = {
        "increasing": {"linear": linear, "plateau_then_steep": np.abs(halfway) <= 0.25},
        "decaying": {"linear": linear, "exponential": np.abs(halfway - 1) <= 0.25},
        "gamma_shaped": {"bell": (np.abs(peak - 0.5) < 0.15) & (np.abs(late - early) < 0.3)},
    }.get(name, {})
    return next((subtype for subtype, holds in candidates.items() if holds.mean() >= LIKELY), None)
