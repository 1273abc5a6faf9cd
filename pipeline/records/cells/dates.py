"""Read dates both ways: day first and month first. Results are microseconds since 1970, in UTC."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import distinct, floats, instant, spread
from partlife.pipeline.records.cells.months import folded, is_weekday, month_numbers
from partlife.pipeline.records.cells.text import NO_TEXT, matching
from partlife.pipeline.records.cells.times import read_times
from partlife.pipeline.records.layout import DATE, DAY

# An earlier year is a slip of the keyboard.
EARLIEST = instant(datetime(1800, 1, 1))
LATEST = instant(datetime(9999, 12, 31))
# What databases and spreadsheets write for "no date", where that is no date at all.
ZERO_DATES = (
    r"^(0[-0./]*|00?[-./]0?1[-./]1900|0?1/00?/1900|0000-12-3[01]|0001-01-0[23]|(0001|1753)-01-01"
    r"|0?1[-./]0?1[-./](0001|1753))"
    r"([ T].*)?$"
)
SERIAL_ZERO = instant(datetime(1899, 12, 30))

# Day numbers below this would fall before 1927: they are years or ages.
FIRST_SERIAL = 10_000
LAST_SERIAL = "2958465"

# Ordinal endings, and words such as "of", "year" and "at" in the languages that write them.
FILLER = re.compile(
    r"(?<=\d)(st|nd|rd|th|er|o)\b|\b(of|del?|den|ngay|thg|thang|nam|gada|m(?=\.))\b|\bd['\u2019]"
    r"|(?<=[\d ])(г|года?|р|року|r|d|at|um|om|as?|a las?|alle|ore|kl|klo|в|о)\.?(?= |$)"  # noqa: RUF001
)
SEPARATORS = re.compile(r"[-/., 年月日년월일\u05f3\u060c]+")
PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0)?|(\d\d?)([^\W\d]{3,})(\d{2,4})")
DAY_AND_TIME = r"^(?P<day>.*?)(?:(?:,? +|[T_:])(?P<time>\d\d?(?::\d\d| ?[AaPp]\.?[Mm]).*))?$"
# Tried where that fails, since 14.30 or 1430 could also be part of a day. Where a date and a time
# were in two columns, the first may end in midnight, and the second start with some day zero.
DAY_AND_LOOSE_TIME = (
    r"^(?P<day>.*?\d.*?)(?:[ T](?:00?:00[:.0]*Z?|12:00[:.0]* ?[Aa][Mm]))?(?:,? +|[T_])"
    r"(?:\S*(?:1899|1900|1970)\S*[ T])?"
    r"(?P<time>(?:\d\d?(?: ?h ?|:)\d\d[\d:.,]*|[\d.,]+(?:[eE]-\d+)?)"
    r"(?:[-+]\d\d:?\d\d| ?[A-Za-z(].*| [-+].*)?)$"
)
REWRITES = (
    ("[\u00a0\u202f]", " "),
    (r"^(\d{8})T?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
    # Oracle and Db2: 25-MAR-21 02.30.00.000000 PM.
    (r"^(\w+-\w+-\d+)[- ](\d\d)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),
    # C and Java: Thu Mar 25 14:30:00 CET 2021.
    (r"^(\w{3} \w{3} +\d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$", r"\1 \3 \2"),
)


def read_iso(values: pa.Array) -> Floats | None:
    """The quick way, for a column that holds nothing but ISO dates."""
    for kind in (DATE, pa.timestamp("us", "UTC")):
        with suppress(pa.ArrowInvalid):
            values[:100].cast(kind)  # failing is slow on a long column
            return _plausible(floats(values.cast(kind)))
    return None


def read_dates(
    values: pa.Array, date_format: str | None = None, day_zero: datetime | None = None
) -> tuple[Floats, Floats]:
    """Each value read day first and month first; NaN where it is then no date.

    day_zero: the moment from which numbers count days; default: as in Excel.
    """
    spaced = values
    if matching(values, "|".join(pattern for pattern, _ in REWRITES)).any():
        for pattern, replacement in REWRITES:
            spaced = pc.replace_substring_regex(spaced, pattern, replacement)
    first, second = _read(spaced, DAY_AND_TIME, day_zero)
    unread = np.isnan(first) & np.isnan(second)
    if unread.any():
        loose = _read(spaced.filter(unread), DAY_AND_LOOSE_TIME, day_zero)
        first[unread], second[unread] = loose
    if date_format:
        stated = np.array([_formatted(text, date_format) for text in values.to_pylist()], float)
        first, second = (np.where(np.isnan(stated), way, stated) for way in (first, second))
    return _plausible(first), _plausible(second)


def may_be_year_first(values: pa.Array) -> bool:
    """Whether dates like 21-03-25 lie closer together if their first number is the year."""
    parts = pc.extract_regex(values, r"^(?P<first>\d\d)[-/.](?:0\d|1[012])[-/.](?P<last>\d\d)\b")
    if parts.null_count or len(parts) == 0:
        return False
    first, last = (floats(pc.struct_field(parts, name)) for name in ("first", "last"))
    return bool(last.min() >= 1 and last.max() <= 31 and np.ptp(first) < np.ptp(last))


def without_day_zero(dates: Floats, days: int) -> Floats:
    """NaN for the first few days of Excel's count: there an empty cell was turned into a date."""
    zero = (dates >= SERIAL_ZERO) & (dates < SERIAL_ZERO + days * DAY)
    return np.where(zero, np.nan, dates) if zero.any() else dates


def _plausible(dates: Floats) -> Floats:
    if len(dates) and dates.min() >= EARLIEST and dates.max() <= LATEST:
        return dates
    return np.where(dates >= EARLIEST, np.minimum(dates, LATEST), np.nan)


