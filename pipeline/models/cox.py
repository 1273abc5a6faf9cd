"""Cox's proportional hazards model, h(t | x) = h0(t) exp(x . coef) (Cox 1972)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.design import independent_terms
from partlife.pipeline.models.inference import (
    PRIOR_SD,
    ChiSquare,
    FitStatus,
    capped_exp,
    enough_failures,
    linear_predictor,
    typical_change,
)
from partlife.pipeline.models.partial_likelihood import (
    CoxProblem,
    RiskSums,
    TieSums,
    cox_problem,
    evaluate,
    risk_sums,
    solve,
    tie_sums,
)

Ties = Literal["efron", "breslow"]

TOLERANCE = 1e-9
# A last Newton step is long if it changes some life's log hazard by this much against another's.
LONG_STEP = 1e-2


@dataclass(frozen=True, eq=False)
class CoxFit:
    """A fit with status `ok`, or `separation` and a penalty.

    estimable: which columns of the matrix have a coefficient. The others never differ between
        lives that are at risk together. All other arrays have one entry per estimable term.
    unbounded: the terms whose coefficient would be infinite without the penalty.
    strata: each life's stratum. With these, take the baseline and predictions from `within`.
    dispersion: set where rough ages were spread: the factor by which that understates variances.
    """

    status: FitStatus
    lives: Lives
    problem: CoxProblem
    estimable: Flags
    unbounded: Flags
    coef: Floats
    covariance: Floats
    log_likelihood: float
    null_log_likelihood: float
    score_test: ChiSquare
    strata: Ints | None = None
    dispersion: float | None = None

    def widened(self, dispersion: float | None) -> "CoxFit":
        if dispersion is None:
            return self
        test = ChiSquare(self.score_test.statistic / dispersion, self.score_test.df)
        covariance = self.covariance * dispersion
        return replace(self, covariance=covariance, score_test=test, dispersion=dispersion)

    def within(self, stratum: int) -> "CoxFit":
        """The same coefficients, with one stratum's lives and so its baseline."""
        rows, whole = np.asarray(self.strata == stratum), self.problem
        lives = self.lives.take(rows)
        problem = cox_problem(lives, whole.columns.T[rows], efron=whole.efron)
        problem = problem._replace(centre=whole.centre + problem.centre)
        return replace(self, lives=lives, problem=problem, strata=None)

    @property
    def se(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def likelihood_ratio_test(self) -> ChiSquare:
        gain = self.log_likelihood - self.null_log_likelihood
        return ChiSquare(2 * gain / (self.dispersion or 1), len(self.coef))

    def wald_test(self, covariance: Floats) -> ChiSquare:
        statistic = self.coef @ np.linalg.solve(covariance, self.coef)
        return ChiSquare(float(statistic), len(self.coef))

    @cached_property
    def failed(self) -> Floats:
        return self.lives.count * self.lives.event

    @cached_property
    def sums(self) -> RiskSums:
        return risk_sums(self.problem, self.failed, self.coef)

    @cached_property
    def ties(self) -> TieSums:
        return tie_sums(self.sums, self.problem.efron)

    @cached_property
    def baseline(self) -> Floats:
        """The cumulative hazard at the mean covariates: 0, then its value at each failure age."""
        return np.concatenate(([0.0], np.cumsum(self.ties.hazard[0])))

    @cached_property
    def hazard_moments(self) -> Floats:
        """For each term and failure age, the risk set's mean x times the hazard's step."""
        squares = self.ties.squares
        moments: Floats = self.sums.at_risk[1:] * squares[0] - self.sums.failing[1:] * squares[1]
        return moments

    def log_risk(self, matrix: Floats) -> Floats:
        """The log hazard ratio of each row against the mean covariates."""
        return linear_predictor(self._centred(matrix), self.coef)

    def cumulative_hazard(self, matrix: Floats, ages: Floats) -> Floats:
        """A row for each row of `matrix`; `ages` is one row for all, or a row for each."""
        steps = np.searchsorted(self.problem.ages, ages, side="right")
        return self.baseline[steps] * capped_exp(self.log_risk(matrix))[:, None]

    def log_cumulative_hazard(self, matrix: Floats, ages: Floats) -> tuple[Floats, Floats]:
        """log H at common ages, and its standard error (Tsiatis 1981); -inf before any failure."""
        steps = np.searchsorted(self.problem.ages, ages, side="right")
        baseline, last = self.baseline[np.maximum(steps, 1)], np.maximum(steps - 1, 0)
        mean = np.cumsum(self.hazard_moments, axis=1)[:, last] / baseline
        gradient = self._centred(matrix)[:, None, :] - mean.T
        variance = np.cumsum(self.ties.squares[0])[last] / baseline**2
        variance = variance + ((gradient @ self.covariance) * gradient).sum(axis=2)
        log_baseline = np.where(steps > 0, np.log(baseline), -np.inf)
        return log_baseline + self.log_risk(matrix)[:, None], np.sqrt(variance)

    def _centred(self, matrix: Floats) -> Floats:
        return matrix[:, self.estimable] - self.problem.centre


def fit_cox(
    lives: Lives, matrix: Floats, ties: Ties = "efron", strata: Ints | None = None
) -> CoxFit | FitStatus:
    """Maximise the partial likelihood, or give the status that says why there is no fit.

    Where it has no maximum (separation), the terms at fault get a weak normal prior.
    """
    if not enough_failures(lives.failures, matrix.shape[1]):
        return "too_few_failures"
    if not matrix.shape[1]:
        return "no_covariates"
    lives = lives.at_midpoints()
    problem = cox_problem(lives, matrix, efron=ties == "efron", strata=strata)
    failed = lives.count * lives.event
    null, score, information = evaluate(problem, failed, np.zeros(matrix.shape[1]))
    mean_squares = problem.columns**2 @ lives.count / lives.count.sum()
    estimable = independent_terms(information, lives.failures * mean_squares)
    if not estimable.any():
        return "no_covariates"
    if not estimable.all():
        problem = cox_problem(lives, matrix[:, estimable], efron=problem.efron, strata=strata)
    score, information = score[estimable], information[np.ix_(estimable, estimable)]
    score_test = ChiSquare(float(score @ np.linalg.solve(information, score)), len(score))

    unbounded, penalty = np.zeros(len(score), dtype=np.bool_), np.zeros(len(score))
    while True:
        coef, diverging = _maximise(problem, failed, penalty)
        value, _, curvature = evaluate(problem, failed, coef)
        curvature += np.diag(penalty)
        if not diverging.any() and not independent_terms(curvature, information.diagonal()).all():
            # The search has stopped where the likelihood is flat to the last digit.
            diverging = _furthest(problem, coef)
        if not diverging.any():
            break
        if unbounded.all():
            return "no_finite_maximum"
        # If penalising the terms at fault has not been enough, penalise them all.
        unbounded |= diverging if (diverging & ~unbounded).any() else True
        penalty = unbounded * (typical_change(problem.columns.T, lives.count) / PRIOR_SD) ** 2
    return CoxFit(
        status="separation" if unbounded.any() else "ok",
        lives=lives,
        problem=problem,
        estimable=estimable,
        unbounded=unbounded,
        coef=coef,
        covariance=np.linalg.inv(curvature).astype(np.float64),
        log_likelihood=value,
        null_log_likelihood=null,
        score_test=score_test,
        strata=strata,
    )


def _maximise(problem: CoxProblem, failed: Floats, penalty: Floats) -> tuple[Floats, Flags]:
    """The coefficients, and which of them are heading for infinity.

    Near a maximum each Newton step is far shorter than the one before. On a likelihood that rises
    for ever the steps keep their length while they gain nothing.
    """
    zeros, spread = np.zeros(len(problem.columns)), problem.spread
    coef, step, converged = solve(problem, failed, penalty, zeros, TOLERANCE)
    if converged and (np.abs(step) * spread > LONG_STEP).any():
        coef, step, converged = solve(problem, failed, penalty, coef, TOLERANCE)
    return coef, np.abs(step) * spread > LONG_STEP if converged else _furthest(problem, coef)


def _furthest(problem: CoxProblem, coef: Floats) -> Flags:
    """The terms to blame when the hazard ratios have outgrown floating point."""
    reach = np.abs(coef) * problem.spread
    furthest: Flags = reach >= reach.max() / 4
    return furthest
