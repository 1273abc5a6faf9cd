"""The parametric families: log(age at failure) = location + spread * Z."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.laws import ExtremeValue, Law, Logistic, Normal
from partlife.pipeline.estimators.families.log_gamma import LogGamma

# Positions among the working parameters, which are free of bounds.
LOCATION, LOG_SPREAD, SKEW = range(3)

# Stands for age 0, whose logarithm is not a number to compute with.
NEW = 1e-300


@dataclass(frozen=True)
class Parameter:
    """A published parameter: exp(power * working[position]), or without a power, that value."""

    name: str
    position: int
    power: int | None = None

    def published(self, working: float) -> float:
        return float(working if self.power is None else np.exp(self.power * working))

    def working(self, published: float) -> float:
        return float(published if self.power is None else np.log(published) / self.power)


@dataclass(frozen=True)
class Family:
    """With one parameter the spread is 1. With three, the last is passed to `law`.

    `name` is for tables and `title` for sentences. The functions of age take `working` parameters
    along the last axis, and its other axes broadcast against the ages.
    """

    name: str
    title: str
    law: Callable[..., Law]
    parameters: tuple[Parameter, ...]
    min_failures: int = 3

    @property
    def size(self) -> int:
        return len(self.parameters)

    def working(self, estimates: Mapping[str, float]) -> Floats:
        ordered = sorted(self.parameters, key=lambda parameter: parameter.position)
        return np.array([parameter.working(estimates[parameter.name]) for parameter in ordered])

    @np.errstate(all="ignore")
    def log_survival(self, age: ArrayLike, working: Floats) -> Floats:
        law, location, spread = self._parts(working)
        value = law.log_survival((np.log(np.maximum(age, NEW)) - location) / spread)[0]
        return np.where(np.greater(age, 0), value, 0.0)

    @np.errstate(all="ignore")
    def hazard(self, age: ArrayLike, working: Floats) -> Floats:
        law, location, spread = self._parts(working)
        ages: Floats = np.maximum(age, NEW)
        return -law.log_survival((np.log(ages) - location) / spread)[1] / spread / ages

    @np.errstate(all="ignore")
    def age_at(self, log_survival: ArrayLike, working: Floats) -> Floats:
        """The inverse of `log_survival`: exact even for a part that has outlived nearly all."""
        law, location, spread = self._parts(working)
        return np.exp(location + spread * law.inverse(np.asarray(log_survival, dtype=np.float64)))

    @np.errstate(divide="ignore")
    def quantile(self, survival: ArrayLike, working: Floats) -> Floats:
        """The age that this share of parts outlives: 0.9 gives B10."""
        return self.age_at(np.log(survival), working)

    @np.errstate(all="ignore")
    def mean(self, working: Floats) -> Floats:
        """The mean time to failure, infinite where the tail is too heavy to have one."""
        law, location, spread = self._parts(working)
        return np.exp(location + law.log_mean(spread))

    def _parts(self, working: Floats) -> tuple[Law, Floats, Floats]:
        location, *rest = np.moveaxis(working, -1, 0)
        return self.law(*rest[1:]), location, np.exp(rest[0] if rest else 0.0)


_SHAPE_AND_SCALE = (Parameter("shape", LOG_SPREAD, -1), Parameter("scale", LOCATION, 1))

EXPONENTIAL = Family(
    "exponential", "exponential", ExtremeValue, (Parameter("rate", LOCATION, -1),), min_failures=1
)
WEIBULL = Family("weibull", "Weibull", ExtremeValue, _SHAPE_AND_SCALE)
LOG_NORMAL = Family(
    "log_normal",
    "log-normal",
    Normal,
    (Parameter("meanlog", LOCATION), Parameter("sdlog", LOG_SPREAD, 1)),
)
LOG_LOGISTIC = Family("log_logistic", "log-logistic", Logistic, _SHAPE_AND_SCALE)
GENERALIZED_GAMMA = Family(
    "generalized_gamma",
    "generalized gamma",
    LogGamma,
    (Parameter("mu", LOCATION), Parameter("sigma", LOG_SPREAD, 1), Parameter("q", SKEW)),
    min_failures=10,
)

FAMILIES = (EXPONENTIAL, WEIBULL, LOG_NORMAL, LOG_LOGISTIC, GENERALIZED_GAMMA)
FAMILY_NAMED = {family.name: family for family in FAMILIES}
