"""Dates that lie far from all others."""

from datetime import datetime

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import floats, instant, integers
from partlife.pipeline.records.cells.dates import as_datetime
from partlife.pipeline.records.layout import DAY, ROW, YEAR
from partlife.pipeline.records.ledger import Ledger

# What databases fill in where nobody knew the date.
DEFAULT_DATES = [instant(datetime(year, 1, 1)) for year in (1900, 1901, 1970)]


def day(microseconds: float) -> str:
    return f"{as_datetime(microseconds):%Y-%m-%d}"


def tomorrow() -> float:
    """Later than now in any time zone."""
    return instant(datetime.now()) + 2 * DAY


def far_ahead(dates: Floats) -> Flags:
    """Dates in the future that the log reaches only by a leap. A simulated one may run on."""
    if not (dates > tomorrow()).any():
        return np.zeros(len(dates), bool)
    days = np.unique(dates[~np.isnan(dates)] // DAY) * DAY
    usual = (days[:-1] - days[0]) / np.maximum(np.arange(len(days) - 1), 1)
    leaps = (days[1:] > tomorrow()) & (np.diff(days) > np.clip(20 * usual, YEAR, 10 * YEAR))
    return np.asarray(dates >= days[1:][leaps].min(initial=np.inf))


def check_far_dates(rows: pa.Table, what: str, as_of: datetime | None, ledger: Ledger) -> None:
    """Such a date would become the end of observation, or pass for one after `as_of`."""
    rows = ledger.in_use(rows.select(["date", ROW]))
    dates = floats(rows["date"])
    far = far_ahead(dates) & (dates > (instant(as_of) if as_of else -np.inf))
    if far.any():
        if as_of is None:
            ledger.reject(rows, far, "The date is far in the future; correct it.", "date")
        ledger.warn(
            "stray_date",
            f"Left out {counted(far.sum(), what)} dated far in the future: "
            f"{dated_rows(rows, 'date', far, ledger, 5)}. Correct the dates, or skip those rows.",
        )


def warn_of_last_date(rows: pa.Table, dates: Floats, ledger: Ledger) -> None:
    """dates: those of the rows."""
    leaps = may_leap(dates, YEAR) and len(leaps_at_end(np.sort(dates)))
    if leaps or dates.max() > tomorrow():
        latest = dated_rows(rows, "date", dates == dates.max(), ledger)
        ledger.warn(
            "stray_date",
            f"The latest event, on {latest}, is in the future or "
            "far from the rest. Observation is taken to end there, which ages every running part. "
            "Correct the date, or set `as_of`.",
        )


def may_leap(dates: Floats, gap: float) -> bool:
    """False only if no date comes over `gap` after the one before it. It needs no sorting."""
    if len(dates) < 2:
        return False
    # Such a gap holds a whole period of a third of its length.
    return not np.bincount(((dates - dates.min()) * (3 / gap)).astype(np.int64)).all()


def leaps_at_end(dates: Floats) -> Floats:
    """The last few of the sorted dates that come over a year late, and late for the log's pace."""
    last = np.arange(max(len(dates) - max(len(dates) // 100, 2), 1), len(dates))
    gap, span = dates[last] - dates[last - 1], dates[last - 1] - dates[0]
    leaps = (gap > np.maximum(YEAR, 20 * span / last)) & ((last >= 5) | (gap > 10 * YEAR))
    return np.asarray(dates[last[leaps]])


def warn_of_early_dates(table: pa.Table, column: str, what: str, ledger: Ledger) -> None:
    """A wrong year makes one life that outweighs all others."""
    known = floats(table[column].drop_null())
    if not may_leap(known, 5 * YEAR):
        return
    dates, known = floats(table[column]), np.sort(known)
    oldest = np.unique(known)[:2] if column == "installed" else known[:0]
    if len(oldest) == 2 and oldest[0] in DEFAULT_DATES and oldest[1] - oldest[0] > 10 * YEAR:
        ledger.warn(
            "stray_date",
            f"The register dates {counted(np.sum(dates == oldest[0]), 'installation')} on "
            f"{dated_rows(table, column, dates == oldest[0], ledger)}, long before any other. If "
            "that stands for an unknown date, empty those cells.",
        )
        known = known[known > oldest[0]]
    if len(known) < 4:
        return
    few = np.arange(1, max(len(known) // 20, 1 + (len(known) >= 10)) + 1)
    gap, rest = known[few] - known[few - 1], known[-1] - known[few]
    wide = gap > np.maximum(5 * YEAR, 1.5 * rest)
    if len(known) >= 100:  # so many dates leave no wide gap by chance
        wide |= gap > np.maximum(10 * YEAR, 0.6 * rest)
    if len(apart := few[wide]):
        far = (dates >= known[0]) & (dates < known[apart[-1]])
        ledger.warn(
            "stray_date",
            f"Long before all others, which begin on {day(known[apart[-1]])}, the records have "
            f"{counted(far.sum(), what)}: {dated_rows(table, column, far, ledger, 5)}. One wrong "
            "year can decide a fit; check the dates.",
        )


def without_far_installations(planned: pa.Table, as_of: datetime, ledger: Ledger) -> pa.Table:
    """Nobody plans a machine decades ahead."""
    far = floats(planned["installed"]) > max(instant(as_of), tomorrow()) + 20 * YEAR
    if far.any():
        ledger.warn(
            "stray_date",
            f"Left out {counted(far.sum(), 'machine')} installed far in the future: "
            f"{dated_rows(planned, 'installed', far, ledger, 5)}. Correct the dates.",
        )
    return planned.filter(~far)


def dated_rows(table: pa.Table, column: str, where: Flags, ledger: Ledger, most: int = 1) -> str:
    dates, rows = floats(table[column])[where][:most], integers(table[ROW])[where][:most]
    return ", ".join(f"{day(d)} ({ledger.place(row)})" for d, row in zip(dates, rows, strict=True))
