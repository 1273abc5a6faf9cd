"""How finely the records tell ages."""

import numpy as np

from partlife.pipeline.arrays import Ints
from partlife.pipeline.fleet import DataWarning, Records
from partlife.pipeline.records.cells.columns import integers, only, present
from partlife.pipeline.records.layout import DAY, renews
from partlife.pipeline.settings.project import Settings

# In days. Both ends of a life are cut to the month or year, so an age of 0 is within half of one.
SMALLEST_AGE = {"day": 1.0, "month": 365.25 / 24, "year": 365.25 / 2}
# Fewer events than this may all fall on the first of a month by plan.
ENOUGH_DATES = 20


def resolution_of(records: Records, settings: Settings) -> tuple[float | None, list[DataWarning]]:
    """The smallest age that the records can tell from 0; None to infer it from the ages."""
    stated = [source.resolution / 2 for source in settings.lifetimes if source.resolution]
    if settings.time_scale != "days" or not len(records.events):
        return max(stated, default=None), []
    for source in settings.events:
        if source.resolution or source.date_format == "%Y":
            stated.append(SMALLEST_AGE[source.resolution or "year"])
    if stated or len(records.ready):
        return max(stated, default=None), []
    events = records.events.select(["date", "kind", "last_ok"])
    events = only(events, renews(events)) if renews(events).any() else events
    dates = integers(events["date"])
    for parts in (1, 24, 24 * 60, 86_400):
        if np.bincount(dates % (DAY // parts) // 1_000_000).max() > len(dates) / 2:
            break
    # A part that was found failed has an interval of its own.
    unit = _calendar_unit(dates[~present(events["last_ok"])]) if parts == 1 else None
    if unit is None:
        return 1 / parts, []
    message = (
        f"The log seems to record only the {unit} of each event, and ages are treated as that "
        'rough. If the dates are exact, set `resolution = "day"` in [[events]].'
    )
    return SMALLEST_AGE[unit], [DataWarning("coarse_dates", message, "note")]


def _calendar_unit(dates: Ints) -> str | None:
    """Nearly all dates on one day of the year, or on the first, 15th or last of a month."""
    days, counts = np.unique((dates // DAY).astype("datetime64[D]"), return_counts=True)
    if len(dates) < ENOUGH_DATES or len(days) < 3:
        return None
    month = days.astype("datetime64[M]")
    day = np.where((days + 1).astype("datetime64[M]") > month, 31, (days - month).astype(int))
    most = 0.95 * len(dates)
    if np.bincount(month.astype(int) % 12 * 32 + day, counts).max() >= most:
        return "year"
    return "month" if np.bincount(day, counts, 32)[[0, 14, 31]].max() >= most else None
