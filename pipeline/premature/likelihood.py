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
from itertools import pairwise, starmap

import numpy as np
from scipy.special import expit, log_expit, logit

from partlife.pipeline.arrays import Floats, Ints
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
_LOG_WIDTHS = np.log(_NODES) - _LOG_REST
# U's log density is linear in these, with the coefficients alpha, beta and floor^3.
_FEATURES, _POWERS = np.array([_LOG_U, _LOG_REST, -np.exp(-3 * _LOG_U)]), np.array([[1], [1], [3]])

# A term this far below the first node's adds nothing, and exp is slow where it underflows.
_NEGLIGIBLE = -50.0
_REAL, _PREMATURE = range(2)
_SIGNS = np.array([[1], [-1]])


@dataclass(frozen=True, eq=False)
class _Terms:
    """Log chances under each explanation, real then premature, with the explanation's own chance.

    value has shape (2, rows) and gradient (2, parameters, rows).
    """

    value: Floats
    gradient: Floats

    def of(self, rows: slice) -> "_Terms":
        return _Terms(self.value[:, rows], self.gradient[..., rows])

    def total(self, weight: Floats, real: Floats) -> Floats:
        """The weighted gradient of the rows' log chances, given how likely each is to be real."""
        if_real = weight * real
        total: Floats = self.gradient[_REAL] @ if_real
        total += self.gradient[_PREMATURE] @ (weight - if_real)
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

        exact = np.flatnonzero(lives.event & ~lives.found_failed)
        found = np.flatnonzero(lives.found_failed)
        self.failures = np.concatenate([exact, found])
        self._count = lives.count[self.failures]
        lasted, lasted_rows, self._lasted_weight = _survivors(lives, merge=not len(columns))

        # All ages in one row: exact failures, found ones, when those were last seen, survivors.
        seen = lives.lower[found] > 0
        last_seen = np.where(seen, lives.lower[found], lives.time[found])
        self._log_age = np.log(np.concatenate([lives.time[self.failures], last_seen, lasted]))
        self._columns = columns.take(np.concatenate([self.failures, found, lasted_rows]), axis=1)
        ends = np.cumsum([0, len(exact), len(found), len(found), len(lasted)]).tolist()
        self._exact, self._found, self._last_seen, self._lasted = starmap(slice, pairwise(ends))
        self._new = self._last_seen.start + np.flatnonzero(~seen)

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

        terms = self._terms(parameters)
        failed, lasted = self._failure_terms(terms), terms.of(self._lasted)
        real, log_chance = self._explain(failed)
        value += float(self._count @ log_chance)
        gradient = failed.total(self._count, real) - pull

        if self._all_real:
            log_chance, real = lasted.value[_REAL], np.ones(len(self._lasted_weight))
        else:
            log_chance = np.logaddexp(*lasted.value)
            real = np.exp(lasted.value[_REAL] - log_chance)
        value += float(self._lasted_weight @ log_chance)
        return value, gradient + lasted.total(self._lasted_weight, real)

    def p_premature(self, parameters: Floats) -> Floats:
        """For the rows `failures`, in that order."""
        return 1 - self._explain(self._failure_terms(self._terms(parameters)))[0]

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

    def _failure_terms(self, terms: _Terms) -> _Terms:
        exact = terms.of(self._exact)
        if self._exact.stop == len(self.failures):
            return exact
        # log(S(lower) - S(time)), for each explanation on its own.
        before, after = terms.of(self._last_seen), terms.of(self._found)
        within = -np.expm1(np.minimum(after.value - before.value, -1e-300))
        gradient = after.gradient + (before.gradient - after.gradient) / within[:, None]
        return _Terms(
            np.concatenate([exact.value, before.value + np.log(within)], axis=-1),
            np.concatenate([exact.gradient, gradient], axis=-1),
        )

    def _terms(self, parameters: Floats) -> _Terms:
        """The density at the exact failures' ages, and the survival function at the others."""
        shape, exact = np.exp(-parameters[LOG_SPREAD]), self._exact
        z = shape * (self._log_age - parameters[LOCATION])
        log_hazard = z + parameters[EFFECTS] @ self._columns
        hazard = np.exp(log_hazard)
        hazard[self._new] = 0
        value, slope = np.empty((2, 2, len(z)))  # the slope is in log H
        value[:] = slope[:] = -hazard
        gradient = np.zeros((2, len(parameters), len(z)))
        if not self._all_real:
            value[_PREMATURE], means = self._over_fractions(parameters, hazard)
            slope[_PREMATURE] *= means[0]
            gradient[_PREMATURE, LOG_SPREAD] = hazard * means[2]
            gradient[_PREMATURE, LOG_SPREAD, exact] -= means[1, exact]
            gradient[_PREMATURE, FRACTION] = means[3:]
            log_odds = _SIGNS * parameters[LOGIT_REAL]
            value += log_expit(log_odds)
            gradient[:, LOGIT_REAL] = _SIGNS * expit(-log_odds)
        value[:, exact] += log_hazard[exact] - parameters[LOG_SPREAD] - self._log_age[exact]
        slope[:, exact] += 1
        gradient[:, LOCATION] = -shape * slope
        gradient[:, LOG_SPREAD] -= z * slope
        gradient[:, LOG_SPREAD, exact] -= 1
        np.multiply(slope[:, None], self._columns, out=gradient[:, EFFECTS])
        return _Terms(value, gradient)

    def _over_fractions(self, parameters: Floats, hazard: Floats) -> tuple[Floats, Floats]:
        """Replacement at a fraction u multiplies the cumulative hazard H by r = u^-shape.

        The survival function is E[exp(-H r)] and the density E[r exp(-H r)] H shape / t. Gives
        the log of that mean; and, under its terms, those of r, log r, r log r and U's slopes.
        """
        log_r = np.minimum(-np.exp(-parameters[LOG_SPREAD]) * _LOG_U, 200)
        r = np.exp(log_r)
        weight, weight_slopes = _fraction_weights(parameters[FRACTION])
        factors = np.concatenate(([np.ones(len(r)), r, log_r, r * log_r], weight_slopes)) * weight
        terms = np.dot((r[0] - r)[:, None], hazard[None])
        np.exp(np.maximum(terms, (_NEGLIGIBLE - 2 * log_r)[:, None], out=terms), out=terms)
        sums = factors @ terms
        sums[:, self._exact] = factors * r @ terms[:, self._exact]
        return np.log(sums[0]) - hazard * r[0], sums[1:] / sums[0]


