"""Estimates of the true life that allow for premature replacements, and for doubt about c."""

from dataclasses import replace

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.inference import enough_failures, hazard_ratios
from partlife.pipeline.premature.detector import Failure, ReplacementFit, fit_replacements
from partlife.pipeline.premature.evidence import Evidence, FailureShare

SENSITIVITY_SHARES = (0.25, 0.4, 0.55, 0.7, 0.85, 1.0)


def correct(evidence: Evidence, share: FailureShare) -> ReplacementFit | Failure:
    """The fit at c. Where c has limits, the fits at those limits widen the covariance."""
    fit = _supported_fit(evidence, share.value)
    if isinstance(fit, str) or share.limits is None:
        return fit
    ends = share.limits
    if share.source == "evidence":
        # A lower c would need removals that no pattern holds, so the upper limit serves for both.
        ends = share.value, share.limits[1]
    low, high = (fit_replacements(evidence, limit, near=fit) for limit in ends)
    if isinstance(low, str) or isinstance(high, str):
        return "no_finite_maximum"
    moved = (high.parameters - low.parameters) / (Z if share.source == "evidence" else 2 * Z)
    return replace(fit, covariance=fit.covariance + np.outer(moved, moved))


def correct_with_covariates(
    evidence: Evidence, terms: tuple[str, ...], share: FailureShare
) -> tuple[ReplacementFit | Failure, pd.DataFrame]:
    """The fit and its hazard ratios, for the terms that a Cox model can tell from age."""
    recorded = fit_cox(evidence.lives, evidence.matrix)
    if recorded == "no_covariates":
        return correct(evidence.without_covariates(), share), pd.DataFrame()
    if isinstance(recorded, str):
        failure: Failure = recorded if recorded == "too_few_failures" else "no_finite_maximum"
        return failure, pd.DataFrame()
    fit = correct(evidence.with_terms(recorded.estimable), share)
    if isinstance(fit, str):
        return fit, pd.DataFrame()
    ratios = {
        "term": np.array(terms, dtype=object)[recorded.estimable],
        "coef": fit.coef,
        "se": fit.se,
        **hazard_ratios(fit.coef, fit.se, recorded.status),
        "status": recorded.status,
    }
    return fit, pd.DataFrame(ratios)


def sensitivity(
    evidence: Evidence, share: float, fit: ReplacementFit | Failure
) -> dict[float, ReplacementFit | Failure]:
    """`fit` at `share`, and fits at the other values of c that the findings leave possible."""
    least = evidence.total(evidence.confirmed) / evidence.lives.failures
    most = 1 - evidence.total(evidence.no_fault_found) / evidence.lives.failures
    others = [other for other in SENSITIVITY_SHARES if least <= other <= most]
    fits = {share: fit}
    for side in ([c for c in others if c > share], [c for c in reversed(others) if c < share]):
        # A fit with nothing premature says nothing of the fraction, so it is a poor start.
        last = share
        for other in side:
            left, real = evidence.at_share(last)
            near = fits[last] if left.open_share(real) < 1 else None
            fits[other] = _supported_fit(
                evidence, other, near if isinstance(near, ReplacementFit) else None
            )
            last = other
    return dict(sorted(fits.items()))


def _supported_fit(
    evidence: Evidence, share: float, near: ReplacementFit | None = None
) -> ReplacementFit | Failure:
    real = share * evidence.lives.failures
    if not enough_failures(real, evidence.matrix.shape[1]):
        return "too_few_failures"
    return fit_replacements(evidence, share, near)
