"""Covariates as terms of the forecasts' hazard."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.models.design import build_design

# With fewer events than this, covariates would rank parts by noise.
MIN_EVENTS_FOR_COVARIATES = 10
# In prior standard deviations. One mistyped number must not make a part certain to fail.
COVARIATE_LIMIT = 3.0
# In skewness.
_LONG_TAIL = 2.0


def scaled_terms(covariates: pd.DataFrame, count: Floats) -> Floats:
    """Centre the terms, and give a number the spread of an even 0/1 term (Gelman 2008)."""
    matrix = build_design(covariates, count).matrix(covariates)
    for column in matrix.T:
        # A size, such as a length, multiplies the hazard. Its long tail gives it away.
        if column.min() > 0 and _skewness(column, count) > _LONG_TAIL:
            logs = np.log(column)
            if abs(_skewness(logs, count)) < _LONG_TAIL / 2:
                column[:] = logs
    centred = matrix - count @ matrix / count.sum()
    spread = np.sqrt(count @ centred**2 / count.sum())
    is_level = ((matrix >= 0) & (matrix <= 1)).all(axis=0) & (np.ptp(matrix, axis=0) == 1)
    scaled: Floats = centred / np.where(is_level, 1, 2 * spread)
    return scaled.clip(-COVARIATE_LIMIT, COVARIATE_LIMIT)


def _skewness(values: Floats, count: Floats) -> float:
    centred = values - count @ values / count.sum()
    squares = count * centred**2
    return float(squares @ centred * np.sqrt(count.sum()) / squares.sum() ** 1.5)


def successor_terms(lifetimes: pd.DataFrame, covariates: Floats, later: Flags) -> Floats:
    """A machine's covariates stay. One that changes with the part takes its mean in later lives."""
    if not (covariates.size and later.any()):
        return covariates
    machine = pd.factorize(lifetimes["machine_id"].to_numpy(), use_na_sentinel=False)[0]
    first_row = np.unique(machine, return_index=True)[1][machine]
    changes = (covariates != covariates[first_row]).any(axis=0)
    return np.where(changes, covariates[later].mean(axis=0), covariates)
