"""The tables in an unknown export."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from partlife.pipeline.records.cells.text import cleaned
from partlife.pipeline.records.formats import read_sheet, sheet_names
from partlife.pipeline.records.formats.sheet import Request
from partlife.pipeline.records.intake.furniture import totals_rows, without_blank_rows
from partlife.pipeline.records.intake.mapping import numbered_headers
from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.merit import names_parts
from partlife.pipeline.records.propose.words import OF_ANY_EXPORT, OF_KIND, words_of
from partlife.pipeline.settings.sources import Limits, Source


@dataclass(frozen=True, eq=False)
class Profile:
    """One table, in one file or in several. `sheet` is set for a workbook that has several."""

    files: tuple[str, ...]
    sheet: str | None
    columns: list[Column]
    # The settings that stand instead of `files`, for a table of a database.
    database: dict[str, str | None] | None = None

    @property
    def names(self) -> list[str]:
        return [file if self.sheet is None else f"{file}#{self.sheet}" for file in self.files]

    @property
    def kind(self) -> str | None:
        """The kind of event that the table's name suggests."""
        kinds = (kind for kind, words in OF_KIND.items() if any(map(words.fullmatch, self._title)))
        return next(kinds, None)

    @property
    def subject(self) -> str:
        """What its name says that it is about: "Water main" for Water_Main_Breaks_2020.csv."""
        noise = (*OF_KIND.values(), OF_ANY_EXPORT)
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
        columns = [
            Column((header,), cleaned(column).take(records), (len(records),))
            for header, column in zip(numbered_headers(sheet.header), sheet.columns, strict=True)
            if header
        ]
        profiles.append(Profile((path.name,), name, columns))
    return profiles


def pooled(profiles: list[Profile]) -> list[Profile]:
    """Join the tables that are instalments of one export, such as a file for each year."""
    groups: dict[object, list[Profile]] = {}
    for profile in profiles:
        headers = tuple(column.header for column in profile.columns)
        subject = "" if any(map(names_parts, profile.columns)) else profile.subject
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
    rows = pa.concat_arrays([part.rows for part in parts])
    return Column(parts[0].headers, rows, tuple(len(part.rows) for part in parts))
