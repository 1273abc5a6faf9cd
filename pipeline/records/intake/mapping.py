"""Find the fields among one file's columns, and the rows to set aside."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import cell_text, cleaned, header_key, is_among, listed
from partlife.pipeline.records.formats.sheet import Sheet
from partlife.pipeline.records.intake.furniture import (
    repeated_headers,
    totals_rows,
    without_blank_rows,
)
from partlife.pipeline.records.ledger import Status
from partlife.pipeline.settings.sources import Source


@dataclass(frozen=True)
class Fields:
    """What a section reads: from every file, or where a file has the column.

    metered: whether `columns` may map meters besides the one in use.
    """

    section: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    metered: bool = False

    def headers(self, source: Source) -> dict[str, str]:
        names = (*self.required, *self.optional, *source.columns)
        return {name: source.columns.get(name, name) for name in names}


@dataclass(frozen=True, eq=False)
class MappedSheet:
    """cells: trimmed text, null where empty, for each field that the file or `values` gives.
    headers: how the file spells the fields that it has.
    set_aside: rows, by index, that are not to be used, with the status and the reason.
    """

    lines: Ints
    cells: dict[str, pa.Array]
    headers: dict[str, str]
    set_aside: list[tuple[Ints | Flags, Status, str]]
    decimal_point: bool
    notes: dict[str, str]

    def column(self, field: str) -> pa.Array:
        return self.cells[field] if field in self.cells else pa.nulls(len(self.lines), pa.string())


def map_sheet(sheet: Sheet, name: str, source: Source, fields: Fields) -> MappedSheet:
    sheet = without_blank_rows(sheet)
    cells, headers = {}, {}
    for field, header in fields.headers(source).items():
        index = _find(sheet, name, header)
        if index is not None:
            cells[field], headers[field] = (
                cleaned(sheet.columns[index]),
                sheet.header[index].strip(),
            )
        elif field in source.values:
            constant = cell_text(source.values[field], source.decimal)
            cells[field] = cleaned(pa.repeat(constant, len(sheet.lines)))
        elif field in fields.required:
            remedy = f'Name its column with `columns = {{ {field} = "..." }}`'
            raise _missing(sheet, name, header or field, f"{remedy} in {fields.section}.")
    set_aside: list[tuple[Ints | Flags, Status, str]] = [
        (totals_rows(sheet), Status.SKIPPED, "A totals line."),
        (repeated_headers(sheet), Status.SKIPPED, "The header, repeated."),
    ]
    for fault in sorted(set(sheet.faults.values())):
        lines = [line for line, reason in sheet.faults.items() if reason == fault]
        set_aside.append((np.isin(sheet.lines, lines), Status.REJECTED, fault))
    for setting, rules in (("skip_where", source.skip_where), ("keep_where", source.keep_where)):
        for header, values in rules.items():
            index = _find(sheet, name, source.columns.get(header, header))
            if index is None:
                raise _missing(sheet, name, header, f"Correct `{setting}` in {fields.section}.")
            skipped = is_among(cleaned(sheet.columns[index]), values) == (setting == "skip_where")
            set_aside.append((skipped, Status.SKIPPED, f"Left out by `{setting}` on `{header}`."))
    return MappedSheet(sheet.lines, cells, headers, set_aside, sheet.decimal_point, sheet.notes)


def _find(sheet: Sheet, name: str, header: str) -> int | None:
    key = header_key(header)
    alike = [index for index, text in enumerate(sheet.header) if key and header_key(text) == key]
    exact = [index for index in alike if sheet.header[index].strip() == header]
    found = exact or alike
    if any(not sheet.columns[index].equals(sheet.columns[found[0]]) for index in found[1:]):
        numbers = " and ".join(str(index + 1) for index in found)
        raise InputError(
            f"{name}: columns {numbers} are all called `{header}`. Rename all but one."
        )
    return found[0] if found else None


def _missing(sheet: Sheet, name: str, header: str, remedy: str) -> InputError:
    found = [text.strip() for text in sheet.header if text.strip()]
    nearest = get_close_matches(header.casefold(), [text.casefold() for text in found], n=1)
    found.sort(key=lambda text: text.casefold() not in nearest)
    return InputError(f"{name} has no column `{header}`; it has {listed(found, 12)}. {remedy}")