def _survivors(lives: Lives, merge: bool) -> tuple[Floats, Ints, Floats]:
    """The ages that parts are known to have lasted to, their rows, and their weights.

    Delayed entry divides by the chance of lasting until then: a survivor of negative weight.
    """
    ages = np.concatenate([np.where(lives.event, 0, lives.time), lives.entry])
    weight = np.concatenate([lives.count, -lives.count])
    rows = np.flatnonzero((ages > 0) & (weight != 0))
    weight = weight[rows]
    if merge:
        _, first, which = np.unique(ages[rows], return_index=True, return_inverse=True)
        rows, weight = rows[first], np.bincount(which, weight).astype(np.float64)
    return ages[rows], rows % len(lives), weight


def _fraction_weights(log_parameters: Floats) -> tuple[Floats, Floats]:
    """Each node's weight, and the slopes of its logarithm in the parameters."""
    terms = np.exp(_POWERS * log_parameters[:, None]) * _FEATURES
    log_weight = terms.sum(axis=0) + _LOG_WIDTHS
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()
    return weight, _POWERS * (terms - (terms @ weight)[:, None])


def tilt_to(log_odds: Floats, count: Floats, share: float) -> float:
    """The shift of the log odds that makes the mean chance `share`: Newton within a bracket."""
    weight, even = count / count.sum(), float(logit(share))
    low, high = even - float(log_odds.max()), even - float(log_odds.min())
    tilt = min(max(0.0, low), high)
    for _ in range(100):
        chance = expit(log_odds + tilt)
        excess = float(weight @ chance) - share
        if not abs(excess) > 1e-12:
            break
        low, high = (low, tilt) if excess > 0 else (tilt, high)
        tilt -= excess / max(float(weight @ (chance * (1 - chance))), 1e-300)
        if not low < tilt < high:
            tilt = (low + high) / 2
    return float(tilt)
