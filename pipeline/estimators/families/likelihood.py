"""The censored, left-truncated likelihood of a log-location-scale family."""

from dataclasses import dataclass, replace

import numpy as np

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.families.family import LOG_SPREAD, Family
from partlife.pipeline.estimators.families.laws import Derivatives, Law
from partlife.pipeline.estimators.newton import Evaluation
from partlife.pipeline.lives import Lives


def with_first_instant(lives: Lives) -> Lives:
    """A failure at age 0 becomes one somewhere within the log's resolution."""
    at_once = lives.event & (lives.time == 0)
    return replace(lives, time=np.where(at_once, lives.resolution, lives.time))


@dataclass(frozen=True, eq=False)
class _Terms:
    """Log ages that enter the likelihood in the same way. `design` has a row per coefficient."""

    log_age: Floats
    weight: Floats
    design: Floats

    def standardised(self, coefficients: Floats, spread: float) -> Floats:
        location: Floats = np.dot(coefficients, self.design)
        return (self.log_age - location) / spread

    def scores(self, z: Floats, slope: Floats, spread: float) -> Floats:
        """Each term's gradient in (coefficients, log spread)."""
        return -slope * np.vstack((self.design / spread, z))

    def total(self, z: Floats, terms: Derivatives, weight: Floats, spread: float) -> Evaluation:
        """The weighted sum, by the chain rule from z to (coefficients, log spread)."""
        value, slope, curvature = terms
        slope, curvature = weight * slope, weight * curvature
        mixed = curvature * z + slope
        size = len(self.design) + 1
        gradient, hessian = np.empty(size), np.empty((size, size))
        gradient[:-1] = self.design @ slope / -spread
        gradient[-1] = -(slope @ z)
        hessian[:-1, :-1] = (self.design * curvature) @ self.design.T / spread**2
        hessian[-1, :-1] = hessian[:-1, -1] = self.design @ mixed / spread
        hessian[-1, -1] = mixed @ z
        return float(weight @ value), gradient, hessian


class LogLikelihood:
    """Sum of count * [log f(time), log S(time) or log(S(lower) - S(time)); less log S(entry)].

    Call it with (intercept, one coefficient per covariate, log spread) for its value, gradient
    and Hessian. The location is intercept + covariates @ coefficients, so a positive coefficient
    lengthens life. The exponential has no log spread; the generalized gamma takes q as `skew`.
    `covariates` has a row for each life, and is best centred and scaled.
    """

    def __init__(self, lives: Lives, family: Family, covariates: Floats | None = None) -> None:
        self.family = family
        self._lives = lives = with_first_instant(lives)
        self._covariates = covariates
        counted, found = lives.count > 0, lives.found_failed
        self._failed = self._terms((lives.time, lives.count, counted & lives.event & ~found))
        self._survived = self._terms(
            (lives.time, lives.count, counted & ~lives.event & (lives.time > 0)),
            (lives.entry, -lives.count, counted & (lives.entry > 0)),
        )
        self._last_seen, self._found, self._seen = self._intervals(counted & found)

    def start(self) -> Floats:
        """The exponential estimate, without effects. There must be a failure."""
        lives = self._lives
        exposure = lives.count @ ((lives.lower + lives.time) / 2 - lives.entry)
        start = np.zeros(len(self._failed.design) + (self.family.size > LOG_SPREAD))
        start[0] = np.log(exposure / lives.failures)
        return start

    def __call__(self, parameters: Floats, *skew: float) -> Evaluation:
        law, effects = self.family.law(*skew), len(self._failed.design)
        coefficients = parameters[:effects]
        log_spread = parameters[effects] if len(parameters) > effects else 0.0
        spread = np.exp(log_spread)

        # The density of the age is that of z, divided by spread * age.
        failures = self._failed.weight.sum()
        value = float(-failures * log_spread - self._failed.weight @ self._failed.log_age)
        gradient, hessian = np.zeros(effects + 1), np.zeros((effects + 1, effects + 1))
        gradient[-1] = -failures

        parts = []
        for terms, function in (self._failed, law.log_density), (self._survived, law.log_survival):
            z = terms.standardised(coefficients, spread)
            parts.append(terms.total(z, function(z), terms.weight, spread))
        if len(self._seen):
            parts.append(self._within_intervals(law, coefficients, spread))
        for part in parts:
            value, gradient, hessian = value + part[0], gradient + part[1], hessian + part[2]
        size = len(parameters)
        return value, gradient[:size], hessian[:size, :size]

    def _within_intervals(self, law: Law, coefficients: Floats, spread: float) -> Evaluation:
        """log(S(lower) - S(time)) = a + log(1 - exp(b - a)), for log survivals a and b."""
        first, last, count = self._last_seen, self._found, self._found.weight
        z_first, z_last = (terms.standardised(coefficients, spread) for terms in (first, last))
        a, a_slope, a_curvature = np.where(self._seen, law.log_survival(z_first), 0.0)
        b, b_slope, b_curvature = law.log_survival(z_last)
        odds = 1 / np.expm1(a - b)
        # Where S(time) is nothing beside S(lower), its derivatives may be infinite.
        b_slope, b_curvature = np.where(odds > 0, (b_slope, b_curvature), 0.0)
        opening = first.total(z_first, (a, a_slope, a_curvature), count * (1 + odds), spread)
        closing = last.total(z_last, (b, b_slope, b_curvature), -count * odds, spread)
        apart = first.scores(z_first, a_slope, spread) - last.scores(z_last, b_slope, spread)
        return (
            float(count @ (a + np.log(-np.expm1(b - a)))),
            opening[1] + closing[1],
            opening[2] + closing[2] - (apart * odds * count) @ (apart * (1 + odds)).T,
        )

    def _terms(self, *sources: tuple[Floats, Floats, Flags]) -> _Terms:
        """The chosen rows of each (ages, weights, rows). Without covariates, equal ages merge."""
        ages = np.concatenate([ages[rows] for ages, _, rows in sources])
        weights = np.concatenate([weights[rows] for _, weights, rows in sources])
        if self._covariates is None:
            ages, which = np.unique(ages, return_inverse=True)
            weights = np.bincount(which, weights).astype(np.float64)
            return _Terms(np.log(ages), weights, np.ones((1, len(ages))))
        covariates = np.concatenate([self._covariates[rows] for *_, rows in sources])
        return _Terms(np.log(ages), weights, np.vstack((np.ones(len(ages)), covariates.T)))

    def _intervals(self, rows: Flags) -> tuple[_Terms, _Terms, Flags]:
        """Both ends of each interval, and whether the part was seen working after age 0."""
        lower, upper = self._lives.lower[rows], self._lives.time[rows]
        count = self._lives.count[rows]
        if self._covariates is None:
            lower, upper, count = merged_intervals(lower, upper, count)
            design = np.ones((1, len(count)))
        else:
            design = np.vstack((np.ones(len(count)), self._covariates[rows].T))
        seen = lower > 0
        last_seen = _Terms(np.log(np.where(seen, lower, upper)), count, design)
        return last_seen, _Terms(np.log(upper), count, design), seen


def merged_intervals(lower: Floats, upper: Floats, count: Floats) -> tuple[Floats, Floats, Floats]:
    """The distinct intervals, and the total count of each."""
    pairs, which = np.unique(lower + 1j * upper, return_inverse=True)
    return pairs.real, pairs.imag, np.bincount(which, count).astype(np.float64)
