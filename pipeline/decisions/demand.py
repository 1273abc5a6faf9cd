"""The spares that a fleet will use, with failure and preventive replacement as competing risks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.decisions.ageing import ageing_ratio
from partlife.pipeline.decisions.cause import Cause, Outlook, fit_cause
from partlife.pipeline.decisions.counts import FINE_ERRORS, Demand, mixed, uncertain_poisson
from partlife.pipeline.decisions.hazard import constant_rate_error
from partlife.pipeline.decisions.renewal import Renewals, life_on_grid
from partlife.pipeline.decisions.service import Parts, Service

EXTRAPOLATED_SHARE = 0.1
# Demand this many times both the parts in service and their past rate of use is the model's doing.
RUNAWAY = 100

# Every part's first replacement is summed. Repeats, and the effect of a wrong coefficient, are
# ratios to that sum, which samples of these sizes settle.
_PARTS_FOR_REPEATS = 1000
_PARTS_FOR_UNCERTAINTY = 48
_MIN_STEPS, _MAX_STEPS, _MAX_SUBSTEPS = 8, 128, 16
_MOST_ENDING_IN_A_STEP, _MANY_STEPS_IN_A_LIFE = 0.2, 40
# In standard errors: where demand is computed, before it is interpolated.
_ERRORS = np.arange(-3.0, 4.0)
_PROBE = 0.25


@dataclass(frozen=True, eq=False)
class DemandModel:
    """A cause that never ended a life is None. `service.status` must be `ok`.

    replace_at: an age at which every part is replaced, if it lasts so long.
    """

    service: Service
    failure: Cause | None
    preventive: Cause | None
    replace_at: float | None = None

    @cached_property
    def causes(self) -> list[Cause]:
        return [cause for cause in (self.failure, self.preventive) if cause]

    @property
    def main_cause(self) -> Cause:
        """The one that uses most spares."""
        return max(self.causes, key=lambda cause: cause.hazard.mean_rate)

    @property
    def model(self) -> str:
        return self.main_cause.hazard.model

    def adopting(self, age: float) -> "DemandModel":
        """With replacement at this age in place of today's preventive work."""
        return replace(self, preventive=None, replace_at=age)

    def within(self, horizon_days: float) -> Demand:
        if horizon_days not in self._demands:
            self._demands[horizon_days] = _Horizon(self, horizon_days).demand()
        return self._demands[horizon_days]

    @cached_property
    def _demands(self) -> dict[float, Demand]:
        return {}

    def expected_by(self, days: Floats) -> Floats:
        """Demand from now to each of `days`, on one sample and grid so that differences hold."""
        longest = _Horizon(self, float(days[-1]))
        if longest.is_constant:
            return np.array([_Horizon(self, each).at_constant_rate() for each in days])
        rows, weights = longest.sample(_PARTS_FOR_REPEATS)
        steps = longest.steps(longest.sample(_PARTS_FOR_UNCERTAINTY)[0])
        means = [weights @ _Horizon(self, each).renewals(rows, steps).mean[:, 0] for each in days]
        return np.maximum.accumulate(means)

    def runs_away(self, horizon_days: float) -> bool:
        """Where nearly all new parts that were watched ended at once, they renew without end."""
        history, parts = self.service.history, self.service.parts
        past_rate = history.replacements / history.exposure
        plausible = parts.count @ (1 + past_rate * horizon_days * parts.usage)
        return not self.within(horizon_days).expected <= RUNAWAY * plausible


