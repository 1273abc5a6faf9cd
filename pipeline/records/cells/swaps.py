"""Signs that the day and the month of dates have changed places."""

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.records.cells.text import matching
from partlife.pipeline.records.layout import DAY

# Rows enough to see that a long column is sound, without working through all of it.
GLANCE = 1000


def half_converted(values: pa.Array, day_first: Floats, month_first: Floats) -> Flags:
    """Those of some readable dates that a spreadsheet seems to have opened in the wrong order.

    It then converts those that it can, with day and month swapped, and leaves the rest as text.
    """
    as_text = matching(values, r"^\d\d?[-/. ]+\d\d?[-/. ]")
    if as_text.all() or not as_text.any() or len(values) < 3:
        return np.zeros(len(values), bool)
    month, day = _month_and_day(np.fmin(day_first, month_first))
    one_way = np.isnan(day_first) != np.isnan(month_first)
    # Somebody may have typed over a few cells since.
    fits = min(np.mean(day[~as_text] <= 12), np.mean(one_way[as_text])) >= 0.95
    return np.asarray(~as_text & (day <= 12) & (day != month) & fits)


def all_swapped(dates: Floats) -> Flags | None:
    """The dates that would change, if all run through the days 1 to 12 as months would."""
    if (_month_and_day(dates[:GLANCE])[1] > 12).any():
        return None
    month, day = _month_and_day(dates)
    known = ~np.isnan(dates)
    if (day > 12).any() or len(np.unique(day[known])) < 8 or np.ptp(dates[known]) < 28 * DAY:
        return None
    # Fewer may be chance: two days in five are one of the first twelve.
    return known & (day != month) if len(np.unique(dates[known] // DAY)) >= 12 else None


def out_of_turn(dates: Floats) -> Ints:
    """In a file in order of time, the rows that only a swap puts between their neighbours."""
    steps = np.diff(dates[:GLANCE])
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    if max(rising, falling) < max(4 * min(rising, falling), 6):
        return np.zeros(0, np.int64)
    sign = 1 if rising > falling else -1
    rows = np.flatnonzero(~np.isnan(dates))
    known = dates[rows]
    back = np.flatnonzero(sign * np.diff(known) <= -DAY)
    odd = np.unique(np.clip(np.concatenate([back, back + 1]), 1, len(known) - 2))
    before, own, after = (sign * (known[odd + shift] // DAY) for shift in (-1, 0, 1))
    swapped = sign * (_swapped(known[odd]) // DAY)
    mended = (before <= swapped) & (swapped <= after) & ((own < before) | (own > after))
    # Where many rows are out of order for other reasons, a swap would mend some by chance.
    return np.asarray(rows[odd[mended & (2 * mended.sum() >= len(back))]])


def _month_and_day(dates: Floats) -> tuple[Ints, Ints]:
    """1 January where there is no date."""
    days = (np.nan_to_num(dates) // DAY).astype(np.int64).astype("M8[D]")
    months = days.astype("M8[M]")
    return months.astype(np.int64) % 12 + 1, (days - months).astype(np.int64) + 1


def _swapped(dates: Floats) -> Floats:
    month, day = _month_and_day(dates)
    years = dates.astype(np.int64).astype("M8[us]").astype("M8[Y]")
    days = (years + (day - 1).astype("m8[M]")).astype("M8[D]").astype(np.int64) + month - 1
    return np.where(day <= 12, days * float(DAY), np.nan)
