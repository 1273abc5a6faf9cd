"""The likelihood of replacements that come at the true failure age, or at a fraction of it.

The true age T is Weibull with proportional hazards: log H(t) = (log t - location) / spread + x . b.
A share `real` of parts is replaced at T, and the rest at U T with a random fraction U. So a
replacement's age has the survival function real S(t) + (1 - real) E[S(t / U)]. U has the density of
Beta(alpha, beta) times exp(-(floor / U)^3), which lets it stop short of 0.

`real` is not c: c is a share of the recorded failures, and under censoring an early replacement is
the likelier to be recorded. c enters as the observation that so many of the recorded failures were
real. Its probability, to the leading saddlepoint term, multiplies every open failure's odds by the
one factor that makes their chances of being real add up to that number.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, logit

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.families.family import LOCATION, LOG_SPREAD
from partlife.pipeline.estimators.families.likelihood import with_first_instant
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.inference import PRIOR_SD
from partlife.pipeline.premature.evidence import Evidence

# Positions among the parameters. The first two are those of every Weibull fit.
LOGIT_REAL, LOG_ALPHA, LOG_BETA, LOG_FLOOR = range(2, 6)
FRACTION = slice(LOG_ALPHA, LOG_FLOOR + 1)
EFFECTS = slice(LOG_FLOOR + 1, None)

# The records say little about U, so alpha, beta and the floor have log-normal priors.
FRACTION_PRIOR_MEAN, FRACTION_PRIOR_SD = np.log([2, 2, 0.04]), np.array([0.5, 0.5, 1.0])
# For a cautious likelihood, each failure adds this to the precision of those priors.
CAUTION = 0.1
# Only there to keep `real` finite where no replacement is premature.
LOGIT_PRIOR_SD = 10.0

# E[.] is the midpoint rule in s, for -log U = 6 s^2: fine near U = 1, and reaching U = 0.0025.
_NODES = (np.arange(32) + 0.5) / 32
_LOG_U = -6 * _NODES**2
_LOG_REST = np.log(-np.expm1(_LOG_U))
# U's log density is linear in these, with the coefficients alpha, beta and floor^3.
_FEATURES, _POWERS = np.array([_LOG_U, _LOG_REST, -np.exp(-3 * _LOG_U)]), np.array([[1], [1], [3]])

# A term this far below the first node's adds nothing, and exp is slow where it underflows.
_NEGLIGIBLE = -50.0
_REAL, _PREMATURE = range(2)


@dataclass(frozen=True, eq=False)
class _Ages:
    """One age for each of some rows."""

    log_age: Floats
    columns: Floats


@dataclass(frozen=True, eq=False)
class _Terms:
    """Log chances under each explanation, real then premature, with the explanation's own chance.

    value has shape (2, rows) and gradient (2, parameters, rows).
    """

    value: Floats
    gradient: Floats

    def total(self, weight: Floats, real: Floats) -> Floats:
        """The weighted gradient of the rows' log chances, given how likely each is to be real."""
        if_real, if_premature = self.gradient
        total: Floats = if_real @ (weight * real) + if_premature @ (weight * (1 - real))
        return total


