"""The life that sound parts still had when they were taken out."""

from dataclasses import dataclass

import numpy as np
from scipy.special import hyperu

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import LOCATION, LOG_SPREAD
from partlife.pipeline.estimators.families.fit import Fit
from partlife.pipeline.estimators.limits import Z

# The life left is worked out at so many ages, and interpolated between them.
NODES = 40
STEP = 1e-4


@dataclass(frozen=True)
class Amount:
    estimate: float
    lower: float
    upper: float


def life_left(age: Floats, working: Floats) -> Floats:
    """A Weibull's mean residual life, scale / shape * U(1 - 1/shape, 1 - 1/shape, H(age))."""
    scale, spread = np.exp(working[[LOCATION, LOG_SPREAD]])
    nodes = np.unique(np.quantile(age, np.linspace(0, 1, NODES)))
    hazard = np.clip((nodes / scale) ** (1 / spread), 1e-300, 1e100)
    left: Floats = np.interp(age, nodes, scale * spread * hyperu(1 - spread, 1 - spread, hazard))
    return left


def thrown_away(
    age: Floats, count: Floats, chance: Floats, weibull: Fit, count_error: float
) -> tuple[Amount, Amount]:
    """The life left in the sound parts; and the same in parts, each as a share of its whole life.

    The limits allow for the fit, for which parts were sound, and for a relative standard error of
    `count_error` in their number.
    """

    def each(working: Floats) -> Floats:
        left = life_left(age, working)
        return np.array([left, left / (age + left)])

    sound, values = count * chance, each(weibull.working)
    total = values @ sound
    slopes = np.log([each(weibull.working + step) @ sound / total for step in STEP * np.eye(2)])
    variance = (slopes * (weibull.covariance @ slopes)).sum(axis=0) / STEP**2 + count_error**2
    variance += (values - (total / sound.sum())[:, None]) ** 2 @ (sound * (1 - chance)) / total**2
    factor = np.exp(Z * np.sqrt(variance))
    life, parts = map(Amount, total.tolist(), (total / factor).tolist(), (total * factor).tolist())
    return life, parts
