"""The weighted Kaplan-Meier curves of Andronov and Badokina (2025).

Both fall with censoring alone, so they lie below the true curve. No decision rests on them.
"""

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.risk_sets import RiskTable


def weighted_survival(table: RiskTable) -> Floats:
    """Product of (1 - c / n) P over all distinct ages, with P = 1 - d / n and c censored."""
    survived, censored = _shares(table)
    return np.cumprod((1 - censored) * survived, dtype=np.float64)


def modified_weighted_survival(table: RiskTable) -> Floats:
    """Product of (1 - sin(c P / n)) P over all distinct ages."""
    survived, censored = _shares(table)
    return np.cumprod((1 - np.sin(censored * survived)) * survived, dtype=np.float64)


def _shares(table: RiskTable) -> tuple[Floats, Floats]:
    """P and c / n. An age with nobody at risk changes nothing."""
    at_risk = np.where(table.at_risk > 0, table.at_risk, np.inf)
    return 1 - table.failures / at_risk, table.censored / at_risk
