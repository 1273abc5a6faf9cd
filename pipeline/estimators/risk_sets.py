"""Who is at risk, who fails and who is censored at each age."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.lives import Lives

# With fewer lives at risk, one failure can decide an estimate.
ENOUGH_AT_RISK = 10.0
# The end of a curve needs a tenth of its largest risk set, but within these bounds.
AT_RISK_AT_THE_END = (2.0, 5.0)


@dataclass(frozen=True, eq=False)
class RiskTable:
    """Counts at each distinct age at exit, ascending. A life is at risk at its own exit."""

    time: Floats
    at_risk: Floats
    failures: Floats
    censored: Floats

    @property
    def reach(self) -> float:
        """The greatest age at which the lives at risk are too many for one to decide the curve."""
        enough = np.clip(self.at_risk.max(initial=0) / 10, *AT_RISK_AT_THE_END)
        return float(self.time[self.at_risk >= enough - 1e-9].max(initial=0))

    def at_failures(self) -> "RiskTable":
        rows = np.flatnonzero(self.failures)
        return RiskTable(
            self.time[rows], self.at_risk[rows], self.failures[rows], self.censored[rows]
        )


def risk_table(lives: Lives) -> RiskTable:
    """A failure that was found later is placed at the middle of its interval."""
    lives = (lives if lives.count.all() else lives.take(lives.count > 0)).at_midpoints()
    order = np.argsort(lives.time)
    ages, count, event = lives.time[order], lives.count[order], lives.event[order]
    starts = np.flatnonzero(np.diff(ages, prepend=-np.inf))
    time = ages[starts]
    failures, censored = (np.add.reduceat(count * rows, starts) for rows in (event, ~event))
    leaving = failures + censored
    late = lives.entry > 0
    still_to_enter = total_from(lives.entry[late], lives.count[late], time)
    # Fractional counts must not round to fewer at risk than leave.
    at_risk = np.maximum(np.cumsum(leaving[::-1])[::-1] - still_to_enter, leaving)
    return RiskTable(time, at_risk, failures, censored)


def number_at_risk(lives: Lives, ages: ArrayLike) -> Floats:
    """Lives with entry < age <= time, counted as `risk_table` counts them, at any ages."""
    lives, late = lives.at_midpoints(), lives.entry > 0
    still_to_enter = total_from(lives.entry[late], lives.count[late], ages)
    return np.maximum(total_from(lives.time, lives.count, ages) - still_to_enter, 0.0)


def total_from(values: Floats, weights: Floats, limits: ArrayLike) -> Floats:
    """For each limit, the total weight of the values at or above it."""
    order = np.argsort(values)
    totals = np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)
    return np.asarray(totals[np.searchsorted(values[order], np.asarray(limits))])


def step_values(time: Floats, values: Floats, ages: ArrayLike, before: float) -> Floats:
    """A step function: the value at the last time <= age, or `before` where there is none."""
    return np.asarray(np.append(before, values)[np.searchsorted(time, np.asarray(ages), "right")])
