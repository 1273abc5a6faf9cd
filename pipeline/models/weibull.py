"""Weibull regression, and its special case with a constant hazard, the exponential.

log(age at failure) = intercept + x . b + Z / shape, with Z of the smallest extreme value law. It is
a proportional hazards model too, with log hazard ratios -b shape.
"""

from dataclasses import dataclass, replace

import numpy as np

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.estimators.families.family import LOG_SPREAD, NEW, WEIBULL, Family
from partlife.pipeline.estimators.families.fit import LARGEST_LOG, fit_family
from partlife.pipeline.estimators.families.influence import life_scores
from partlife.pipeline.estimators.families.likelihood import LogLikelihood
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.newton import Evaluation, Maximum, Objective, maximise
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.inference import (
    PRIOR_SD,
    FitStatus,
    can_cluster,
    capped_exp,
    enough_failures,
    has_repeats,
    linear_predictor,
    sandwich,
    typical_change,
)

# A direction is flat below this curvature, and involves the terms with this much of its length.
FLAT = 1e-4
FLAT_SHARE = 1e-2


@dataclass(frozen=True, eq=False)
class WeibullRegression:
    """Unless it is `usable`, every estimate is NaN.

    parameters: the intercept, b for each term of (x - centre) / unit, and, but for the
        exponential, the log spread, which is -log(shape). `covariance` is theirs.
    """

    family: Family
    status: FitStatus
    log_likelihood: float
    parameters: Floats
    covariance: Floats
    centre: Floats
    unit: Floats

    @property
    def usable(self) -> bool:
        return self.status in ("ok", "separation")

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood

    @property
    def shape(self) -> float:
        return float(np.exp(-self.parameters[-1])) if self._has_shape else 1.0

    @property
    def coef(self) -> Floats:
        """Each term's log hazard ratio, for one unit of the covariate."""
        return -self.parameters[1 : len(self.unit) + 1] * self.shape / self.unit

    @property
    def se(self) -> Floats:
        """The standard errors of `coef`, by the delta method."""
        terms = len(self.unit)
        slopes = np.eye(terms, len(self.parameters), 1) * (-self.shape / self.unit)[:, None]
        if self._has_shape:
            slopes[:, -1] = -self.coef
        return self._delta(slopes)

    def clustered(self, lives: Lives, matrix: Floats, machines: Ints) -> "WeibullRegression | None":
        """The same fit with the sandwich covariance, which lets a machine's lives be alike.

        None without repeat lives, with too few machines, or under a penalty.
        """
        enough = has_repeats(machines) and can_cluster(lives, machines, len(self.unit))
        if not (enough and self.status == "ok"):
            return None
        own = life_scores(lives, self.working(matrix)[:, 0], -np.log(self.shape))
        scores = np.column_stack((self._design(matrix) * own[:, :1], own[:, 1]))
        influence = scores[:, : len(self.parameters)] @ self.covariance
        return replace(self, covariance=sandwich(influence, lives.count, machines))

    def working(self, matrix: Floats) -> Floats:
        """Each row's own parameters, as the functions of `family` take them."""
        location = self._design(matrix) @ self.parameters[: len(self.unit) + 1]
        if not self._has_shape:
            return location[:, None]
        return np.column_stack(np.broadcast_arrays(location, self.parameters[-1]))

    def log_risk(self, matrix: Floats) -> Floats:
        """The log hazard ratio of each row against the mean covariates."""
        return linear_predictor(matrix - self.centre, self.coef)

    def cumulative_hazard(self, matrix: Floats, ages: Floats) -> Floats:
        """A row for each row of `matrix`; `ages` is one row for all, or a row for each."""
        return np.where(ages > 0, capped_exp(self._log_hazard(matrix, ages)), 0.0)

    def log_cumulative_hazard(self, matrix: Floats, ages: Floats) -> tuple[Floats, Floats]:
        """log H at common ages, and its standard error by the delta method; -inf at age 0."""
        log_hazard = self._log_hazard(matrix, ages)
        slopes = np.empty((*log_hazard.shape, len(self.parameters)))
        slopes[..., : len(self.unit) + 1] = -self.shape * self._design(matrix)[:, None, :]
        if self._has_shape:
            slopes[..., -1] = -log_hazard
        return np.where(ages > 0, log_hazard, -np.inf), self._delta(slopes)

    @property
    def _has_shape(self) -> bool:
        return self.family.size > LOG_SPREAD

    def _design(self, matrix: Floats) -> Floats:
        return np.column_stack([np.ones(len(matrix)), (matrix - self.centre) / self.unit])

    def _log_hazard(self, matrix: Floats, ages: Floats) -> Floats:
        log_ages: Floats = np.log(np.maximum(ages, NEW))
        return self.shape * (log_ages - self.working(matrix)[:, :1])

    def _delta(self, slopes: Floats) -> Floats:
        se: Floats = np.sqrt(((slopes @ self.covariance) * slopes).sum(axis=-1))
        return se


