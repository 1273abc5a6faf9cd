"""What the calendar does to real failures and to their paperwork: the week, month and season.

Each is judged by the typical week, month or year, so that a few campaigns cannot pass for one.
"""

import numpy as np
import scipy

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.premature.circumstances.bunching import local_sums, surprise

YEAR = 365.25
MAX_SEASON = 4.0
# The last days of a month are counted from its end.
MONTH_END = 4
HEAP_SURPRISE = 8.0


def weekday(day: Ints) -> Ints:
    """0 is Monday."""
    return (day + 3) % 7


def week_factor(day: Ints, counts: Floats) -> Floats:
    seen = np.bincount(weekday(day), _evened(counts, (day + 3) // 7), 7) + 3
    factor: Floats = (seen / seen.mean())[weekday(day)]
    return factor


def month_factor(day: Ints, counts: Floats) -> Floats:
    """Above 1 on the days of the month on which orders heap, as when they are closed in a batch."""
    dates = day.astype("datetime64[D]")
    month = dates.astype("datetime64[M]")
    since, until = (dates - month).astype(np.int64), ((month + 1) - dates).astype(np.int64)
    place = np.where(until <= MONTH_END, 31 - until, since)
    number = month.astype(np.int64)
    evened = _evened(counts, number)
    days = np.bincount(place, minlength=31)
    seen, even = np.bincount(place, evened, 31), evened.mean() * days
    # A heap in only one month of each quarter is a schedule, and no habit of every month.
    thirds = np.bincount(place * 3 + number % 3, evened, 93).reshape(31, 3)
    monthly = thirds.max(axis=1) < 0.7 * seen
    heaped = monthly & (seen > 2 * even) & (surprise(seen, even) > HEAP_SURPRISE)
    if not heaped.any():
        return np.ones(len(day))
    rest = (seen[~heaped].sum() + 0.5) / days[~heaped].sum()
    factor: Floats = np.where(heaped, seen / np.maximum(days, 1), rest)[place] / evened.mean()
    return factor


def season_factor(counts: Floats) -> Floats:
    """The median over the years of how each time of year stands to the year around it."""
    years = int(np.ceil(len(counts) / YEAR))
    if len(counts) < 2 * YEAR:
        return np.ones(len(counts))
    step, day = YEAR / 52, np.arange(len(counts))
    near = local_sums(counts, 14) / local_sums(np.ones(len(counts)), 14).clip(max=35) * 35 + 1
    weekly = np.interp(step * np.arange(52 * years), day, near, right=np.nan)
    known = np.isfinite(weekly)
    weekly[known] /= scipy.ndimage.median_filter(weekly[known], 53, mode="mirror")
    by_year = np.sort(weekly.reshape(years, 52), axis=0)
    typical = by_year[(np.isfinite(by_year).sum(axis=0) - 1) // 2, np.arange(52)]
    typical = scipy.ndimage.gaussian_filter1d(typical, 1.5, mode="wrap")
    typical = np.minimum(typical, MAX_SEASON * np.median(typical))
    factor: Floats = np.interp(day, step * np.arange(52), typical / typical.mean(), period=YEAR)
    return factor


def _evened(counts: Floats, cycle: Ints) -> Floats:
    """The counts, scaled down in each cycle that has more than the typical one."""
    cycle = cycle - cycle[0]
    totals = np.bincount(cycle, counts)
    typical = np.median(totals[totals > 0])
    evened: Floats = counts * (typical / np.maximum(totals, typical))[cycle]
    return evened
