"""Lives made of several Weibulls. Each Weibull takes a location and a log spread in `working`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import WEIBULL

LOG_AGES = (-300.0, 300.0)


class Compound(ABC):
    @abstractmethod
    def log_survival(self, age: ArrayLike, working: Floats) -> Floats: ...

    @np.errstate(all="ignore")
    def quantile(self, survival: ArrayLike, working: Floats) -> Floats:
        """By bisection; infinite where so many never fail."""
        level = np.log(survival)
        shape = np.broadcast_shapes(level.shape, working.shape[:-1])
        low, width = np.full(shape, LOG_AGES[0]), LOG_AGES[1] - LOG_AGES[0]
        for _ in range(34):
            width /= 2
            low = low + width * (self.log_survival(np.exp(low + width), working) > level)
        return np.where(low < LOG_AGES[1] - 1, np.exp(low), np.inf)


@dataclass(frozen=True)
class Mixture(Compound):
    """A share of the parts, whose logit comes first, follows one Weibull.

    With 5 parameters the rest follow another; with 3 they do not fail (Meeker 1987).
    """

    name: str
    title: str
    size: int

    @np.errstate(all="ignore")
    def log_survival(self, age: ArrayLike, working: Floats) -> Floats:
        share, rest = special.expit(working[..., 0]), special.expit(-working[..., 0])
        first = WEIBULL.log_survival(age, working[..., 1:3])
        second = WEIBULL.log_survival(age, working[..., 3:]) if self.size > 3 else np.zeros(())
        failed = -share * np.expm1(first) - rest * np.expm1(second)
        surviving = share * np.exp(first) + rest * np.exp(second)
        # Each form keeps its digits at one end.
        return np.log1p(-failed, out=np.asarray(np.log(surviving)), where=failed < 0.5)

    def mean(self, working: Floats) -> Floats:
        share = special.expit(working[..., 0])
        rest = WEIBULL.mean(working[..., 3:]) if self.size > 3 else np.inf
        return np.asarray(share * WEIBULL.mean(working[..., 1:3]) + (1 - share) * rest)


WEAK_SUBPOPULATION = Mixture("weak_subpopulation", "weak subpopulation", 3)
WEIBULL_MIXTURE = Mixture("weibull_mixture", "mixture of two Weibulls", 5)


@dataclass(frozen=True)
class Competing(Compound):
    """Every part is open to every mode, and fails by the first to strike."""

    size: int

    def log_survival(self, age: ArrayLike, working: Floats) -> Floats:
        modes = range(0, self.size, 2)
        return np.asarray(sum(WEIBULL.log_survival(age, working[..., i : i + 2]) for i in modes))

    @np.errstate(all="ignore")
    def mean(self, working: Floats) -> Floats:
        """The integral of S(t) t over log t, up to the age at which some mode has spared none."""
        modes = working.reshape(*working.shape[:-1], -1, 2)
        end = WEIBULL.age_at(-25.0, modes).min(axis=-1)[..., None]
        nodes, weights = np.polynomial.legendre.leggauss(48)
        # In the fourth root of age, the nodes crowd where an early mode falls steeply.
        roots = (nodes + 1) / 2
        survival = np.exp(self.log_survival(end * roots**4, working[..., None, :]))
        return np.asarray((survival * end) @ (2 * weights * roots**3))
