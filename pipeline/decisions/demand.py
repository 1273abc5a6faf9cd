"""The spares that a fleet will use, with failure and preventive replacement as competing risks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import exprel, softmax

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.decisions.ageing import ageing_ratio
from partlife.pipeline.decisions.counts import CountDistribution, Interval
from partlife.pipeline.decisions.hazard import Hazard, constant_rate_error, fit_hazard
from partlife.pipeline.decisions.renewal import LifeOnGrid, Renewals, life_on_grid
from partlife.pipeline.decisions.service import Parts, Service

INTERVAL_LEVEL = 0.9
EXTRAPOLATED_SHARE = 0.1
# Demand this many times both the parts in service and their past rate of use is the model's doing.
RUNAWAY = 100

# Every part's first replacement is summed. Repeats, and the effect of a wrong coefficient, are
# ratios to that sum, which samples of these sizes settle.
_PARTS_FOR_REPEATS = 1000
_PARTS_FOR_UNCERTAINTY = 48
_MIN_STEPS, _MAX_STEPS, _MAX_SUBSTEPS = 8, 128, 16
_MOST_ENDING_IN_A_STEP, _MANY_STEPS_IN_A_LIFE = 0.2, 40
# In standard errors: where demand is computed, and where it is then interpolated.
_ERRORS = np.arange(-3.0, 4.0)
_FINE_ERRORS = np.linspace(-3.5, 3.5, 71)
_CHANCES = softmax(-(_FINE_ERRORS**2) / 2)
_PROBE = 0.25


@dataclass(frozen=True, eq=False)
class Demand:
    """extrapolated: whether much of it comes from parts older than any that was observed."""

    expected: float
    expected_failures: float
    distribution: CountDistribution
    extrapolated: bool

    @cached_property
    def interval(self) -> Interval:
        return self.distribution.interval(INTERVAL_LEVEL)


@dataclass(frozen=True, eq=False)
class DemandModel:
    """A cause that never ended a life has no hazard. `service.status` must be `ok`."""

    service: Service
    failure: Hazard | None
    preventive: Hazard | None

    @cached_property
    def _hazards(self) -> list[Hazard]:
        return [hazard for hazard in (self.failure, self.preventive) if hazard]

    @property
    def model(self) -> str:
        """The model of the cause that uses most spares."""
        return max(self._hazards, key=lambda hazard: hazard.mean_rate).model

    def within(self, horizon_days: float) -> Demand:
        days = self._days_in_service(horizon_days)
        if all(hazard.is_constant for hazard in self._hazards):
            return self._at_constant_rate(days)
        parts = self.service.parts
        replaced = -np.expm1(-self._accrued(parts, days))
        rows, weights = self._sample(replaced, days, _PARTS_FOR_REPEATS)
        few_rows, few_weights = self._sample(replaced, days, _PARTS_FOR_UNCERTAINTY)
        steps = self._steps(few_rows, days)
        renewals = self._renewals(rows, days, steps)
        mean, variance, failures = (
            float(weights @ moment[:, 0])
            for moment in (renewals.mean, renewals.variance, renewals.failures)
        )
        mean_ratios, variance_ratios = self._uncertainty(few_rows, few_weights, days, steps)
        distribution = CountDistribution(mean * mean_ratios, variance * variance_ratios, _CHANCES)
        return Demand(mean, failures, distribution, self._is_extrapolated(mean, days))

    def runs_away(self, demand: Demand, horizon_days: float) -> bool:
        """Where nearly all new parts that were watched ended at once, they renew without end."""
        history, parts = self.service.history, self.service.parts
        past_rate = history.replacements / history.exposure
        plausible = parts.count @ (1 + past_rate * horizon_days * parts.usage)
        return not demand.expected <= RUNAWAY * plausible

    def _days_in_service(self, horizon_days: float) -> float:
        """The mean part of the horizon that a machine serves, if they retire at their past rate."""
        history, parts = self.service.history, self.service.parts
        usage = np.average(parts.usage, weights=parts.count)
        retiring = history.retirements / history.exposure * usage * horizon_days
        return float(horizon_days * exprel(-retiring))

    def _at_constant_rate(self, days: float) -> Demand:
        """One rate for all parts, so demand is Poisson."""
        history, parts = self.service.history, self.service.parts
        exposure = days * float(parts.count @ parts.usage) * ageing_ratio(history, parts, days)
        mean = history.replacements / history.exposure * exposure
        means = mean * np.exp(constant_rate_error(history.replacements) * _FINE_ERRORS)
        return Demand(
            mean,
            self.failure.mean_rate * exposure if self.failure else 0.0,
            CountDistribution(means, means, _CHANCES),
            self._is_extrapolated(mean, days),
        )

    def _accrued(self, parts: Parts, days: float) -> Floats:
        """The hazard of replacement for any cause."""
        by_cause = [hazard.accrued(parts, np.array([days]))[0, :, 0] for hazard in self._hazards]
        total: Floats = np.add.reduce(by_cause)
        return total

    def _is_extrapolated(self, demand: float, days: float) -> bool:
        oldest = self.service.history.oldest
        parts = self.service.parts.take(np.flatnonzero(self.service.parts.passes(oldest, days)))
        to_oldest = replace(parts, usage=np.maximum(oldest - parts.age, 0) / days)
        unseen = np.exp(-self._accrued(to_oldest, days)) - np.exp(-self._accrued(parts, days))
        return bool(parts.count @ unseen > EXTRAPOLATED_SHARE * demand)

    def _sample(self, replaced: Floats, days: float, size: int) -> tuple[Ints, Floats]:
        """Rows and their weights: systematic, in proportion to the chance of a replacement."""
        count = self.service.parts.count
        demand = count * replaced
        if len(count) <= size or not demand.any():
            return np.arange(len(count))[:size], count[:size]
        successor_risk = self._accrued(self.service.successors, days)
        order = np.lexsort((self.service.parts.age, successor_risk))
        stride = demand.sum() / size
        places = np.searchsorted(np.cumsum(demand[order]), (np.arange(size) + 0.5) * stride)
        rows, picks = np.unique(order[places], return_counts=True)
        return rows, picks * stride / replaced[rows]

    def _steps(self, rows: Ints, days: float) -> int:
        """Enough that few successors end within any one step, or that a life takes very many.

        The second is for replacement at a fixed age, which no step is short enough to spread.
        """
        successors, steps = self.service.successors.take(rows), _MIN_STEPS
        while steps < _MAX_STEPS * _MAX_SUBSTEPS:
            grid = np.linspace(0, days, steps + 1)
            accrued = sum(hazard.accrued(successors, grid)[..., 0] for hazard in self._hazards)
            surviving = np.exp(-accrued).mean(axis=1)
            gradual = -np.diff(surviving).min() < _MOST_ENDING_IN_A_STEP
            if gradual or (surviving > 0.5).sum() > _MANY_STEPS_IN_A_LIFE:
                break
            steps *= 2
        return steps

    def _renewals(
        self, rows: Ints, days: float, steps: int, shifts: Floats | None = None
    ) -> Renewals:
        """`shifts` has a row for each coefficient of each cause in turn."""
        substeps = max(steps // _MAX_STEPS, 1)
        grid = np.linspace(0, days, steps + 1)[1:]
        first = len(self._hazards[0].coefficients)
        by_cause = (None, None) if shifts is None else (shifts[:first], shifts[first:])

        def life(parts: Parts) -> LifeOnGrid:
            accrued = [
                hazard.accrued(parts, grid, shift)
                for hazard, shift in zip(self._hazards, by_cause, strict=False)
            ]
            failure = accrued[0] if self.failure else np.zeros_like(accrued[0])
            return life_on_grid(np.add.reduce(accrued), failure, substeps)

        return Renewals(
            life(self.service.parts.take(rows)), life(self.service.successors.take(rows))
        )

    def _uncertainty(
        self, rows: Ints, weights: Floats, days: float, steps: int
    ) -> tuple[Floats, Floats]:
        """Demand's mean and variance at each of `_FINE_ERRORS`, as ratios to those of the fit.

        To first order, one direction among the coefficients holds all of demand's uncertainty.
        Following it, rather than its tangent, keeps the skew and the limit that a fleet sets.
        """
        size = sum(len(hazard.coefficients) for hazard in self._hazards)
        probes = _PROBE * np.eye(size, size + 1, 1)
        probed = weights @ self._renewals(rows, days, steps, probes).mean
        gradient = probed[1:] - probed[0]
        direction = gradient / (np.linalg.norm(gradient) or 1)
        renewals = self._renewals(rows, days, steps, np.outer(direction, _ERRORS))
        return _fine_ratios(weights @ renewals.mean), _fine_ratios(weights @ renewals.variance)


def _fine_ratios(values: Floats) -> Floats:
    logs = np.log(values.clip(1e-12))
    ratios: Floats = np.exp(np.interp(_FINE_ERRORS, _ERRORS, logs - logs[len(logs) // 2]))
    return ratios


def fit_demand(service: Service) -> DemandModel:
    history = service.history
    return DemandModel(
        service, fit_hazard(history, history.failed), fit_hazard(history, history.preventive)
    )
