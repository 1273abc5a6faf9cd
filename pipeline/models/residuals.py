"""A Cox fit's residuals, its clustered errors and the test of proportional hazards."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.models.cox import CoxFit
from partlife.pipeline.models.design import independent_terms
from partlife.pipeline.models.inference import ChiSquare, can_cluster, sandwich
from partlife.pipeline.models.partial_likelihood import TieSums, curvature

Transform = Literal["km", "rank", "identity", "log"]


def schoenfeld_residuals(fit: CoxFit) -> Floats:
    """For each failed row, its covariates less their risk-weighted mean among those at risk."""
    sums, hazard, rows = fit.sums, fit.ties.hazard, fit.lives.event
    mean = (sums.at_risk[1:] * hazard[0] - sums.failing[1:] * hazard[1]) / sums.failures
    residuals: Floats = (fit.problem.columns[:, rows] - mean[:, fit.problem.stop[rows] - 1]).T
    return residuals


def scaled_schoenfeld_residuals(fit: CoxFit) -> Floats:
    """coef + failures V r, whose mean at an age is the coefficient there (Grambsch, Therneau)."""
    return fit.coef + fit.lives.failures * schoenfeld_residuals(fit) @ fit.covariance


def score_residuals(fit: CoxFit) -> Floats:
    """One life's share of the score, for each row: the integral of (x - mean x) over dN - r dH."""
    problem, sums, ties, failed = fit.problem, fit.sums, fit.ties, fit.lives.event
    moments = np.pad(np.cumsum(fit.hazard_moments, axis=1), ((0, 0), (1, 0)))
    hazard = fit.baseline[problem.stop] - fit.baseline[problem.first]
    moment = moments[:, problem.stop] - moments[:, problem.first]
    # By Efron's rule, a life is only partly at risk among the failures tied with its own.
    last = problem.stop[failed] - 1
    hazard[failed] -= ties.hazard[1, last]
    moment[:, failed] -= (
        sums.at_risk[1:, last] * ties.squares[1, last]
        - sums.failing[1:, last] * ties.squares[2, last]
    )
    residuals: Floats = (sums.risk * (moment - problem.columns * hazard)).T
    residuals[failed] += schoenfeld_residuals(fit)
    return residuals


def clustered_covariance(fit: CoxFit, machines: Ints) -> Floats | None:
    """The sandwich of Lin and Wei (1989), which lets a machine's lives resemble each other.

    None with too few machines, where it would understate the error. It does so for an unbounded
    term too, whose residuals vanish.
    """
    if not can_cluster(fit.lives, machines, len(fit.coef)):
        return None
    covariance = sandwich(score_residuals(fit) @ fit.covariance, fit.lives.count, machines)
    bounded = ~fit.unbounded
    regular = independent_terms(covariance[np.ix_(bounded, bounded)], fit.se[bounded] ** 2)
    return covariance if regular.all() else None


def proportional_hazards_tests(
    fit: CoxFit, groups: Sequence[Sequence[int]], transform: Transform = "km"
) -> list[ChiSquare | None]:
    """For each group of terms, the score test for adding x g(t), as R's `cox.zph` (survival 3).

    Unbounded terms are passed over. None where no term is left, or where the failures cannot show
    a trend, as when they all have one age, or only rough ones.
    """
    if fit.dispersion:
        return [None] * len(groups)
    failures = fit.sums.failures
    trend = _transformed_ages(fit, transform)
    trend = trend - np.average(trend, weights=failures)
    failed = fit.lives.event
    score = (fit.failed[failed] * trend[fit.problem.stop[failed] - 1]) @ schoenfeld_residuals(fit)
    mixed, squared = (_weighted_information(fit, trend**power) for power in (1, 2))
    information = squared - mixed @ fit.covariance @ mixed
    scale = np.average(trend**2, weights=failures) / fit.se**2
    tests: list[ChiSquare | None] = []
    for group in groups:
        chosen = [term for term in group if not fit.unbounded[term]]
        block = information[np.ix_(chosen, chosen)]
        if chosen and len(failures) > 1 and independent_terms(block, scale[chosen]).all():
            statistic = score[chosen] @ np.linalg.solve(block, score[chosen])
            tests.append(ChiSquare(float(statistic), len(chosen)))
        else:
            tests.append(None)
    return tests


def _weighted_information(fit: CoxFit, weights: Floats) -> Floats:
    """The information with each failure age's share multiplied by its weight."""
    ties = TieSums(fit.ties.hazard * weights, fit.ties.squares * weights, 0.0)
    return curvature(fit.problem, fit.failed, fit.sums, ties)[1]


def _transformed_ages(fit: CoxFit, transform: Transform) -> Floats:
    ages, lives = fit.problem.ages, fit.lives
    if transform == "identity":
        return ages
    if transform == "log":
        return np.log(np.where(ages > 0, ages, lives.resolution / 2))
    if transform == "rank":
        exits, rows = np.unique(lives.time, return_inverse=True)
        tied = np.bincount(rows, lives.count)
        ranks: Floats = np.cumsum(tied) - tied / 2
        return ranks[np.searchsorted(exits, ages)]
    return 1 - kaplan_meier(lives).at(np.nextafter(ages, -np.inf))
