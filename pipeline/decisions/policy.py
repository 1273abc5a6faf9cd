"""Age replacement: renew a part at failure or at a planned age, whichever comes first.

The long-run cost for each unit of age is (Barlow and Hunter 1960)

    C(a) = (planned_cost S(a) + failure_cost (1 - S(a))) / integral of S from 0 to a

and running to failure costs failure_cost / MTTF.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from partlife.pipeline.arrays import Floats

# A plan that saves less than this share of the cost is not worth keeping.
MIN_SAVING = 0.001
# Shares of parts surviving, dense in both tails, so that the ages they mark suit any model.
_SURVIVING = expit(np.linspace(25, -14, 391))
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(4)


class LifetimeModel(Protocol):
    """Any `Fit` is one."""

    @property
    def mttf(self) -> float: ...

    def survival(self, age: ArrayLike) -> Floats: ...

    def quantile(self, survival: ArrayLike) -> Floats: ...


@dataclass(frozen=True)
class Optimum:
    """saving: the share of the cost of running to failure that the plan avoids."""

    age: float
    cost_rate: float
    saving: float


@dataclass(frozen=True, eq=False)
class AgeReplacement:
    life: LifetimeModel
    failure_cost: float
    planned_cost: float

    @property
    def run_to_failure_cost_rate(self) -> float:
        return self.failure_cost / self.life.mttf

    def cost_rate(self, ages: Floats) -> Floats:
        """C at positive ages."""
        marks, in_service = self._service_by_age
        below = np.searchsorted(marks, ages, side="right") - 1
        surviving = self.life.survival(ages)
        cost = self.planned_cost * surviving + self.failure_cost * (1 - surviving)
        rates: Floats = cost / (in_service[below] + self._service_between(marks[below], ages))
        return rates

    def optimum(self) -> Optimum | None:
        """The cheapest planned age; None if running to failure is as cheap.

        A humped hazard gives C more than one turning point, so the search starts over all ages.
        """
        ages = self._service_by_age[0][1:]
        if not (len(ages) and self.run_to_failure_cost_rate > 0):
            return None
        for _ in range(5):
            rates = self.cost_rate(ages)
            best = int(np.argmin(rates))
            age, rate = float(ages[best]), float(rates[best])
            ages = np.linspace(ages[max(best - 1, 0)], ages[min(best + 1, len(ages) - 1)], 33)
        saving = 1 - rate / self.run_to_failure_cost_rate
        return Optimum(age, rate, saving) if saving >= MIN_SAVING else None

    @cached_property
    def _service_by_age(self) -> tuple[Floats, Floats]:
        """Ages from 0, and the integral of S up to each."""
        quantiles = self.life.quantile(_SURVIVING)
        marks = np.unique(np.append(0, quantiles[(quantiles > 1e-150) & (quantiles < 1e150)]))
        return marks, np.append(0, np.cumsum(self._service_between(marks[:-1], marks[1:])))

    def _service_between(self, start: Floats, end: Floats) -> Floats:
        """The integral of S, by Gauss-Legendre quadrature."""
        half = (end - start) / 2
        ages = (start + half)[:, None] + half[:, None] * _NODES
        service: Floats = half * (self.life.survival(ages) @ _NODE_WEIGHTS)
        return service
