"""Put a component's lifetimes back to an earlier date, and count what came after it."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.decisions.service import DAY, days_between

# The share of the observed period that the earliest forecast learns from.
FIRST_SHARE = 1 / 3


def forecast_dates(
    lifetimes: pd.DataFrame,
    log_start: datetime | None,
    as_of: datetime,
    horizons_days: Sequence[float],
    count: int,
) -> list[pd.Timestamp]:
    """Evenly spaced midnights, the last of which leaves room for the shortest horizon."""
    start = pd.Series([lifetimes["start_date"].min(), lifetimes["end_date"].min()]).min()
    if pd.isna(start):
        return []
    if log_start is not None and (start < log_start or lifetimes["start_date"].isna().any()):
        start = pd.Timestamp(log_start)
    span = (as_of - start) / DAY
    earliest, latest = FIRST_SHARE * span, span - min(horizons_days)
    if latest < earliest:
        return []
    return sorted(
        {(start + days * DAY).floor("D") for days in np.linspace(latest, earliest, count)}
    )


def rewind(lifetimes: pd.DataFrame, date: pd.Timestamp) -> pd.DataFrame:
    """The lives as they stood at `date`: later ones are gone, and those in progress are running.

    Within a life, a meter is taken to have run evenly. A part goes on at the mean rate of its
    place's lives up to `date`. Lives without dates are left out.
    """
    start, installed, end = (
        _days_after(date, lifetimes[name]) for name in ("start_date", "installed", "end_date")
    )
    time, lower, usage_now = (
        lifetimes[name].to_numpy(np.float64, na_value=np.nan)
        for name in ("time", "lower", "usage_per_day")
    )
    end_class = lifetimes["end_class"].to_numpy()
    running = (end > 0) | (end_class == "running")
    usage = time / np.where(end > start, end - start, np.nan)
    usage = np.where(np.isnan(usage), usage_now, usage)
    place = _places(lifetimes)
    served = np.nan_to_num(np.minimum(end, 0) - start).clip(0) * ~np.isnan(usage)
    gained, days = (
        np.bincount(place, each)[place] for each in (served * np.nan_to_num(usage), served)
    )
    pace = np.divide(gained, days, out=usage.copy(), where=days > 0)
    rewound = lifetimes.assign(
        end_class=np.where(running, "running", end_class),
        end_date=lifetimes["end_date"].mask(running, date),
        time=np.where(running, -start * usage, time),
        lower=np.where(running, -start * usage, lower),
        usage_per_day=np.where(running, pace, np.nan),
    )
    return rewound[~(np.fmax(start, installed) > 0) & ~np.isnan(end)]


def later_replacements(
    lifetimes: pd.DataFrame, rewound: pd.DataFrame, date: pd.Timestamp
) -> tuple[Floats, Flags]:
    """When, in days after `date`, each replacement came on a part's place that was then in
    service; and whether it was a failure. `rewound` must keep the index of `lifetimes`.
    """
    place = _places(lifetimes)
    in_service = lifetimes.index.isin(rewound.index[rewound["end_class"] == "running"])
    days, end_class = _days_after(date, lifetimes["end_date"]), lifetimes["end_class"].to_numpy()
    replaced = (end_class != "running") & (end_class != "retired")
    later = replaced & (days > 0) & np.isin(place, place[in_service])
    return days[later], end_class[later] != "preventive"


def _places(lifetimes: pd.DataFrame) -> Ints:
    """A number for each position on each machine."""
    machine, position = (
        pd.factorize(lifetimes[name], use_na_sentinel=False)[0]
        for name in ("machine_id", "position")
    )
    return pd.factorize(machine * len(lifetimes) + position)[0].astype(np.int64)


def _days_after(date: pd.Timestamp, dates: pd.Series) -> Floats:
    return days_between(date.to_datetime64(), dates.to_numpy())
