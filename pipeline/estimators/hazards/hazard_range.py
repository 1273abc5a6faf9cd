"""The ages over which a hazard can be estimated."""

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.risk_sets import ENOUGH_AT_RISK, RiskTable, number_at_risk
from partlife.pipeline.lives import Lives

GRID_POINTS = 101


def hazard_grid(lives: Lives, table: RiskTable) -> Floats | None:
    """101 ages across those with ten lives at risk; None without a failure or a length.

    The end is interpolated as in muhaz. Where that range would hold under ten failures and
    under half of them, the grid covers all observed ages.
    """
    entries = lives.entry[lives.count > 0]
    if not table.failures.any() or table.time[-1] <= entries.min():
        return None
    if table.at_risk.max() >= ENOUGH_AT_RISK:
        start, end = _start(lives), _end(table)
        inside = table.failures[(table.time >= start) & (table.time <= end)].sum()
        if start < end and inside >= min(ENOUGH_AT_RISK, table.failures.sum() / 2):
            return np.linspace(start, end, GRID_POINTS)
    return np.linspace(entries.min(), table.time[-1], GRID_POINTS)


def _start(lives: Lives) -> float:
    if lives.count[lives.entry == 0].sum() >= ENOUGH_AT_RISK:
        return 0.0
    entries = np.unique(lives.entry)
    filled = number_at_risk(lives, np.nextafter(entries, np.inf)) >= ENOUGH_AT_RISK
    return float(entries[filled.argmax()])


def _end(table: RiskTable) -> float:
    last = np.flatnonzero(table.at_risk >= ENOUGH_AT_RISK)[-1]
    if last + 1 == len(table.time) or table.at_risk[last] == ENOUGH_AT_RISK:
        return float(table.time[last])
    (before, after), (more, fewer) = table.time[last : last + 2], table.at_risk[last : last + 2]
    return float(after + (before - after) * ((ENOUGH_AT_RISK - fewer) / (more - fewer)))
