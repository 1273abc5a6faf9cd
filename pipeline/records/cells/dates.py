"""Read dates both ways: day first and month first. Results are microseconds since 1970, in UTC."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import distinct, floats, instant, spread
from partlife.pipeline.records.cells.text import NO_TEXT, matching
from partlife.pipeline.records.layout import DATE, DAY

# An earlier year is a slip of the keyboard.
EARLIEST = instant(datetime(1800, 1, 1))
LATEST = instant(datetime(9999, 12, 31))
# What databases and spreadsheets write for "no date", where that is no date at all.
ZERO_DATES = (
    r"^(0[-0./]*|00?[-./]0?1[-./]1900|0?1/00?/1900|(0001|1753)-01-01|0?1[-./]0?1[-./](0001|1753))"
    r"([ T].*)?$"
)
SERIAL_ZERO = instant(datetime(1899, 12, 30))

# English, German, French, Spanish and Russian, by the letters that tell the months apart.
MONTHS = (
    "jan|jän|ene|янв",
    "feb|fév|fev|фев",
    "mar|mär|mrz|мар",
    "apr|avr|abr|апр",
    "may|mai|мая|май",
    "jun|juin|июн",
    "jul|juil|июл",
    "aug|aoû|aou|ago|авг",
    "sep|сен",
    "oct|okt|окт",
    "nov|ноя",
    "dec|dez|déc|dic|дек",
)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
FILLER = re.compile(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|г\.?$")  # noqa: RUF001
SEPARATORS = re.compile(r"[-/., 年月日]+")
DAY_AND_TIME = r"^(?P<day>.*?)(?:(?:,? +|[T_:])(?P<time>\d\d?(?::\d\d| ?[AaPp]\.?[Mm]).*))?$"
# As Oracle and Db2 write it: 25-MAR-21 02.30.00.000000 PM.
DOTTED_TIME = r"^(\w+-\w+-\d+)[- ](\d\d)\.(\d\d)\.(\d\d)"
TIME = re.compile(
    r"(?P<hour>\d\d?)(:(?P<minute>[0-5]\d)(:(?P<second>[0-5]\d([.,]\d+)?))?)? ?"
    r"((?P<half>[ap])\.?m\.?)? ?(z|utc|gmt|uhr)? ?"
    r"((?P<sign>[+-])(?P<hours>[01]?\d)(:?(?P<minutes>[0-5]\d))?)?"
)


def read_iso(values: pa.Array) -> Floats | None:
    """The quick way, for a column that holds nothing but ISO dates."""
    for kind in (DATE, pa.timestamp("us", "UTC")):
        with suppress(pa.ArrowInvalid):
            values[:100].cast(kind)  # failing is slow on a long column
            return _plausible(floats(values.cast(kind)))
    return None


def read_dates(values: pa.Array, date_format: str | None = None) -> tuple[Floats, Floats]:
    """Each value read day first and month first; NaN where it is then no date."""
    spaced = pc.replace_substring_regex(values, r"^(\d{8})T?(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4")
    spaced = pc.replace_substring_regex(spaced, DOTTED_TIME, r"\1 \2:\3:\4")
    parts = pc.extract_regex(pc.replace_substring(spaced, "\u202f", " "), DAY_AND_TIME)
    # A million moments have only a few thousand days and times of day between them.
    day_codes, days = distinct(pc.struct_field(parts, "day"))
    time_codes, times = distinct(pc.struct_field(parts, "time"))
    both = np.array([_day(text) for text in days.to_pylist()], float).reshape(-1, 2)
    clock = np.array([_time(text) for text in times.to_pylist()], float)
    first, second = (
        spread(way, day_codes, np.nan) + spread(clock, time_codes, np.nan) for way in both.T
    )
    serials = _serials(values, np.fmin(first, second))
    first, second = (np.where(np.isnan(way), serials, way) for way in (first, second))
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


def half_converted(values: pa.Array, day_first: Floats, month_first: Floats) -> bool:
    """Whether a spreadsheet seems to have opened these dates in the wrong order.

    It then converts those that it can, with day and month swapped, and leaves the rest as text.
    """
    converted = matching(values, r"^\d{4}-\d\d-")
    swappable = matching(values, r"^\d{4}-\d\d-(0\d|1[012])")
    one_way = np.isnan(day_first) != np.isnan(month_first)
    either_way = ~converted & ~np.isnan(day_first + month_first)
    enough = min(converted.sum(), one_way.sum()) >= 3
    return bool(enough and np.array_equal(converted, swappable) and not either_way.any())


def _plausible(dates: Floats) -> Floats:
    return np.where(dates >= EARLIEST, np.minimum(dates, LATEST), np.nan)


def _day(text: str) -> tuple[float, float]:
    text = FILLER.sub("", WEEKDAY.sub("", unicodedata.normalize("NFKC", text).lower()))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?|(\d\d?)([a-z]{3})(\d{2,4})", text):
        text = " ".join(filter(None, packed.groups()))
    parts = SEPARATORS.split(text.strip(" .日"))
    if len(parts) != 3:
        return np.nan, np.nan
    left, middle, right = parts
    if len(left) == 4 and left.isdecimal():
        return (_midnight(left, middle, right),) * 2
    day_first, month_first = _midnight(right, middle, left), _midnight(right, left, middle)
    if not (left.isdecimal() and middle.isdecimal()):
        return (float(np.fmin(day_first, month_first)),) * 2
    return day_first, month_first


def _midnight(year: str, month: str, day: str) -> float:
    if not (year.isdecimal() and len(year) in (2, 4)):
        return np.nan
    named = (number for number, names in enumerate(MONTHS, 1) if re.match(names, month))
    try:
        number = int(month) if month.isdecimal() else next(named, 0)
        return instant(datetime(_full_year(year), number, int(day)))
    except (ValueError, OverflowError):
        return np.nan


def _full_year(year: str) -> int:
    """Two digits mean the latest such year up to next year: records are about the past."""
    latest = date.today().year + 1
    return int(year) if len(year) == 4 else latest - (latest - int(year)) % 100


def _time(text: str) -> float:
    if not text:
        return 0.0
    found = TIME.fullmatch(text.lower())
    if not found:
        return np.nan
    hour = int(found["hour"])
    seconds = 60 * int(found["minute"] or 0) + float((found["second"] or "0").replace(",", "."))
    if hour * 3600 + seconds > 86_400 or (found["half"] and hour > 12):
        return np.nan
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    offset = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
    return round((hour * 3600 + seconds + (offset if found["sign"] == "-" else -offset)) * 1e6)


def _serials(values: pa.Array, written: Floats) -> Floats:
    """Excel's day numbers, where the column as a whole shows that this is what they are."""
    numeric = pc.match_substring_regex(values, r"^\d{2,5}([.,]\d+)?$")
    days = floats(pc.replace_substring(pc.if_else(numeric, values, NO_TEXT), ",", "."))
    serials = SERIAL_ZERO + np.round(days * 86_400) * 1e6
    days, written = days[~np.isnan(days)], written[~np.isnan(written)]
    if len(days) > len(written):
        # Smaller numbers, which would fall before 1927, are years or ages.
        return serials if np.median(days) >= 10_000 else np.full(len(values), np.nan)
    if len(days) == 0:
        return serials
    near = (serials > written.min() - 366 * DAY) & (serials < written.max() + 366 * DAY)
    return np.where(near & (serials >= SERIAL_ZERO + 10_000 * DAY), serials, np.nan)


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