class ReplacementLikelihood:
    """Call it with the parameters for the log posterior and its gradient.

    The effects are log hazard ratios for one standard deviation of each covariate, and the
    location is that of a part with mean covariates. A `cautious` likelihood holds U near
    Beta(2, 2), with no floor.
    """

    def __init__(self, evidence: Evidence, failure_share: float, cautious: bool = False) -> None:
        lives = with_first_instant(evidence.lives)
        columns = evidence.standardised().T

        def ages(values: Floats, rows: Flags) -> _Ages:
            return _Ages(np.log(values[rows]), columns[:, rows])

        exact, found = lives.event & ~lives.found_failed, lives.found_failed
        self.failures = np.concatenate([np.flatnonzero(exact), np.flatnonzero(found)])
        self._exact = ages(lives.time, exact)
        self._found = ages(lives.time, found)
        self._seen = lives.lower[found] > 0
        self._last_seen = ages(np.where(lives.lower > 0, lives.lower, lives.time), found)
        self._count = lives.count[self.failures]

        self._lasted, self._lasted_weight = _survivors(lives, columns)

        self._open_share = evidence.open_share(failure_share)
        settled = np.where(evidence.open, self._open_share, evidence.confirmed)[self.failures]
        self._settled: Floats = settled.astype(np.float64)
        self._open = (settled > 0) & (settled < 1)
        self._all_real = bool((settled == 1).all())

        self.prior_mean = np.zeros(EFFECTS.start + len(columns))
        self.prior_mean[FRACTION] = FRACTION_PRIOR_MEAN
        self.prior_precision = np.zeros_like(self.prior_mean)
        self.prior_precision[LOGIT_REAL] = LOGIT_PRIOR_SD**-2
        self.prior_precision[FRACTION] = FRACTION_PRIOR_SD**-2
        self.prior_precision[EFFECTS] = (2 / PRIOR_SD) ** 2
        if cautious:
            self.prior_mean[LOG_FLOOR] = _LOG_U.min() - 1
            self.prior_precision[FRACTION] += CAUTION * lives.failures

    def __call__(self, parameters: Floats) -> tuple[float, Floats]:
        pull = self.prior_precision * (parameters - self.prior_mean)
        value = -float(pull @ (parameters - self.prior_mean)) / 2

        failed = self._failure_terms(parameters)
        real, log_chance = self._explain(failed)
        value += float(self._count @ log_chance)
        gradient = failed.total(self._count, real) - pull

        lasted = self._terms(parameters, self._lasted, density=False)
        if self._all_real:
            log_chance, real = lasted.value[_REAL], np.ones(len(self._lasted_weight))
        else:
            log_chance = np.logaddexp(*lasted.value)
            real = np.exp(lasted.value[_REAL] - log_chance)
        value += float(self._lasted_weight @ log_chance)
        return value, gradient + lasted.total(self._lasted_weight, real)

    def p_premature(self, parameters: Floats) -> Floats:
        """For the rows `failures`, in that order."""
        return 1 - self._explain(self._failure_terms(parameters))[0]

    def _explain(self, failed: _Terms) -> tuple[Floats, Floats]:
        """Each failure's chance of being real, and its log-likelihood given c and the findings."""
        real = self._settled.copy()
        log_chance = np.where(real == 1, failed.value[_REAL], failed.value[_PREMATURE])
        if self._open.any():
            if_real, if_premature = failed.value[:, self._open]
            log_odds = if_real - if_premature
            tilt = tilt_to(log_odds, self._count[self._open], self._open_share)
            real[self._open] = expit(log_odds + tilt)
            tilted = np.logaddexp(if_real + tilt, if_premature)
            log_chance[self._open] = tilted - tilt * self._open_share
        return real, log_chance

    def _failure_terms(self, parameters: Floats) -> _Terms:
        exact = self._terms(parameters, self._exact, density=True)
        if not len(self._seen):
            return exact
        # log(S(lower) - S(time)), for each explanation on its own.
        before = self._terms(parameters, self._last_seen, density=False, new=~self._seen)
        after = self._terms(parameters, self._found, density=False)
        within = -np.expm1(np.minimum(after.value - before.value, -1e-300))
        gradient = after.gradient + (before.gradient - after.gradient) / within[:, None]
        return _Terms(
            np.concatenate([exact.value, before.value + np.log(within)], axis=-1),
            np.concatenate([exact.gradient, gradient], axis=-1),
        )

    def _terms(
        self, parameters: Floats, ages: _Ages, *, density: bool, new: Flags | None = None
    ) -> _Terms:
        """The density or survival function at `ages`; rows that are `new` are at age 0 instead.

        Replacement at a fraction u multiplies the cumulative hazard H by r = u^-shape. The
        survival function is E[exp(-H r)] and the density E[H r exp(-H r)] shape / t.
        """
        shape = np.exp(-parameters[LOG_SPREAD])
        z = shape * (ages.log_age - parameters[LOCATION])
        log_hazard = z + parameters[EFFECTS] @ ages.columns
        hazard = np.exp(log_hazard) if new is None else np.where(new, 0.0, np.exp(log_hazard))

        log_r = -shape * _LOG_U
        r = np.exp(np.minimum(log_r, 200))
        weight, weight_slopes = _fraction_weights(parameters[FRACTION])
        factors = np.array([np.ones_like(r), r, log_r, r * log_r, *weight_slopes])
        exponents = np.multiply.outer(r[0] - r, hazard)
        np.maximum(exponents, _NEGLIGIBLE - 2 * np.log(r)[:, None], out=exponents)
        sums = factors * (weight * r if density else weight) @ np.exp(exponents, out=exponents)
        _, mean_r, mean_log_r, mean_r_log_r, *fraction_slopes = sums / sums[0]

        value = np.array([-hazard, np.log(sums[0]) - hazard * r[0]])
        slope = density - np.array([hazard, hazard * mean_r])  # in log H
        gradient = np.zeros((2, len(parameters), len(z)))
        gradient[:, LOCATION] = -shape * slope
        gradient[:, LOG_SPREAD] = -z * slope - density
        gradient[_PREMATURE, LOG_SPREAD] += hazard * mean_r_log_r - density * mean_log_r
        gradient[_PREMATURE, FRACTION] = fraction_slopes
        gradient[:, EFFECTS] = slope[:, None] * ages.columns
        if density:
            value += log_hazard + np.log(shape) - ages.log_age
        if not self._all_real:
            signs = np.array([[1], [-1]])
            value += log_expit(signs * parameters[LOGIT_REAL])
            gradient[:, LOGIT_REAL] = signs * expit(-signs * parameters[LOGIT_REAL])
        return _Terms(value, gradient)


