"""The models that are compared, behind one interface."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.risk_sets import risk_table, step_values
from partlife.pipeline.lives import TIE_TOLERANCE, Lives
from partlife.pipeline.models.cox import Ties, fit_cox
from partlife.pipeline.models.inference import FitStatus
from partlife.pipeline.models.weibull import fit_weibull_regression


class Predictor(Protocol):
    def log_risk(self, matrix: Floats) -> Floats:
        """Higher for a part that is expected to fail sooner than others of its age."""

    def survival(self, matrix: Floats, entry: Floats, horizons: Floats) -> Floats:
        """For each row, the chance of lasting each horizon after coming under observation."""


@dataclass(frozen=True)
class OnAges:
    """A model of the hazard by age, which predicts S(entry + horizon) / S(entry)."""

    log_risk: Callable[[Floats], Floats]
    cumulative_hazard: Callable[[Floats, Floats], Floats]

    def survival(self, matrix: Floats, entry: Floats, horizons: Floats) -> Floats:
        start = entry[:, None]
        # A new part is at risk at age 0 too, so nothing is behind it.
        behind = np.where(start > 0, self.cumulative_hazard(matrix, start), 0.0)
        ages = (start + horizons) * (1 + TIE_TOLERANCE)
        return np.exp(behind - self.cumulative_hazard(matrix, ages))


def kaplan_meier_predictor(lives: Lives) -> Predictor:
    table = risk_table(lives)
    # A thin early risk set can take the curve to 0, which must not decide for later entries.
    hazard = -np.cumsum(np.log(np.maximum(1 - table.failures / table.at_risk, 1e-12)))
    return OnAges(
        lambda matrix: np.zeros(len(matrix)),
        lambda _, ages: step_values(table.time, hazard, ages, before=0.0),
    )


def weibull_predictor(lives: Lives, matrix: Floats) -> Predictor | FitStatus:
    fit = fit_weibull_regression(lives, matrix)
    return OnAges(fit.log_risk, fit.cumulative_hazard) if fit.usable else fit.status


def cox_predictor(lives: Lives, matrix: Floats, ties: Ties) -> Predictor | FitStatus:
    fit = fit_cox(lives, matrix, ties)
    return fit if isinstance(fit, str) else OnAges(fit.log_risk, fit.cumulative_hazard)
