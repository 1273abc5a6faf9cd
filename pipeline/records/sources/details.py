"""What a log says beside who, what and when. None of it is a reason to lose a row."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import floats, nullable
from partlife.pipeline.records.cells.text import without_placeholders
from partlife.pipeline.records.intake.mapping import headers_of
from partlife.pipeline.records.intake.rows import Rows
from partlife.pipeline.records.intake.values import dates, numbers, report_unread, unreadable
from partlife.pipeline.records.layout import DATE, DAY, HOUR, NUMBER, YEAR
from partlife.pipeline.settings.sources import EventSource

FIELDS = ("text", "cost", "downtime_hours", "ended", "quantity", "failure_mode", "serial")
IN_HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1.0, "days": 24.0}


def read_details(
    rows: Rows, source: EventSource, names: tuple[str, ...], date: Floats
) -> dict[str, pa.Array]:
    """Those that the source gives. A covariate or a meter of such a name is just that."""
    given = [name for name in names if name in rows.cells]
    readers: dict[str, Callable[[], pa.Array]] = {
        "cost": lambda: nullable(_spent(rows, "cost"), NUMBER),
        "quantity": lambda: nullable(_spent(rows, "quantity"), NUMBER),
        "downtime_hours": lambda: nullable(
            _amounts(rows, "downtime_hours", 0) * IN_HOURS[source.downtime_unit], NUMBER
        ),
        "ended": lambda: nullable(_ends(rows, date), DATE),
    }
    columns = {}
    for name in given:
        try:
            columns[name] = readers[name]() if name in readers else without_placeholders(rows[name])
        except InputError as error:
            if name in source.columns:
                raise
            rows.ledger.warn("unreadable_values", f"{rows.header(name)} counts as empty. {error}")
    if "ended" in columns:
        stated = floats(columns["downtime_hours"]) if "downtime_hours" in columns else np.nan
        hours = np.where(np.isnan(stated), (floats(columns["ended"]) - date) / HOUR, stated)
        columns["downtime_hours"] = nullable(hours, NUMBER)
    return columns


def _amounts(rows: Rows, field: str, least: float) -> Floats:
    (read,) = numbers(rows, field)
    values: Floats = np.where(read >= least, read, np.nan)
    expected = "a number" if least else "a duration"
    _report(rows, field, read, unreadable(rows, field, values), expected)
    return values


def _report(rows: Rows, field: str, read: Floats, unread: Flags, expected: str) -> None:
    """A column that nobody mapped, and in which nothing can be read, merely has a field's name."""
    if field in rows.source.columns or not np.isnan(read).all():
        report_unread(rows, field, unread, expected, "Correct it.")
    elif unread.any():
        message = f"{rows.header(field)} is never {expected} in {rows.section}, and is ignored."
        rows.ledger.note("ignored_column", message)


def _spent(rows: Rows, field: str) -> Floats:
    """A store's own list of movements has issues as negative numbers, and returns as positive."""
    values = _amounts(rows, field, -np.inf)
    used = values[rows.in_use]
    if np.sum(used < 0) <= len(used) / 2:
        return values
    rows.ledger.note(
        "negative_quantities",
        f"{rows.header(field)} is mostly negative in {rows.section}, so negative numbers "
        "were read as what was used, and positive ones as returns.",
    )
    return -values


def _ends(rows: Rows, date: Floats) -> Floats:
    # The dates help to settle the order of day and month. What that reading rejects is forgotten.
    _, ended = dates(replace(rows, ledger=rows.ledger.draft()), "date", "ended")
    day, end_day = (headers_of(rows.source, name)[:-1] for name in ("date", "ended"))
    if day and day == end_day:  # one day and two times, so the job may have run past midnight
        ended = np.where((ended < date) & (ended % DAY > 0), ended + DAY, ended)
    # A bare day does not say how long a job took that began at some time on that day.
    unknown = (ended % DAY == 0) & (ended < date) & (date < ended + DAY)
    # Open orders end in 9999.
    unknown |= ended > date + 50 * YEAR
    values: Floats = np.where((ended >= date) & ~unknown, ended, np.nan)
    unread = unreadable(rows, "ended", values) & ~unknown
    _report(rows, "ended", ended, unread, "a time after the event's date")
    return values
