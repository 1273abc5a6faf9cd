"""What the columns of an unknown export hold."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Floats
from partlife.pipeline.records.cells.columns import distinct, spread
from partlife.pipeline.records.cells.dates import read_dates
from partlife.pipeline.records.cells.numbers import is_numeric
from partlife.pipeline.records.cells.text import cleaned, word_key
from partlife.pipeline.records.formats import read_sheet, sheet_names
from partlife.pipeline.records.formats.sheet import Request
from partlife.pipeline.records.intake.furniture import totals_rows, without_blank_rows
from partlife.pipeline.records.propose.words import (
    HEADERS,
    OF_ANY_EXPORT,
    OF_FAILURES,
    OF_UPKEEP,
    words_of,
)
from partlife.pipeline.settings.sources import Limits, Source

SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Column:
    """cells: those that are not empty.
    filled: their share of the rows.
    is_key: whether nearly every row of a file has a value of its own.
    """

    header: str
    cells: pa.Array
    filled: float
    is_key: bool

    @cached_property
    def words(self) -> str:
        return words_of(self.header)

    @cached_property
    def values(self) -> pa.Array:
        return self.cells.unique()

    @property
    def varies(self) -> bool:
        counts = np.bincount(distinct(self.cells)[0])
        return bool(counts.max(initial=0) < 0.95 * len(self.cells))

    @cached_property
    def is_numeric(self) -> bool:
        return len(self.cells) > 0 and is_numeric(self.cells[:SAMPLE])

    @cached_property
    def is_dated(self) -> bool:
        # Only its header can tell a column of Excel's day numbers from other numbers.
        if self.is_numeric and not re.search(r"dat[eu]|дата|install|commission|retire", self.words):
            return False
        readable = ~np.isnan(np.fmin(*read_dates(self.cells[:SAMPLE])))
        return bool(readable.sum() > len(readable) / 2)

    @cached_property
    def dates(self) -> Floats:
        """The readable dates; day first, unless more can be read month first."""
        codes, values = distinct(self.cells)
        ways = [spread(way, codes, np.nan) for way in read_dates(values)]
        readable: list[Floats] = [way[~np.isnan(way)] for way in ways]
        return max(readable, key=len)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each value's `word_key` and spelling, if there are few enough to be codes."""
        few = self.values.to_pylist() if len(self.values) <= 30 else []
        return {word_key(value): value for value in sorted(few)}

    def rank(self, field: str) -> int | None:
        """How far down the field's patterns the header comes."""
        patterns = enumerate(HEADERS[field])
        return next((rank for rank, text in patterns if re.fullmatch(text, self.words)), None)

    def share_in(self, other: "Column") -> float:
        return float(pc.mean(pc.is_in(self.cells, other.values)).as_py() or 0)


@dataclass(frozen=True, eq=False)
class Profile:
    """One table, in one file or in several. `sheet` is set for a workbook that has several."""

    files: tuple[str, ...]
    sheet: str | None
    columns: list[Column]

    @property
    def names(self) -> list[str]:
        return [file if self.sheet is None else f"{file}#{self.sheet}" for file in self.files]

    @property
    def kind(self) -> str | None:
        """The kind of event that the table's name suggests."""
        kinds = (("failure", OF_FAILURES), ("preventive", OF_UPKEEP))
        return next((kind for kind, words in kinds if any(map(words.fullmatch, self._title))), None)

    @property
    def subject(self) -> str:
        """What its name says that it is about: "Water main" for Water_Main_Breaks_2020.csv."""
        noise = (OF_FAILURES, OF_UPKEEP, OF_ANY_EXPORT)
        kept = [word for word in self._title if not any(words.fullmatch(word) for words in noise)]
        return " ".join(kept).capitalize()

    @property
    def _title(self) -> list[str]:
        return words_of(self.sheet or Path(self.files[0]).stem).split()

    def find(self, field: str, fits: Callable[[Column], object] = bool) -> Column | None:
        """The fitting column whose header is most like the field's."""
        named = [c for c in self.columns if c.rank(field) is not None and fits(c)]
        return min(named, key=lambda c: (c.rank(field), -c.filled, -len(c.values)), default=None)


def profiles_of(path: Path) -> list[Profile]:
    def request(sheet: str | None) -> Request:
        return Request(Source(files=path.name, sheet=sheet), frozenset(), Limits())

    names = sheet_names(path, str(path), request(None))
    profiles = []
    for name in names if len(names) > 1 else [None]:
        sheet = without_blank_rows(read_sheet(path, str(path), request(name)))
        records = np.delete(np.arange(len(sheet.lines)), totals_rows(sheet))
        columns = []
        for header, column in zip(sheet.header, sheet.columns, strict=True):
            cells, size = cleaned(column).take(records).drop_null(), max(len(records), 1)
            if header.strip():
                is_key = len(cells.unique()) > 0.9 * size
                columns.append(Column(header.strip(), cells, len(cells) / size, is_key))
        profiles.append(Profile((path.name,), name, columns))
    return profiles


def pooled(profiles: list[Profile]) -> list[Profile]:
    """Join the tables that are instalments of one export, such as a file for each year."""
    groups: dict[object, list[Profile]] = {}
    for profile in profiles:
        headers = tuple(column.header for column in profile.columns)
        subject = "" if profile.find("component") else profile.subject
        groups.setdefault((profile.sheet, headers, profile.kind, subject), []).append(profile)
    return [
        Profile(
            tuple(file for part in parts for file in part.files),
            parts[0].sheet,
            [_joined(same) for same in zip(*(part.columns for part in parts), strict=True)],
        )
        for parts in groups.values()
    ]


def _joined(parts: tuple[Column, ...]) -> Column:
    cells = pa.concat_arrays([part.cells for part in parts])
    filled = max(part.filled for part in parts)
    return Column(parts[0].header, cells, filled, all(part.is_key for part in parts))
