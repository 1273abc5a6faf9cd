"""Each part's chance of failure and remaining life, if it is left in place."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.decisions.cause import Cause
from partlife.pipeline.decisions.service import Parts, Stratum

# A remaining life is not stated if it ends past this many times the oldest observed age.
REACH = 2.0


def failure_chances(cause: Cause, parts: Parts, days: float) -> Floats:
    return -np.expm1(-cause.over(days).accrued(parts, np.array([days]))[0, :, 0])


def failure_risks(
    cause: Cause, parts: Parts, horizons_days: Sequence[float], oldest: float
) -> pd.DataFrame:
    """p = 1 - S(age + usage x horizon) / S(age), for every part at each horizon in turn."""
    horizons = np.array(horizons_days, dtype=np.float64)
    hazard, chances = cause.hazard, [failure_chances(cause, parts, days) for days in horizons]
    known = parts.stratum != Stratum.UNKNOWN_AGE
    limit = np.where(known, oldest, max(oldest, hazard.reference))
    # Over a whole year, so that a remaining life does not take today's season to last.
    factors, rows = cause.over(365).factor * cause.own_factor(parts), np.arange(len(parts))
    ends = np.array(
        [hazard.age_on_accruing(parts, rows, parts.age, -np.log(s) / factors) for s in (0.9, 0.5)]
    )
    ends[(ends > REACH * limit) | (parts.usage == 0)] = np.nan
    b10, median = (ends - parts.age) / parts.usage
    by_part = {
        "age": np.where(known, parts.age, np.nan),
        "count": parts.count,
        "basis": np.array([stratum.name.lower() for stratum in Stratum], object)[parts.stratum],
        "remaining_b10_days": b10,
        "remaining_median_days": median,
        "remaining_extrapolated": (ends > limit).any(axis=0),
    }
    return pd.DataFrame(
        {
            "horizon_days": horizons.repeat(len(parts)),
            "rank": np.concatenate([_ranks(row) for row in chances]),
            "p_failure": np.concatenate(chances),
            "extrapolated": np.concatenate([parts.passes(oldest, days) for days in horizons]),
            **{name: np.tile(values, len(horizons)) for name, values in by_part.items()},
        }
    )


def caught_by_top(scores: Floats, failed: Floats, top: int) -> float:
    """The failures among the `top` highest scores. Those tied for the last place share it."""
    rounded = scores.astype(np.float32)
    last = np.partition(rounded, -top)[-top]
    above, tied = rounded > last, rounded == last
    return float(failed[above].sum() + failed[tied].mean() * (top - above.sum()))


def _ranks(chances: Floats) -> Ints:
    """Rounded first, since equal risks at different ages differ in their last bits."""
    safety = -chances.astype(np.float32)
    return np.searchsorted(np.sort(safety), safety) + 1
