"""Fit a parametric family by maximum likelihood."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import SKEW, Family, Parameter
from partlife.pipeline.estimators.families.grouped import Model
from partlife.pipeline.estimators.families.likelihood import LogLikelihood
from partlife.pipeline.estimators.families.posterior import (
    Posterior,
    Reading,
    age_outlived_by,
    family_posterior,
    mean_life,
    normal_posterior,
    survival_to,
)
from partlife.pipeline.estimators.families.skew_search import maximise_with_skew
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.newton import Maximum, maximise
from partlife.pipeline.lives import Lives, numbers

Status = Literal["ok", "too_few_failures", "no_finite_maximum"]

# Limits on a log age or log spread that pass this mark a slope levelling off, not a peak.
LARGEST_LOG = 200.0
# With fewer failures, Wald's limits on two parameters are too narrow.
ENOUGH_FOR_WALD = 25


@dataclass(frozen=True, eq=False)
class Fit:
    """A family fitted to lives. Unless `status` is `ok`, every number is NaN.

    working: (location, log spread, q), as many as the family has; `covariance` is theirs.
    """

    family: Family
    status: Status
    log_likelihood: float
    working: Floats
    covariance: Floats
    lives: Lives | None = field(default=None, repr=False)

    @classmethod
    def without_estimate(cls, family: Family, status: Status) -> Self:
        size = family.size
        return cls(family, status, np.nan, np.full(size, np.nan), np.full((size, size), np.nan))

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def aic(self) -> float:
        return 2 * self.family.size - 2 * self.log_likelihood

    @property
    def estimates(self) -> dict[str, float]:
        return self._published(self.working)

    @property
    def se(self) -> dict[str, float]:
        """Standard errors, by the delta method for parameters fitted on the log scale."""
        errors, estimates = np.sqrt(self.covariance.diagonal()), self.estimates
        return {
            each.name: float(errors[each.position]) * (estimates[each.name] if each.power else 1)
            for each in self.family.parameters
        }

    @property
    def limits(self) -> dict[str, tuple[float, float]]:
        """95% limits: Wald's on the working scale, or with few failures the posterior's."""
        if self._few:
            limits = {}
            for each in self.family.parameters:
                ends = self.posterior.figure(partial(_working, each))[1:]
                lower, upper = sorted(each.published(min(end, LARGEST_LOG)) for end in ends)
                limits[each.name] = lower, upper
            return limits
        margin = Z * np.sqrt(self.covariance.diagonal())
        one, other = self._published(self.working - margin), self._published(self.working + margin)
        return {name: (min(one[name], other[name]), max(one[name], other[name])) for name in one}

    @property
    def mttf(self) -> float:
        """Mean time to failure; infinite where the tail is too heavy to have one."""
        return float(self.family.mean(self.working))

    @property
    def mttf_limits(self) -> tuple[float, float]:
        """95% limits by the delta method on the log scale; not finite where the mean is not."""
        if self._few:
            return self.posterior.figure(mean_life)[1:]
        steps = 1e-5 * np.eye(self.family.size)
        above, below = (self.family.mean(self.working + sign * steps) for sign in (1, -1))
        with np.errstate(all="ignore"):
            slope = np.log(above / below) / 2e-5
            factor = np.exp(Z * np.sqrt(slope @ self.covariance @ slope))
            return float(self.mttf / factor), float(self.mttf * factor)

    def survival(self, age: ArrayLike) -> Floats:
        return np.exp(self.family.log_survival(numbers("age", age), self.working))

    def hazard(self, age: ArrayLike) -> Floats:
        return self.family.hazard(numbers("age", age), self.working)

    def quantile(self, survival: ArrayLike) -> Floats:
        """The age that this share of parts outlives: 0.9 gives B10."""
        return self.family.quantile(survival, self.working)

    def quantile_limits(self, survival: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and upper 95% limits of `quantile`, if this family is the right one."""
        return self._limits(age_outlived_by, numbers("survival", survival))

    def survival_limits(self, age: ArrayLike) -> tuple[Floats, Floats]:
        """The same for `survival`."""
        return self._limits(survival_to, numbers("age", age))

    @cached_property
    def posterior(self) -> Posterior:
        family, working, covariance = self.family, self.working, self.covariance
        if self.lives is None or family.size != SKEW:
            return normal_posterior(family, working, covariance)
        return family_posterior(self.lives, family, working, covariance, self.log_likelihood)

    @property
    def _few(self) -> bool:
        lives = self.lives
        return lives is not None and self.family.size == SKEW and lives.failures < ENOUGH_FOR_WALD

    def _limits(self, reading: Callable[[float], Reading], at: Floats) -> tuple[Floats, Floats]:
        limits = np.full((2, at.size), np.nan)
        for index, value in enumerate(at.flat if self.ok else ()):
            limits[:, index] = self.posterior.figure(reading(float(value)))[1:]
        lower, upper = limits.reshape(2, *at.shape)
        return lower, upper

    def _published(self, working: Floats) -> dict[str, float]:
        parameters = self.family.parameters
        return {each.name: each.published(working[each.position]) for each in parameters}


def fit_family(lives: Lives, family: Family) -> Fit:
    """Maximise the censored, left-truncated likelihood."""
    if lives.failures < family.min_failures:
        return Fit.without_estimate(family, "too_few_failures")
    if family.size > SKEW:
        peak = maximise_with_skew(lives, family)
    else:
        likelihood = LogLikelihood(lives, family)
        peak = maximise(likelihood, likelihood.start())
    if peak is None or not _is_finite(peak):
        return Fit.without_estimate(family, "no_finite_maximum")
    return Fit(family, "ok", peak.value, peak.parameters, peak.covariance, lives)


def best_fit(fits: Iterable[Fit]) -> Fit | None:
    """The fit with the lowest AIC among those that are `ok`."""
    return min((fit for fit in fits if fit.ok), key=lambda fit: fit.aic, default=None)


def _working(parameter: Parameter, _: Model, working: Floats) -> Floats:
    return working[:, parameter.position]


def _is_finite(peak: Maximum) -> bool:
    if not peak.converged:
        return False
    reach = np.abs(peak.parameters) + Z * np.sqrt(peak.covariance.diagonal())
    return bool(reach[:SKEW].max() < LARGEST_LOG)
