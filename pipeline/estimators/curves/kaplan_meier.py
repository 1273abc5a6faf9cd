"""The Kaplan-Meier curve, and the figures that are read from it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.limits import CONFIDENCE, Z
from partlife.pipeline.estimators.risk_sets import RiskTable, risk_table, step_values
from partlife.pipeline.lives import Lives

# A curve this close to a level is on it.
LEVEL_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class SurvivalCurve(RiskTable):
    """Survival just after each distinct age at exit, with its standard error and 95% limits.

    The error and the limits are NaN once the curve has reached 0. Before any failure, the lower
    limit is the binomial one for the lives at risk.
    """

    survival: Floats
    se: Floats
    lower: Floats
    upper: Floats

    def at(self, ages: ArrayLike) -> Floats:
        """Survival beyond each age. Past the last observed age, the last value."""
        return step_values(self.time, self.survival, ages, before=1.0)

    def b_life(self, failed: float) -> float | None:
        """The age by which this share has failed (0.1 gives B10).

        None if the curve does not get there, or gets there only by its collapse.
        """
        return self._crossing(self.survival, 1 - failed)

    def b_life_limits(self, failed: float) -> tuple[float | None, float | None]:
        """Where the curve's limits reach that share (Brookmeyer and Crowley 1982).

        There is no lower limit if so few were at risk that the age may precede the first failure.
        """
        fallen, level = self.survival < 1, 1 - failed
        lower = self._crossing(np.where(fallen, self.lower, 1.0), level)
        if fallen.any() and unfailed_limit(self.at_risk[fallen.argmax()]) < level:
            lower = lower if lower and lower > self.time[fallen.argmax()] else None
        return lower, self._crossing(self.upper, level)

    @property
    def collapse_age(self) -> float:
        """Where the curve falls to 0 although lives enter later; infinite if it does not."""
        emptied = self.time[:-1][self.survival[:-1] == 0]
        return float(emptied.min(initial=np.inf))

    @property
    def median(self) -> float | None:
        return self.b_life(0.5)

    def restricted_mean(self, horizon: float) -> tuple[float, float]:
        """The area under the curve up to `horizon`, and its standard error.

        The variance is the sum of A^2 d / (n (n - d)), with A the area beyond each failure.
        Both are NaN past the last observed age, unless the curve has reached 0.
        """
        if not len(self.time) or (horizon > self.time[-1] and self.survival[-1] > 0):
            return np.nan, np.nan
        edges = np.concatenate(([0.0], np.minimum(self.time, horizon), [horizon]))
        areas = np.diff(edges) * np.append(1.0, self.survival)
        beyond = np.cumsum(areas[::-1])[::-1]
        return float(beyond[0]), float(np.sqrt(beyond[1:] ** 2 @ _greenwood_terms(self)))

    def _crossing(self, curve: Floats, level: float) -> float | None:
        """The first age at or below the level; as in R, the middle of a stretch exactly on it."""
        reached = (curve <= level + LEVEL_TOLERANCE) & (self.time < self.collapse_age)
        if not reached.any():
            return None
        passed = curve < level - LEVEL_TOLERANCE
        end = self.time[passed.argmax() if passed.any() else -1]
        return float(self.time[reached.argmax()] + end) / 2


def kaplan_meier(lives: Lives) -> SurvivalCurve:
    """S = product of (1 - d / n), with Greenwood's variance and limits on log(-log S)."""
    table = risk_table(lives)
    survival = np.cumprod(1 - table.failures / table.at_risk, dtype=np.float64)
    relative_se = np.where(survival > 0, np.sqrt(np.cumsum(_greenwood_terms(table))), np.nan)
    with np.errstate(all="ignore"):
        power = np.exp(np.where(survival < 1, Z * relative_se / -np.log(survival), 0.0))
        lower, upper = survival**power, survival ** (1 / power)
    lower = np.where(survival < 1, lower, unfailed_limit(table.at_risk))
    return SurvivalCurve(
        **vars(table), survival=survival, se=survival * relative_se, lower=lower, upper=upper
    )


def unfailed_limit(lives: Floats) -> Floats:
    """The lower limit of survival where none of so many lives has failed (Clopper and Pearson)."""
    return np.asarray(((1 - CONFIDENCE) / 2) ** (1 / lives))


def _greenwood_terms(table: RiskTable) -> Floats:
    survivors = table.at_risk - table.failures
    return table.failures / table.at_risk / np.where(survivors > 0, survivors, np.inf)