def _read(values: pa.Array, layout: str, day_zero: datetime | None) -> tuple[Floats, Floats]:
    parts = pc.extract_regex(values, layout)
    # A million moments have only a few thousand days and times of day between them.
    day_codes, days = distinct(pc.struct_field(parts, "day"))
    time_codes, times = distinct(pc.struct_field(parts, "time"))
    both = _days(days)
    counted = _counted(days, np.fmin(*both.T), day_zero)
    clock = spread(read_times(times.to_pylist()), time_codes, np.nan)
    first, second = (np.where(np.isnan(way), counted, way) for way in both.T)
    return spread(first, day_codes, np.nan) + clock, spread(second, day_codes, np.nan) + clock


def _days(days: pa.Array) -> Floats:
    """A row for each day: its midnight, read day first and month first."""
    # Free text and plain numbers are soon ruled out.
    possible = matching(days, r"^(\D{0,40}\d+[^\d].{0,30}\d\d.{0,15}|\d{4}\D.{3,25}|\d{8}(\.0)?)$")
    possible &= ~matching(days, r"^\d{5}[.,]\d+$|(\d\D+\d*){3}\d")
    parts = [_parts(text) for text in days.filter(possible).to_pylist()]
    months = month_numbers(word for each in parts for word in each if not word.isdecimal())
    both = np.full((len(days), 2), np.nan)
    both[possible] = np.array([_day(each, months) for each in parts], float).reshape(-1, 2)
    return both


def _parts(text: str) -> list[str]:
    """A day's three parts, of which one at most is a word; none if it has no such parts."""
    text = FILLER.sub(" ", folded(text)).strip()
    if packed := PACKED.fullmatch(text):
        return list(filter(None, packed.groups()))
    parts = list(filter(None, SEPARATORS.split(text)))
    words = [part for part in parts if not part.isdecimal()]
    if len(parts) - len(words) not in (2, 3) or len(words) > 3 or re.search(r"\d", "".join(words)):
        return []
    for end in (0, 0, -1):
        if len(parts) > 3 and parts[end] in words and is_weekday(parts[end]):
            del parts[end]
    return parts if len(parts) == 3 else []


def _day(parts: list[str], months: dict[str, int]) -> tuple[float, float]:
    if not parts:
        return np.nan, np.nan
    left, middle, right = parts
    if len(left) == 4 and left.isdecimal():
        month, day = (middle, right) if right.isdecimal() else (right, middle)
        return (_midnight(left, months.get(month, month), day),) * 2
    day_first = _midnight(right, months.get(middle, middle), left)
    month_first = _midnight(right, months.get(left, left), middle)
    if not (left.isdecimal() and middle.isdecimal()):
        return (float(np.fmin(day_first, month_first)),) * 2
    return day_first, month_first


def _midnight(year: str, month: str | int, day: str) -> float:
    if not (year.isdecimal() and len(year) in (2, 4)):
        return np.nan
    try:
        return instant(datetime(_full_year(year), int(month), int(day)))
    except (ValueError, OverflowError):
        return np.nan


def _full_year(year: str) -> int:
    """Two digits mean the latest such year up to next year: records are about the past."""
    latest = date.today().year + 1
    return int(year) if len(year) == 4 else latest - (latest - int(year)) % 100


def _counted(values: pa.Array, written: Floats, day_zero: datetime | None) -> Floats:
    """Dates that are numbers: days from `day_zero`, or what the column as a whole shows."""
    numeric = pc.match_substring_regex(values, r"^-?\d{1,13}([.,]\d+)?([eE]-\d+)?$")
    numbers = floats(pc.replace_substring(pc.if_else(numeric, values, NO_TEXT), ",", "."))
    if day_zero is not None:
        days = np.where(np.abs(numbers) < 1e6, numbers, np.nan)
        return _after(instant(day_zero), days)
    written = written[~np.isnan(written)]
    soon = instant(datetime(date.today().year + 2, 1, 1))
    for unit in (1e6, 1e3):  # Unix time, in seconds or milliseconds, from 2001 on
        unix = (numbers * unit >= 1e15) & (numbers * unit < soon)
        if unix.sum() > len(values) / 2:
            return np.where(unix, np.round(numbers * unit), np.nan)
    days = np.where(matching(values, rf"^(\d{{2,5}}|{LAST_SERIAL})([.,]\d+)?$"), numbers, np.nan)
    serials = _after(SERIAL_ZERO, days)
    known = days[~np.isnan(days)]
    if len(known) > len(written):
        return serials if np.median(known) >= FIRST_SERIAL else np.full(len(values), np.nan)
    if len(known) == 0:
        return serials
    # One number far from the written dates may be anything that slipped into the column.
    near = (serials > written.min() - 3653 * DAY) & (serials < written.max() + 3653 * DAY)
    likely = (days >= FIRST_SERIAL) & (serials < soon)
    near |= likely & (likely.sum() >= 3)
    return np.where((near & (days >= FIRST_SERIAL)) | (serials >= LATEST), serials, np.nan)


def _after(start: float, days: Floats) -> Floats:
    return np.asarray(start + np.round(days * 86_400) * 1e6)


def _formatted(text: str, date_format: str) -> float:
    try:
        moment = datetime.strptime(text, date_format)
    except ValueError:
        return np.nan
    except re.error:
        raise InputError(f"`date_format` = {date_format!r} names a part twice.") from None
    if "%y" in date_format:
        moment = moment.replace(year=_full_year(f"{moment:%y}"))
    return instant(moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment)


def as_datetime(microseconds: float) -> datetime:
    moment: datetime = np.datetime64(int(microseconds), "us").item()
    return moment
