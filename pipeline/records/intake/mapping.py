"""Find the fields among one file's columns, and the rows to set aside."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import flags, present, whole
from partlife.pipeline.records.cells.compact import as_codes, as_dates
from partlife.pipeline.records.cells.text import (
    cell_text,
    cleaned,
    header_key,
    listed,
    without_placeholders,
)
from partlife.pipeline.records.formats.sheet import Sheet
from partlife.pipeline.records.intake.furniture import (
    filled_down,
    repeated_headers,
    totals_rows,
    without_blank_rows,
)
from partlife.pipeline.records.ledger import Status
from partlife.pipeline.settings.sources import Source
from partlife.pipeline.store.coded import nulls

DATES = ("date", "started", "ended", "last_ok", "installed", "retired")
# Fields with few distinct values, however long the log.
CODED = ("machine_id", "component", "kind")
# What goes between the cells, for each field that a list of headers can make.
JOINS = {
    **dict.fromkeys(("machine_id", "record_id", "serial"), "/"),
    **dict.fromkeys(("component", "position", "text", "failure_mode", "kind"), " "),
    **dict.fromkeys(DATES, " "),
}
_AS_THEY_ARE = ("headers", "decimal_point", "notes", "header", "page")


@dataclass(frozen=True)
class Fields:
    """What a section reads: from every file, or where a file has the column.

    metered: whether `columns` may map meters besides the one in use.
    details: optional too, and never a reason to refuse a file unless `columns` names them.
    headings: whether to look for rows with only one cell filled.
    """

    section: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    metered: bool = False
    details: tuple[str, ...] = ()
    headings: bool = False

    @property
    def known(self) -> list[str]:
        return [*self.required, *self.optional, *self.details]

    def headers(self, source: Source) -> dict[str, tuple[str, ...]]:
        """A header that `columns` gives to another field is not also a detail of its own name."""
        taken = {header_key(each) for name in source.columns for each in headers_of(source, name)}
        return {
            name: headers_of(source, name)
            for name in (*self.known, *source.columns)
            if name in source.columns or name not in self.details or header_key(name) not in taken
        }


def headers_of(source: Source, field: str) -> tuple[str, ...]:
    stated = source.columns.get(field, field)
    return (stated,) if isinstance(stated, str) else stated or ("",)


@dataclass(frozen=True, eq=False)
class MappedSheet:
    """cells: trimmed text, null where empty, for each field that the file or `values` gives. Some
        are in a form from `compact`.
    headers: how the file spells the fields that it has.
    set_aside: rows, by index, that are not to be used, with the status and the reason.
    judged: the cells that each filter looks at, those of `skip_where` first.
    lone: the rows with only one cell filled, if those were asked for.
    The rest is as in `Sheet`.
    """

    lines: Ints
    cells: dict[str, pa.Array]
    headers: dict[str, str]
    set_aside: list[tuple[Ints, Status, str]]
    decimal_point: bool
    notes: dict[str, str]
    judged: list[pa.Array]
    lone: Flags
    header: list[str]
    page: str
    others: tuple[str, ...]

    def column(self, field: str) -> pa.Array:
        return self.cells[field] if field in self.cells else nulls(len(self.lines), pa.string())

    def saved(self) -> tuple[dict[str, Any], pa.Table]:
        """As JSON and a table, which `restored` takes."""
        facts = {name: getattr(self, name) for name in _AS_THEY_ARE} | {
            "fields": list(self.cells),
            "others": list(self.others),
            "set_aside": [
                [rows.tolist(), int(status), why] for rows, status, why in self.set_aside
            ],
        }
        columns = [self.lines.astype(np.int32), self.lone, *self.cells.values(), *self.judged]
        return facts, pa.table(columns, [str(number) for number in range(len(columns))])

    @classmethod
    def restored(cls, facts: dict[str, Any], table: pa.Table) -> "MappedSheet":
        lines, lone, *columns = map(whole, table.columns)
        return cls(
            lines=np.asarray(lines),
            cells=dict(zip(facts["fields"], columns, strict=False)),
            set_aside=[
                (np.array(rows, np.int64), Status(status), why)
                for rows, status, why in facts["set_aside"]
            ],
            judged=columns[len(facts["fields"]) :],
            lone=flags(lone),
            others=tuple(facts["others"]),
            **{name: facts[name] for name in _AS_THEY_ARE},
        )


def map_sheet(sheet: Sheet, name: str, source: Source, fields: Fields) -> MappedSheet:
    sheet = without_blank_rows(sheet)
    # Before the gaps are filled: a totals line is known by its first cell.
    totals = totals_rows(sheet)
    sheet, headings = filled_down(sheet, _to_fill(sheet, name, source, fields.section))
    cells, headers = {}, {}
    for field, wanted in fields.headers(source).items():
        try:
            found = _find_all(sheet, name, wanted, f"Correct `{field}` in {fields.section}.")
        except InputError:
            if field not in fields.details or field in source.columns:
                raise
            found = []
        if found:
            cells[field] = _compact(sheet, found, field)
            headers[field] = " + ".join(sheet.header[index].strip() for index in found)
        elif field in source.values:
            constant = cell_text(source.values[field], source.decimal)
            cells[field] = _form(field)(pa.repeat(constant, len(sheet.lines)))
        elif field in fields.required:
            remedy = f'Name its column with `columns = {{ {field} = "..." }}`'
            raise missing_column(
                sheet.header, name, wanted[0] or field, f"{remedy} in {fields.section}."
            )
    set_aside: list[tuple[Ints, Status, str]] = [
        (totals, Status.SKIPPED, "A totals line."),
        (headings, Status.SKIPPED, "It only heads the rows below it."),
        (repeated_headers(sheet), Status.SKIPPED, "The header, repeated."),
    ]
    for fault in sorted(set(sheet.faults.values())):
        lines = [line for line, reason in sheet.faults.items() if reason == fault]
        set_aside.append((np.flatnonzero(np.isin(sheet.lines, lines)), Status.REJECTED, fault))
    judged = []
    for setting, rules in (("skip_where", source.skip_where), ("keep_where", source.keep_where)):
        for header in rules:
            remedy = f"Correct `{setting}` in {fields.section}."
            if not (found := _find_all(sheet, name, headers_of(source, header), remedy)):
                raise missing_column(sheet.header, name, header, remedy)
            judged.append(_joined(sheet, found, header))
    lone = np.zeros(len(sheet.lines), bool)
    if fields.headings:
        lone |= sum(present(cleaned(column)).astype(int) for column in sheet.columns) == 1
    return MappedSheet(
        sheet.lines,
        cells,
        headers,
        set_aside,
        sheet.decimal_point,
        sheet.notes,
        judged,
        lone,
        sheet.header,
        sheet.page,
        sheet.others,
    )


def _to_fill(sheet: Sheet, name: str, source: Source, section: str) -> list[int]:
    indices, remedy = [], f"Correct `fill_down` in {section}."
    for header in source.fill_down:
        if not (found := _find_all(sheet, name, headers_of(source, header), remedy)):
            raise missing_column(sheet.header, name, header, remedy)
        indices += found
    return indices


def _form(field: str) -> Callable[[pa.Array], pa.Array]:
    return as_codes if field in CODED else as_dates if field in DATES else cleaned


def _compact(sheet: Sheet, indices: list[int], field: str) -> pa.Array:
    if len(indices) == 1:
        return _form(field)(sheet.columns[indices[0]])
    return _form(field)(_joined(sheet, indices, field).fill_null(""))


def _joined(sheet: Sheet, indices: list[int], field: str) -> pa.Array:
    """An id needs all its cells, and a date its first; anything else takes those that it has."""
    cells = [cleaned(sheet.columns[index]) for index in indices]
    if len(cells) == 1:
        return cells[0]
    if JOINS[field] == "/":
        return pc.binary_join_element_wise(*cells, "/")
    joined = cells[0]
    for cell in map(without_placeholders, cells[1:]):
        alone = joined if field in DATES else pc.coalesce(joined, cell)
        joined = pc.coalesce(pc.binary_join_element_wise(joined, cell, " "), alone)
    return joined


def _find_all(sheet: Sheet, name: str, headers: tuple[str, ...], remedy: str) -> list[int]:
    """The columns of one field: all of them, or none."""
    found = [_find(sheet, name, header) for header in headers]
    indices = [index for index in found if index is not None]
    if indices and None in found:
        raise missing_column(sheet.header, name, headers[found.index(None)], remedy)
    return indices


def numbered_headers(headers: list[str]) -> list[str]:
    """The headers, with those that repeat told apart: `Description (1)`, `Description (2)`."""
    plain = [header.strip() for header in headers]
    counts, seen, names = Counter(plain), Counter[str](), []
    for header in plain:
        seen[header] += 1
        names.append(f"{header} ({seen[header]})" if header and counts[header] > 1 else header)
    return names


def _find(sheet: Sheet, name: str, header: str) -> int | None:
    key = header_key(header)
    alike = [index for index, text in enumerate(sheet.header) if key and header_key(text) == key]
    exact = [index for index in alike if sheet.header[index].strip() == header]
    found = exact or alike
    if not found and header.endswith(")") and header in (names := numbered_headers(sheet.header)):
        return names.index(header)
    if any(not sheet.columns[index].equals(sheet.columns[found[0]]) for index in found[1:]):
        numbers = " and ".join(str(index + 1) for index in found)
        remedy = f"Write `{header} (1)` for the first" if exact else "Rename all but one"
        raise InputError(f"{name}: columns {numbers} are all called `{header}`. {remedy}.")
    return found[0] if found else None


def missing_column(headers: list[str], name: str, header: str, remedy: str) -> InputError:
    found = [text.strip() for text in headers if text.strip()]
    nearest = get_close_matches(header.casefold(), [text.casefold() for text in found], n=1)
    found.sort(key=lambda text: text.casefold() not in nearest)
    return InputError(f"{name} has no column `{header}`; it has {listed(found, 12)}. {remedy}")
