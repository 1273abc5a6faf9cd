"""Cells as text: what is trimmed, what counts as empty, and which spellings are one word."""

import unicodedata
from collections.abc import Iterable
from datetime import date
from fnmatch import fnmatchcase
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags
from partlife.pipeline.records.cells.columns import distinct, flags, spread, translate, whole
from partlife.pipeline.records.cells.letters import is_bare_ascii, may_start_with

PADDING = " \t\r\n\v\f\0\x1a\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
# What exports write for "no value". In a name these stay what they are: a component may be NA.
PLACEHOLDERS = pa.array(
    ["na", "n/a", "n.a.", "nan", "nat", "null", "(null)", "none", "\\n", "-", "--", "?", "#n/a"]
)
PLACEHOLDER_STARTS = "".join(w[0] + w[0].upper() for w in PLACEHOLDERS.to_pylist()).encode()
NO_TEXT = pa.scalar(None, pa.string())


def cleaned(column: pa.Array) -> pa.Array:
    """Trimmed, with accents composed, and null where empty."""
    if is_bare_ascii(column):
        return whole(column)
    column = pc.utf8_trim(whole(column), PADDING)
    if not pc.all(pc.string_is_ascii(column), min_count=0).as_py():
        column = translate(column, lambda text: unicodedata.normalize("NFC", text))
    return _null_where(pc.equal(column, ""), column)


def without_placeholders(column: pa.Array) -> pa.Array:
    if column.null_count == len(column) or not may_start_with(column, PLACEHOLDER_STARTS):
        return column
    return _null_where(pc.is_in(pc.ascii_lower(column), PLACEHOLDERS), column)


def _null_where(condition: pa.Array, column: pa.Array) -> pa.Array:
    return pc.if_else(condition, NO_TEXT, column) if pc.any(condition).as_py() else column


def cell_text(value: object, decimal: str | None = None) -> str:
    """A typed value as a CSV export would hold it: a spreadsheet's 7.0 is the id 7."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal or ".")
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)


@lru_cache(4096)
def header_key(header: str) -> str:
    """Headers match whatever their case, spaces and underscores."""
    folded = unicodedata.normalize("NFKC", header).casefold()
    return "".join(letter for letter in folded if letter not in PADDING + "_-.")


def word_key(word: str) -> str:
    """Codes match whatever their case and spacing, and 2.0 is 2."""
    folded = " ".join(unicodedata.normalize("NFKC", word).casefold().replace("_", " ").split())
    number, _, fraction = folded.replace(",", ".").partition(".")
    return number if number.isdecimal() and fraction in ("0", "00") else folded


def is_among(column: pa.Array, values: Iterable[object]) -> Flags:
    """Which cells hold one of the values that the settings list; "" stands for an empty cell."""
    wanted = {word_key(cell_text(value)) for value in values}
    codes, words = distinct(column)
    matches = np.array([word_key(word) in wanted for word in words.to_pylist()], bool)
    return spread(matches, codes, "" in wanted)


def patterns_in(values: Iterable[object], column: pa.Array) -> tuple[list[str], list[str]]:
    """The values with * or ? beside other text: patterns, and those that are some cell's code."""
    texts = [value for value in values if isinstance(value, str) and value.strip("*?")]
    wild = [text for text in texts if "*" in text or "?" in text]
    literal = [text for text in wild if is_among(column, [text]).any()]
    return [text for text in wild if text not in literal], literal


def is_like(column: pa.Array, values: Iterable[object], patterns: list[str]) -> Flags:
    """As `is_among`, with the cells that fit one of the patterns."""
    found = is_among(column, values)
    if patterns:
        patterns = [word_key(text).replace("[", "[[]") for text in patterns]
        codes, words = distinct(column)
        keys = map(word_key, words.to_pylist())
        matches = [any(fnmatchcase(key, pattern) for pattern in patterns) for key in keys]
        found |= spread(np.array(matches, bool), codes, False)
    return found


def matching(column: pa.Array, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(column, pattern))


def listed(words: Iterable[object], most: int = 5) -> str:
    """A few examples for a message."""
    shown = [quoted(word) for word in words]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def quoted(word: object) -> str:
    text = str(word)
    return repr(text if len(text) <= 60 else text[:57] + "...")
