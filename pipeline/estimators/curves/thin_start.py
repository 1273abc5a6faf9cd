"""Delayed entry can leave so few lives at risk early on that one failure decides the curve."""

from dataclasses import dataclass, replace

import numpy as np

from partlife.pipeline.estimators.risk_sets import ENOUGH_AT_RISK, RiskTable, number_at_risk
from partlife.pipeline.lives import Lives


@dataclass(frozen=True)
class ThinStart:
    """age, at_risk: the failure with the fewest at risk.
    sound_from: the first entry age after the thin failures at which enough are at risk.
    """

    age: float
    at_risk: float
    sound_from: float


def thin_start(lives: Lives, table: RiskTable) -> ThinStart | None:
    """A failure is thin with under 10 at risk and under half as many as later, or if it takes
    the curve to 0 with lives still to come."""
    most_later = np.append(np.maximum.accumulate(table.at_risk[::-1])[::-1], 0.0)[1:]
    enough = np.minimum(ENOUGH_AT_RISK, most_later / 2)
    thin = (table.failures > 0) & (table.at_risk < enough)
    thin |= (table.failures == table.at_risk) & (most_later > 0)
    if not thin.any():
        return None
    last, worst = np.flatnonzero(thin)[-1], np.where(thin, table.at_risk, np.inf).argmin()
    entries = np.unique(lives.entry[(lives.entry >= table.time[last]) & (lives.count > 0)])
    filled = number_at_risk(lives, np.nextafter(entries, np.inf)) >= enough[last]
    sound_from = entries[filled.argmax()]
    return ThinStart(float(table.time[worst]), float(table.at_risk[worst]), float(sound_from))


def beyond(lives: Lives, age: float) -> Lives:
    """The lives as seen from `age` on. Their curve is survival given survival to that age."""
    lives = lives.at_midpoints()
    lives = lives.take(lives.time > age)
    return replace(lives, entry=np.maximum(lives.entry, age))