class _Horizon:
    """A part that serves only a share of the days is taken to age that much more slowly."""

    def __init__(self, model: DemandModel, days: float) -> None:
        service = model.service
        usage = service.parts.usage * service.parts.share_served(days, service.retiring)
        self.model, self.days, self.history = model, days, service.history
        self.parts = replace(service.parts, usage=usage)
        self.successors = replace(service.successors, usage=usage)
        self.outlooks: list[Outlook] = [cause.over(days) for cause in model.causes]
        self.is_constant = model.replace_at is None and all(
            cause.hazard.is_constant for cause in model.causes
        )

    def demand(self) -> Demand:
        if self.is_constant:
            return self._poisson()
        rows, weights = self.sample(_PARTS_FOR_REPEATS)
        few_rows, few_weights = self.sample(_PARTS_FOR_UNCERTAINTY)
        steps = self.steps(few_rows)
        renewals = self.renewals(rows, steps)
        each, failures = renewals.mean[:, 0], renewals.failures[:, 0]
        variances = renewals.variance[:, 0].copy()
        causes = (self.model.failure, self.model.preventive)
        for cause, own in zip(causes, (failures, each - failures), strict=True):
            if cause and cause.frailty:
                variances += own**2 * cause.own_variance(self.parts.take(rows))
        mean = float(weights @ each)
        mean_ratios, variance_ratios = self._uncertainty(few_rows, few_weights, steps)
        distribution = mixed(mean * mean_ratios, weights @ variances * variance_ratios)
        return Demand(mean, float(weights @ failures), distribution, self._is_extrapolated(mean))

    def _poisson(self) -> Demand:
        """One rate for all parts, so demand is Poisson."""
        mean, causes, failure = self.at_constant_rate(), self.model.causes, self.model.failure
        rate = sum(cause.hazard.mean_rate for cause in causes)
        return Demand(
            mean,
            mean * (failure.hazard.mean_rate / rate) if failure else 0.0,
            uncertain_poisson(mean, constant_rate_error(sum(c.hazard.events for c in causes))),
            self._is_extrapolated(mean),
        )

    def at_constant_rate(self) -> float:
        exposure = self.days * float(self.parts.count @ self.parts.usage)
        exposure *= ageing_ratio(self.history, self.parts, self.days)
        return sum(cause.hazard.mean_rate for cause in self.model.causes) * exposure

    def _accrued(self, parts: Parts) -> Floats:
        """The hazard of replacement for any cause."""
        days = np.array([self.days])
        return np.asarray(sum(each.accrued(parts, days)[0, :, 0] for each in self.outlooks))

    def _is_extrapolated(self, demand: float) -> bool:
        oldest = self.history.oldest
        parts = self.parts.take(np.flatnonzero(self.parts.passes(oldest, self.days)))
        if not len(parts):
            return False
        to_oldest = replace(parts, usage=np.maximum(oldest - parts.age, 0) / self.days)
        unseen = np.exp(-self._accrued(to_oldest)) - np.exp(-self._accrued(parts))
        return bool(parts.count @ unseen > EXTRAPOLATED_SHARE * demand)

    @cached_property
    def _replaced(self) -> Floats:
        chances = -np.expm1(-self._accrued(self.parts))
        if self.model.replace_at is None:
            return chances
        return np.where(self._limit(self.parts) <= 1, 1, chances)

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((self.parts.age, self._accrued(self.successors)))

    def sample(self, size: int) -> tuple[Ints, Floats]:
        """Rows and their weights: systematic, in proportion to the chance of a replacement."""
        count = self.parts.count
        demand = count * self._replaced
        if len(count) <= size or not demand.any():
            return np.arange(len(count))[:size], count[:size]
        stride = demand.sum() / size
        places = np.searchsorted(np.cumsum(demand[self._order]), (np.arange(size) + 0.5) * stride)
        rows, picks = np.unique(self._order[places], return_counts=True)
        return rows, picks * stride / self._replaced[rows]

    def steps(self, rows: Ints) -> int:
        """Enough that few successors end within any one step, or that a life takes very many.

        The second is for replacement at a fixed age, which no step is short enough to spread.
        """
        successors, steps = self.successors.take(rows), _MIN_STEPS
        is_fixed = self.model.replace_at is not None
        shortest = self._limit(successors).min() if is_fixed else np.inf
        while steps < _MAX_STEPS * _MAX_SUBSTEPS:
            grid = self._grid(steps)
            accrued = sum(each.accrued(successors, grid)[..., 0] for each in self.outlooks)
            surviving = np.exp(-accrued).mean(axis=1)
            gradual = -np.diff(surviving).min() < _MOST_ENDING_IN_A_STEP
            resolved = gradual or (surviving > 0.5).sum() > _MANY_STEPS_IN_A_LIFE
            if resolved and steps * shortest > _MANY_STEPS_IN_A_LIFE:
                break
            steps *= 2
        return steps

    def _grid(self, steps: int) -> Floats:
        return np.arange(steps + 1, dtype=np.float64) * (self.days / steps)

    def _limit(self, parts: Parts) -> Floats:
        """The share of the horizon after which each part reaches `replace_at`."""
        left = ((self.model.replace_at or np.inf) - parts.age).clip(0)
        gained = parts.usage * self.days
        limit: Floats = np.divide(left, gained, np.full(len(parts), 1e9), where=gained > 0)
        return limit

    def renewals(self, rows: Ints, steps: int, shifts: Floats | None = None) -> Renewals:
        """`shifts` has a row for each unknown of each cause in turn."""
        substeps = max(steps // _MAX_STEPS, 1)
        grid = self._grid(steps)[1:]
        first = self.model.causes[0].unknowns
        by_cause = (None, None) if shifts is None else (shifts[:first], shifts[first:])

        parts = self.parts.take(rows).beside(self.successors.take(rows))
        accrued = [
            outlook.accrued(parts, grid, shift)
            for outlook, shift in zip(self.outlooks, by_cause, strict=False)
        ]
        failure = accrued[0] if self.model.failure else np.zeros_like(accrued[0])
        limit = None if self.model.replace_at is None else steps * self._limit(parts)[:, None]
        lives = life_on_grid(sum(accrued[1:], accrued[0]), failure, substeps, limit)
        return Renewals(lives.of(slice(len(rows))), lives.of(slice(len(rows), None)))

    def _uncertainty(self, rows: Ints, weights: Floats, steps: int) -> tuple[Floats, Floats]:
        """Demand's mean and variance at each of `FINE_ERRORS`, as ratios to those of the fit.

        To first order, one direction among the unknowns holds all of demand's uncertainty.
        Following it, rather than its tangent, keeps the skew and the limit that a fleet sets.
        """
        ends = np.cumsum([cause.unknowns for cause in self.model.causes])
        probes = _PROBE * np.eye(ends[-1], ends[-1] + 1, 1)
        # A coarse grid shows the direction well enough.
        probed = weights @ self.renewals(rows, max(steps // 4, 2), probes).mean
        gradient = np.log(probed[1:].clip(1e-300) / max(probed[0], 1e-300)) / _PROBE
        shifts = np.outer(gradient / (np.linalg.norm(gradient) or 1), _ERRORS)
        renewals = self.renewals(rows, steps, shifts)
        # The calendar's factor is a mean, so its median lies below it.
        median = np.exp(-(gradient[ends - 1] ** 2).sum() / 2)
        means, variances = (weights @ each for each in (renewals.mean, renewals.variance))
        return median * _fine_ratios(means), median * _fine_ratios(variances)


def _fine_ratios(values: Floats) -> Floats:
    logs = np.log(values.clip(1e-12))
    ratios: Floats = np.exp(np.interp(FINE_ERRORS, _ERRORS, logs - logs[len(logs) // 2]))
    return ratios


def fit_demand(service: Service) -> DemandModel:
    failure, preventive = (
        fit_cause(service.history, ending, service.now, campaigns=service.campaigns)
        for ending in ("failed", "preventive")
    )
    return DemandModel(service, failure, preventive)


def demand_model(service: Service) -> DemandModel | str:
    """The fitted model, or the status that says why there is none."""
    if service.status != "ok":
        return service.status
    model = fit_demand(service)
    return model if model.causes else "only_campaigns"
