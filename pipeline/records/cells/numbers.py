"""Read numbers both ways: with a decimal point and with a decimal comma."""

import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Floats
from partlife.pipeline.records.cells.columns import distinct, floats, translate
from partlife.pipeline.records.cells.text import NO_TEXT, matching, without_placeholders

# A column is numeric if this share of its values are numbers; the rest are slips.
NUMERIC_SHARE = 0.75
UNIT = r"(?i)^[$€£¥] ?| ?([$€£¥%]|eur|usd|h|hrs?|hours?|days?|years?|km|mi|miles|cycles|mm|kg)$"
# Hours as a spreadsheet's [h]:mm shows them, or with the days apart as Python and SQL write them.
DURATION = (
    r"^(?:(?P<days>\d+) days?,? )?(?P<hours>\d+|\d{1,3}(?:[,. ']\d{3})+):(?P<minutes>[0-5]\d)"
    r"(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?$"
)
# A time of day or a ratio such as 1:50 is a label, unless the column has longer durations too.
CLOCK = r"^([01]?\d|2[0-4]):"


def read_numbers(values: pa.Array) -> tuple[Floats, Floats]:
    """Each value under either decimal mark; NaN where it is then no finite number."""
    if not pc.all(pc.string_is_ascii(values), min_count=0).as_py():
        values = translate(values, _in_ascii)
    values = _without_unit(values)
    # Accounts write a negative number as (3.5), and SAP as 3.5-.
    if matching(values, r"[)-]$").any():
        values = pc.replace_substring_regex(values, r"^\((.*)\)$|^(.*)-$", r"-\1\2")
    point, comma = _read(values, mark=".", separator=","), _read(values, mark=",", separator=".")
    if pc.any(pc.match_substring(values, ":")).as_py():
        hours = _hours(values)
        return np.fmin(point, hours), np.fmin(comma, hours)
    return point, comma


def is_numeric(column: pa.Array) -> bool:
    codes, values = distinct(without_placeholders(column).drop_null())
    readable = ~np.isnan(np.fmin(*read_numbers(values)))
    clock = matching(values, CLOCK)
    if clock.any() and not (readable & ~clock & matching(values, ":")).any():
        readable &= ~clock
    return bool(readable[codes].sum() >= NUMERIC_SHARE * len(codes))


def _hours(values: pa.Array) -> Floats:
    parts = pc.extract_regex(values, DURATION)
    total = np.zeros(len(values))
    for name, seconds in (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1)):
        digits = pc.struct_field(parts, name)
        if name == "hours":
            digits = pc.replace_substring_regex(digits, r"\D", "")
        total += seconds * floats(pc.utf8_lpad(digits, 1, "0"))
    return np.where(np.isfinite(total), total / 3600, np.nan)


def _without_unit(values: pa.Array) -> pa.Array:
    """Drop a unit or currency, provided that the column has no other."""
    marked = values.filter(matching(values, UNIT))
    units = pc.utf8_lower(pc.replace_substring_regex(marked, r"[\d.,' ()+-]|s$", "")).unique()
    return pc.replace_substring_regex(values, UNIT, "") if len(units) == 1 else values


def _in_ascii(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")


def _read(values: pa.Array, mark: str, separator: str) -> Floats:
    gap, point = f"[{separator} ']", re.escape(mark)
    # Groups of two are the Indian way: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}({gap}\d{{3}})+|[1-9]\d?({gap}\d\d)+{gap}\d{{3}}"
    pattern = rf"^[+-]?((\d+|{grouped})({point}\d*)?|{point}\d+)([eE][+-]?\d+)?$"
    plain = pc.if_else(pc.match_substring_regex(values, pattern), values, NO_TEXT)
    for old, new in ((separator, ""), (" ", ""), ("'", ""), (mark, ".")):
        plain = pc.replace_substring(plain, old, new)
    numbers = floats(plain.cast(pa.float64()))
    return np.where(np.isfinite(numbers), numbers, np.nan)
