"""Fit the likelihood of premature replacements: a probability for each failure, and true lives."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import logit

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import LOCATION, LOG_SPREAD, WEIBULL
from partlife.pipeline.estimators.families.fit import Fit, fit_family
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.newton import Evaluation, Maximum, approach, maximise
from partlife.pipeline.models.cox import CoxFit, fit_cox
from partlife.pipeline.premature.evidence import MIN_FAILURES, Evidence
from partlife.pipeline.premature.likelihood import (
    EFFECTS,
    LOG_ALPHA,
    LOG_FLOOR,
    LOGIT_REAL,
    ReplacementLikelihood,
)

Failure = Literal["too_few_failures", "no_finite_maximum"]
NO_FIT = {
    "too_few_failures": f"It takes {MIN_FAILURES} recorded failures, and more real ones than there "
    "are parameters, to allow for premature replacements.",
    "no_finite_maximum": "The likelihood of premature replacements has no peak on these ages, so "
    "it gives no probabilities and no corrected fit.",
}

WEIBULL_PART = slice(LOCATION, LOG_SPREAD + 1)
# A steeper Weibull than this is a cluster of equal ages, not a spread of lives.
MAX_SHAPE = 50.0
# Squares stop at three standard deviations, so that one stray value cannot steer the fit.
MAX_SQUARE = 9.0
DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class ReplacementFit:
    """p_premature: for each row; NaN where it is not a recorded failure.
    parameters, covariance: as `ReplacementLikelihood` orders and scales them.
    spread: the covariates' standard deviations.
    """

    p_premature: Floats
    parameters: Floats
    covariance: Floats
    log_likelihood: float
    spread: Floats

    @property
    def weibull(self) -> Fit:
        """The true life of a part with mean covariates."""
        part = WEIBULL_PART
        covariance = self.covariance[part, part]
        return Fit(WEIBULL, "ok", self.log_likelihood, self.parameters[part], covariance)

    @property
    def b10(self) -> tuple[float, float, float]:
        """The age by which a tenth of such parts fail, and its 95% limits on the log scale."""
        weibull = self.weibull
        b10 = weibull.quantile(0.9)
        slope = np.array([1, np.log(b10) - weibull.working[LOCATION]])
        factor = np.exp(Z * np.sqrt(slope @ weibull.covariance @ slope))
        return float(b10), float(b10 / factor), float(b10 * factor)

    @property
    def coef(self) -> Floats:
        """Log hazard ratios of true failure, for one unit of each covariate."""
        return self.parameters[EFFECTS] / self.spread

    @property
    def se(self) -> Floats:
        return np.sqrt(self.covariance.diagonal()[EFFECTS]) / self.spread


def fit_replacements(
    evidence: Evidence,
    failure_share: float,
    near: ReplacementFit | None = None,
    cautious: bool = False,
) -> ReplacementFit | Failure:
    """Maximise the likelihood given c, or say why not. `near` is a similar fit to start from."""
    size = len(evidence.lives)
    if evidence.lives.failures < MIN_FAILURES:
        return "too_few_failures"
    evidence, failure_share = evidence.at_share(failure_share)
    likelihood = ReplacementLikelihood(evidence, failure_share, cautious)
    if near:
        starts, covariance = [near.parameters], near.covariance
    else:
        starts = _starts(evidence, failure_share, likelihood.prior_mean)
        covariance = np.diag(1 / (evidence.lives.failures + likelihood.prior_precision))
    with np.errstate(all="ignore"):
        peak = _highest_peak(likelihood, starts, covariance) if starts else None
        if not peak or not peak.converged or peak.parameters[LOG_SPREAD] < -np.log(MAX_SHAPE):
            return "no_finite_maximum"
        p_premature = np.full(len(evidence.lives), np.nan)
        p_premature[likelihood.failures] = likelihood.p_premature(peak.parameters)
    return ReplacementFit(
        p_premature[:size], peak.parameters, peak.covariance, peak.value, evidence.spread()
    )


def detect(evidence: Evidence, failure_share: float) -> Floats | Failure:
    """Each row's probability of being premature, NaN if it is no recorded failure; or why not.

    The fit is cautious: where lives are not quite Weibull, a free fraction bends to make up for
    it, and the probabilities turn overconfident.
    """
    fit = fit_replacements(_with_useful_covariates(evidence), failure_share, cautious=True)
    return fit if isinstance(fit, str) else fit.p_premature


def _with_useful_covariates(evidence: Evidence) -> Evidence:
    """No covariates, all of them, or their squares too: whichever has the lowest AIC.

    A covariate that says nothing only blurs the probabilities, and a sensor's effect is seldom
    linear. The judge is a Cox model of the recorded labels, which needs no c.
    """
    if not evidence.matrix.shape[1] or evidence.lives.failures < MIN_FAILURES:
        return evidence.without_covariates()
    standard = evidence.standardised()
    graded = [len(np.unique(column)) > 2 for column in evidence.matrix.T]
    squares = np.minimum(standard[:, graded] ** 2, MAX_SQUARE)
    best, best_gain = evidence.without_covariates(), 0.0
    for matrix in (standard, np.hstack([standard, squares])):
        fit = fit_cox(evidence.lives, matrix)
        if isinstance(fit, CoxFit):
            test = fit.likelihood_ratio_test
            if (gain := test.statistic - 2 * test.df) > best_gain:
                best, best_gain = replace(evidence, matrix=matrix[:, fit.estimable]), gain
    return best


def _starts(evidence: Evidence, failure_share: float, prior_mean: Floats) -> list[Floats]:
    """The fit to the recorded labels, and a steeper one: the likelihood can peak near either."""
    recorded = fit_family(evidence.lives, WEIBULL)
    if not recorded.ok:
        return []
    plain = prior_mean.copy()
    plain[WEIBULL_PART] = recorded.working
    plain[LOGIT_REAL] = logit(np.clip(failure_share, 0.05, 0.95))
    steep = plain.copy()
    steep[LOG_SPREAD] -= np.log(2)
    steep[LOG_ALPHA] = 0
    steep[LOG_FLOOR] -= 2
    return [plain, steep]


def _highest_peak(
    likelihood: ReplacementLikelihood, starts: list[Floats], covariance: Floats
) -> Maximum:
    """BFGS gets close on gradients alone; Newton's method then checks that this is a peak."""

    def with_hessian(parameters: Floats) -> Evaluation:
        value, gradient = likelihood(parameters)
        steps = DIFFERENCE_STEP * np.eye(len(parameters))
        slopes = np.array([likelihood(parameters + step)[1] - gradient for step in steps])
        return value, gradient, (slopes + slopes.T) / (2 * DIFFERENCE_STEP)

    # In units of a rough standard error, one tolerance suits every size of fleet.
    units = np.linalg.cholesky(covariance)

    def climb(start: Floats) -> tuple[float, Floats]:
        def scaled(step: Floats) -> tuple[float, Floats]:
            value, gradient = likelihood(start + units @ step)
            return value, gradient @ units

        value, step = approach(scaled, len(start))
        return value, start + units @ step

    _, close = max(map(climb, starts), key=lambda found: found[0])
    return maximise(with_hessian, close, tolerance=1e-2, max_iterations=10)