def _survivors(lives: Lives, columns: Floats) -> tuple[_Ages, Floats]:
    """The ages that parts are known to have lasted to, and their weights.

    Delayed entry divides by the chance of lasting until then: a survivor of negative weight.
    """
    ages = np.concatenate([np.where(lives.event, 0, lives.time), lives.entry])
    weight = np.concatenate([lives.count, -lives.count])
    rows = np.flatnonzero((ages > 0) & (weight != 0))
    if len(columns):
        return _Ages(np.log(ages[rows]), columns[:, rows % len(lives)]), weight[rows]
    distinct, which = np.unique(ages[rows], return_inverse=True)
    merged = np.bincount(which, weight[rows]).astype(np.float64)
    return _Ages(np.log(distinct), np.empty((0, len(distinct)))), merged


def _fraction_weights(log_parameters: Floats) -> tuple[Floats, Floats]:
    """Each node's weight, and the slopes of its logarithm in the parameters."""
    terms = np.exp(_POWERS * log_parameters[:, None]) * _FEATURES
    log_weight = terms.sum(axis=0) - _LOG_REST + np.log(_NODES)
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    return weight, _POWERS * (terms - (terms @ weight)[:, None])


def tilt_to(log_odds: Floats, count: Floats, share: float) -> float:
    """The shift of the log odds that makes the mean chance `share`: Newton within a bracket."""
    weight = count / count.sum()
    low, high = logit(share) - log_odds.max(), logit(share) - log_odds.min()
    tilt = min(max(0.0, low), high)
    for _ in range(100):
        chance = expit(log_odds + tilt)
        excess = weight @ chance - share
        if not abs(excess) > 1e-12:
            break
        low, high = (low, tilt) if excess > 0 else (tilt, high)
        tilt -= excess / max(weight @ (chance * (1 - chance)), 1e-300)
        if not low < tilt < high:
            tilt = (low + high) / 2
    return float(tilt)