def fit_weibull_regression(
    lives: Lives, matrix: Floats, family: Family = WEIBULL
) -> WeibullRegression:
    """Maximise the censored, left-truncated likelihood of `WEIBULL` or `EXPONENTIAL`.

    `matrix` comes from a `Design`, and may have no column. Where a coefficient would be infinite,
    as for a category that never fails, a weak prior keeps it finite and the status is `separation`.
    """
    terms = matrix.shape[1]
    unknown = np.full(terms + family.size, np.nan)
    no_fit = WeibullRegression(
        family=family,
        status="too_few_failures",
        log_likelihood=np.nan,
        parameters=unknown,
        covariance=np.outer(unknown, unknown),
        centre=unknown[:terms],
        unit=unknown[:terms],
    )
    if not enough_failures(lives.failures, terms):
        return no_fit
    centre, unit = lives.count @ matrix / lives.count.sum(), typical_change(matrix, lives.count)
    likelihood = LogLikelihood(lives, family, (matrix - centre) / unit)
    plain = fit_family(lives, family)
    start = np.insert(plain.working, 1, np.zeros(terms)) if plain.ok else likelihood.start()
    status: FitStatus = "ok"
    peak = maximise(likelihood, start)
    for widen in (False, True):
        if not _is_finite(peak, terms):
            penalised = _flat_terms(peak, terms) | widen
            status, peak = "separation", maximise(_with_prior(likelihood, penalised), start)
    if not _is_finite(peak, terms):
        return replace(no_fit, status="no_finite_maximum")
    with np.errstate(all="ignore"):
        value = peak.value if status == "ok" else likelihood(peak.parameters)[0]
    return WeibullRegression(family, status, value, peak.parameters, peak.covariance, centre, unit)


def _is_finite(peak: Maximum, terms: int) -> bool:
    if not (peak.converged and np.linalg.eigvalsh(peak.covariance)[0] > 0):
        return False
    reach = np.abs(peak.parameters) + Z * np.sqrt(peak.covariance.diagonal())
    return bool(np.delete(reach, slice(1, terms + 1)).max() < LARGEST_LOG)


def _flat_terms(peak: Maximum, terms: int) -> Flags:
    """The terms that take part in a direction along which the likelihood has levelled off."""
    curvatures, axes = np.linalg.eigh(-np.nan_to_num(peak.hessian))
    flat: Flags = (np.abs(axes[1 : terms + 1, curvatures < FLAT]) > FLAT_SHARE).any(axis=1)
    return flat


def _with_prior(likelihood: LogLikelihood, penalised: Flags) -> Objective:
    """Subtract sum((b shape / PRIOR_SD)^2) / 2: Cox's prior, on the same log hazard ratios."""
    effects = 1 + np.flatnonzero(penalised)

    def objective(parameters: Floats) -> Evaluation:
        value, gradient, hessian = likelihood(parameters)
        has_shape = len(parameters) > len(penalised) + 1
        precision = np.exp(-2 * parameters[-1] * has_shape) / PRIOR_SD**2
        pull = precision * parameters[effects]
        size = float(pull @ parameters[effects])
        gradient[effects] -= pull
        hessian[effects, effects] -= precision
        if has_shape:
            gradient[-1] += size
            hessian[-1, -1] -= 2 * size
            hessian[-1, effects] += 2 * pull
            hessian[effects, -1] += 2 * pull
        return value - size / 2, gradient, hessian

    return objective
