"""What findings teach: a logistic regression on the signals, shrunk towards their default weights.

A lesson is how far a signal's weight lies from its default, in log odds for one unit of it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.newton import Evaluation, maximise

# How far from its default each signal's weight is likely to be. A word's name starts with WORD.
WORD = "word: "
PRIOR_SD = {"age": 0.8, "survprd_vote": 0.25, "crowd": 0.4, WORD: 0.8}
# Findings already bear on each campaign and schedule, through the belief in it.
PRIOR_SD |= {"campaign": 0.8, "schedule": 0.8}
MARK_SD, INTERCEPT_SD = 2.0, 1.0
# The share of a weight's prior variance that all components have in common.
COMMON = 0.6
# Shared lessons are rounded to this, so that one component's new row seldom refreshes the others.
STEP = 0.5


@dataclass(frozen=True, eq=False)
class Learned:
    """lessons, se: one for each of `names`. shift: what they add to each row's log odds."""

    names: list[str]
    lessons: Floats
    se: Floats
    shift: Floats


def prior_sd(name: str) -> float:
    return PRIOR_SD.get(WORD if name.startswith(WORD) else name, MARK_SD)


def learn(
    signals: Mapping[str, Floats],
    log_odds: Floats,
    sound: Flags,
    count: Floats,
    shared: Mapping[str, float],
) -> Learned:
    """`count` is 0 but for the rows to learn from. `shared` lessons are the prior's centre."""
    names, rows = list(signals), count > 0
    matrix = np.column_stack([np.ones(len(count)), *signals.values()])
    centre = np.array([0, *(shared.get(name, 0.0) for name in names)])
    precision = np.array([INTERCEPT_SD, *map(prior_sd, names)]) ** -2.0
    known, offset, weight = matrix[rows], log_odds[rows], count[rows]
    sign = np.where(sound[rows], 1.0, -1.0)

    def posterior(lessons: Floats) -> Evaluation:
        margin = sign * (offset + known @ lessons)
        pull, missed = precision * (lessons - centre), expit(-margin)
        value = weight @ log_expit(margin) - pull @ (lessons - centre) / 2
        curvature = (known.T * (weight * missed * (1 - missed))) @ known + np.diag(precision)
        return float(value), (weight * sign * missed) @ known - pull, -curvature

    peak = maximise(posterior, centre, tolerance=1e-6)
    se = np.sqrt(peak.covariance.diagonal())
    return Learned(names, peak.parameters[1:], se[1:], matrix @ peak.parameters)


def pooled(teachers: list[Learned]) -> dict[str, float]:
    """The lessons that these components, each taught by its own findings, hold for another.

    Each posterior is divided by its prior to leave a normal likelihood, which is widened by the
    spread between components.
    """
    lessons = {}
    for name in sorted({name for each in teachers for name in each.names}):
        variance, told, precision = prior_sd(name) ** 2, 0.0, 0.0
        for each in (each for each in teachers if name in each.names):
            place = each.names.index(name)
            own = max(each.se[place] ** -2 - 1 / variance, 0)
            kept = 1 / (1 + own * (1 - COMMON) * variance)
            told += kept * each.lessons[place] / each.se[place] ** 2
            precision += kept * own
        if rounded := STEP * round(told / (precision + 1 / (COMMON * variance)) / STEP):
            lessons[name] = rounded
    return lessons
