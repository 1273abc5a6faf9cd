"""Dates as days since 1970, which is how the calendar counts them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from partlife.pipeline.arrays import Floats

DAY = pd.Timedelta(days=1)
_EPOCH = np.datetime64(0, "us")


def day_of(dates: NDArray[np.datetime64] | np.datetime64) -> Floats:
    """NaN where a date is missing."""
    return np.asarray((dates - _EPOCH) / np.timedelta64(1, "D"))


def date_of(day: float) -> pd.Timestamp:
    return pd.Timestamp(round(day * 86_400), unit="s")


def days_after(date: pd.Timestamp, dates: pd.Series) -> Floats:
    return np.asarray((dates.to_numpy() - date.to_datetime64()) / np.timedelta64(1, "D"))
