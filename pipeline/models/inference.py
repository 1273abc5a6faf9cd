"""What the regressions share: their statuses, the penalty for separation, limits and tests."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.lives import Lives

FitStatus = Literal["ok", "separation", "no_covariates", "too_few_failures", "no_finite_maximum"]

MIN_FAILURES = 3
# With fewer machines that had a failure, clustered errors come out too small to trust.
MIN_FAILED_MACHINES = 20
# Under separation, the log hazard ratio of a typical change has a normal prior this wide.
PRIOR_SD = 2.5
NO_FIT: dict[FitStatus, str] = {
    "no_covariates": "There is no usable covariate, so there is no regression.",
    "too_few_failures": f"A regression needs at least {MIN_FAILURES} failures, and more failures "
    "than it has terms.",
    "no_finite_maximum": "There is no finite estimate, even with a penalty. Look for an extreme "
    "covariate, or for failures that all have one age.",
}


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.df, max(self.statistic, 0.0)))


def enough_failures(failures: float, terms: int) -> bool:
    return failures >= max(MIN_FAILURES, terms + 1)


def typical_change(matrix: Floats, count: Floats) -> Floats:
    """The gap between a term's two values, or else two standard deviations (Gelman 2008)."""
    matrix, count = matrix[count > 0], count[count > 0]
    low, high = matrix.min(axis=0), matrix.max(axis=0)
    two_valued = ((matrix == low) | (matrix == high)).all(axis=0)
    centred = matrix - count @ matrix / count.sum()
    sd: Floats = np.sqrt(count @ centred**2 / count.sum())
    return np.where(two_valued, high - low, 2 * sd)


def linear_predictor(matrix: Floats, coef: Floats) -> Floats:
    """matrix @ coef, but equal rows get exactly equal values, which BLAS does not promise."""
    predictor: Floats = (matrix * coef).sum(axis=1)
    return predictor


def machine_numbers(machine_id: pd.Series) -> Ints:
    """Number the machines in the order of their ids; -1 where there is no id."""
    return pd.factorize(machine_id.astype("string"), sort=True)[0].astype(np.int64)


def has_repeats(machines: Ints) -> bool:
    return bool(np.bincount(machines[machines >= 0]).max(initial=0) > 1)


def failed_machines(lives: Lives, machines: Ints) -> int:
    """How many independent sources of failures there are; a life without a machine is one."""
    alone = machines < 0
    named = len(np.unique(machines[lives.event & ~alone]))
    return named + int(np.maximum(lives.count[lives.event & alone], 1).sum())


def can_cluster(lives: Lives, machines: Ints, terms: int) -> bool:
    return failed_machines(lives, machines) >= max(MIN_FAILED_MACHINES, 2 * terms)


def sandwich(influence: Floats, count: Floats, machines: Ints) -> Floats:
    """The sum over machines of u u', where u adds up the influence of a machine's lives.

    `influence` has a row for one life of each row. A life without a machine stands alone.
    """
    alone = machines < 0
    grouped = (influence * count[:, None])[~alone]
    totals = np.column_stack([np.bincount(machines[~alone], column) for column in grouped.T])
    total: Floats = totals.T @ totals + (influence[alone].T * count[alone]) @ influence[alone]
    return total


def hazard_ratios(coef: Floats, se: Floats, status: FitStatus) -> dict[str, Floats]:
    """exp(coef) with 95% Wald limits, NaN beyond floating point; a p-value only if `ok`."""
    return {
        "hazard_ratio": finite_exp(coef),
        "lower": finite_exp(coef - Z * se),
        "upper": finite_exp(coef + Z * se),
        "p_value": np.where(status == "ok", 2 * ndtr(-np.abs(coef / se)), np.nan),
    }


def failure_probability(log_hazard: Floats, se: Floats) -> tuple[Floats, Floats, Floats]:
    """1 - exp(-H) and its 95% limits, from log H and the standard error of that."""
    middle, lower, upper = (
        -np.expm1(-capped_exp(log_hazard + shift * Z * se)) for shift in (0, -1, 1)
    )
    return middle, lower, upper


def finite_exp(logs: Floats) -> Floats:
    return np.exp(np.where(np.abs(logs) < 700, logs, np.nan))


def capped_exp(logs: Floats) -> Floats:
    """For hazards, where anything this large means certain failure."""
    return np.exp(np.minimum(logs, 300))
