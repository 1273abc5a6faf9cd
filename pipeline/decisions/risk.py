"""Each part's chance of failure and remaining life, if it is left in place."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.decisions.hazard import Hazard
from partlife.pipeline.decisions.service import Parts, Stratum

# A remaining life is not stated if it ends past this many times the oldest observed age.
REACH = 2.0


def failure_risks(
    hazard: Hazard, parts: Parts, horizons_days: Sequence[float], oldest: float
) -> pd.DataFrame:
    """p = 1 - S(age + usage x horizon) / S(age), for every part at each horizon in turn."""
    horizons = np.array(horizons_days, dtype=np.float64)
    chances = -np.expm1(-hazard.accrued(parts, horizons)[..., 0])
    known = parts.stratum != Stratum.UNKNOWN_AGE
    limit = np.where(known, oldest, max(oldest, hazard.reference))
    ends = np.array([hazard.age_on_accruing(parts, -np.log(share)) for share in (0.9, 0.5)])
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
            "p_failure": chances.ravel(),
            "extrapolated": np.concatenate([parts.passes(oldest, days) for days in horizons]),
            **{name: np.tile(values, len(horizons)) for name, values in by_part.items()},
        }
    )


def _ranks(chances: Floats) -> Ints:
    """Rounded first, since equal risks at different ages differ in their last bits."""
    safety = -chances.astype(np.float32)
    return np.searchsorted(np.sort(safety), safety) + 1
