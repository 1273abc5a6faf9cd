"""The Nelson-Aalen cumulative hazard."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.limits import log_limits
from partlife.pipeline.estimators.risk_sets import RiskTable, risk_table
from partlife.pipeline.lives import Lives


@dataclass(frozen=True, eq=False)
class CumulativeHazard:
    """Its value at each age at which a part failed, with its standard error and 95% limits."""

    time: Floats
    cumulative_hazard: Floats
    se: Floats
    lower: Floats
    upper: Floats


def nelson_aalen(lives: Lives) -> CumulativeHazard:
    """H = sum of d / n, with Aalen's variance, the sum of d / n^2, and limits on log H."""
    table = risk_table(lives).at_failures()
    jumps = table.failures / table.at_risk
    total = np.cumsum(jumps, dtype=np.float64)
    se = np.sqrt(np.cumsum(jumps / table.at_risk, dtype=np.float64))
    return CumulativeHazard(table.time, total, se, *log_limits(total, se))


def untied_jumps(table: RiskTable) -> Floats:
    """1/n + 1/(n - 1) + ... + 1/(n - d + 1): tied failures taken one after another."""
    return special.digamma(table.at_risk + 1) - special.digamma(table.at_risk - table.failures + 1)
