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


def read_numbers(values: pa.Array) -> tuple[Floats, Floats]:
    """Each value under either decimal mark; NaN where it is then no finite number."""
    if not pc.all(pc.string_is_ascii(values), min_count=0).as_py():
        values = translate(values, _in_ascii)
    values = _without_unit(values)
    # Accounts write a negative number as (3.5), and SAP as 3.5-.
    if matching(values, r"[)-]$").any():
        values = pc.replace_substring_regex(values, r"^\((.*)\)$|^(.*)-$", r"-\1\2")
    return _read(values, mark=".", separator=","), _read(values, mark=",", separator=".")


def is_numeric(column: pa.Array) -> bool:
    codes, values = distinct(without_placeholders(column).drop_null())
    readable = ~np.isnan(np.fmin(*read_numbers(values)))
    return bool(readable[codes].sum() >= NUMERIC_SHARE * len(codes))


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
