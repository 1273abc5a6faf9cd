"""The rows of one source: all its files, with their columns mapped to fields."""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.fleet import WARNING_CODES
from partlife.pipeline.records.cells.columns import present
from partlife.pipeline.records.cells.compact import as_text, end_to_end
from partlife.pipeline.records.cells.numbers import is_numeric
from partlife.pipeline.records.cells.text import header_key, is_like, listed, patterns_in
from partlife.pipeline.records.formats import read_sheets
from partlife.pipeline.records.formats.sheet import Request, Sheet
from partlife.pipeline.records.inbox import is_export_name, label, source_files
from partlife.pipeline.records.intake.mapping import (
    JOINS,
    Fields,
    MappedSheet,
    headers_of,
    map_sheet,
    missing_column,
)
from partlife.pipeline.records.intake.memory import Answer, Memory
from partlife.pipeline.records.intake.unread import Opened
from partlife.pipeline.records.ledger import Ledger, Status
from partlife.pipeline.remote.sources import fetch
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.settings.sources import Source
from partlife.pipeline.store.coded import nulls


@dataclass(frozen=True)
class Intake:
    """What all sources of one reading share. `opened` gains each table as it is read.

    scratch: holds the copies of what is in a database or a bucket.
    memory: what earlier readings parsed, if that is kept.
    """

    folder: Path
    settings: Settings
    ledger: Ledger
    opened: list[Opened]
    scratch: Path
    memory: Memory | None

    def recall(
        self, path: Path, subject: object, terms: object, work: Callable[[], Answer]
    ) -> Answer:
        if self.memory is None:
            return work()
        return self.memory.recall(path, subject, terms, work, path.is_relative_to(self.scratch))

    @property
    def meter(self) -> str | None:
        return None if self.settings.time_scale == "days" else self.settings.time_scale

    @property
    def meters(self) -> tuple[str, ...]:
        """The meter, as fields to read."""
        return (self.meter,) if self.meter else ()


@dataclass(frozen=True, eq=False)
class Export:
    """One file's place among the rows of its source, and its header for each field it has."""

    name: str
    span: slice
    headers: dict[str, str]
    decimal_point: bool
    header: list[str]


@dataclass(frozen=True, eq=False)
class Rows:
    """places: where the rows are in the ledger.
    cells: trimmed text, null where empty, for each field that some file or `values` gives.
        Some are in a form from `compact`; `rows[field]` is always text.
    filtered: the rows that each filter leaves out.
    lone: as in `MappedSheet`.
    """

    source: Source
    section: str
    ledger: Ledger
    exports: list[Export]
    places: Ints
    cells: dict[str, pa.Array]
    filtered: list[Flags]
    lone: Flags

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, field: str) -> pa.Array:
        return as_text(self.compact(field))

    def compact(self, field: str) -> pa.Array:
        return self.cells[field] if field in self.cells else nulls(len(self), pa.string())

    def filled(self, field: str) -> Flags:
        return present(self.cells[field]) if field in self.cells else np.zeros(len(self), bool)

    def among(self, where: Flags, field: str) -> pa.Array:
        return as_text(self.compact(field).filter(where))

    @property
    def in_use(self) -> Flags:
        return self.ledger.has(self.places, Status.USED)

    def header(self, field: str) -> str:
        spelt = (export.headers[field] for export in self.exports if field in export.headers)
        return f"`{next(spelt, field)}`"

    def reject(self, where: Flags, field: str, fault: str) -> None:
        """`fault` continues the column's name."""
        if where.any():
            reason = f"{self.header(field)} {fault}"
            self.ledger.mark(self.places[where], Status.REJECTED, reason, self.among(where, field))

    def require(self, field: str) -> None:
        self.reject(~self.filled(field), field, "is empty; fill it in.")


def load_rows(intake: Intake, source: Source, fields: Fields) -> Rows:
    _check_keys(source, fields)
    paths = {label(intake.folder, path): path for path in source_files(intake.folder, source)}
    paths |= fetch(source, fields.section, intake.settings.limits, intake.scratch, is_export_name)
    if not paths:
        raise InputError(
            f"No file matches {listed(source.patterns)}, the `files` of {fields.section}. "
            f"Put the exports there, under {intake.folder}, or correct the pattern."
        )
    headers = [header for each in fields.headers(source).values() for header in each]
    wanted = map(header_key, (*headers, *source.skip_where, *source.keep_where))
    request = Request(source, frozenset(wanted), intake.settings.limits)
    tables = [table for each in paths.items() for table in _tables(intake, *each, request, fields)]
    origins, names, files = zip(*tables, strict=True)
    places = intake.ledger.enter(names, [file.lines for file in files], origins)
    exports, start = [], 0
    for name, file in zip(names, files, strict=True):
        span = slice(start, start + len(file.lines))
        for which, status, reason in file.set_aside:
            intake.ledger.mark(places[span][which], status, reason)
        for code, message in file.notes.items():
            say = intake.ledger.warn if code in WARNING_CODES else intake.ledger.note
            say(code, f"{name} {message}")
        exports.append(Export(name, span, file.headers, file.decimal_point, file.header))
        start = span.stop
    given = dict.fromkeys(field for file in files for field in file.cells)
    cells = {field: end_to_end([file.column(field) for file in files]) for field in given}
    judged = [pa.chunked_array(each) for each in zip(*(f.judged for f in files), strict=True)]
    filtered = _filter(source, judged, places, intake.ledger)
    lone = np.concatenate([file.lone for file in files])
    rows = Rows(source, fields.section, intake.ledger, exports, places, cells, filtered, lone)
    _check_mapped(rows, fields)
    for name, file in zip(names, files, strict=True):
        if lacking := [rows.header(field) for field in given if field not in file.cells]:
            intake.ledger.note(
                "missing_columns",
                f"{name} lacks {', '.join(lacking)}, unlike other files of {fields.section}. "
                "Those cells count as empty.",
            )
    return rows


def _filter(
    source: Source, judged: list[pa.ChunkedArray], places: Ints, ledger: Ledger
) -> list[Flags]:
    """Skip the rows that each filter leaves out, and return them."""
    rules = [("skip_where", *rule) for rule in source.skip_where.items()]
    rules += [("keep_where", *rule) for rule in source.keep_where.items()]
    filtered = []
    for (setting, header, values), cells in zip(rules, judged, strict=True):
        patterns, literal = patterns_in(values, cells)
        if literal:
            ledger.note(
                "literal_filters",
                f"`{header}` has cells that read {listed(literal)}, so `{setting}` matches just "
                "those. Write a `*` twice, or add one, to make a pattern.",
            )
        filtered.append(is_like(cells, values, patterns) == (setting == "skip_where"))
        ledger.mark(places[filtered[-1]], Status.SKIPPED, f"Left out by `{setting}` on `{header}`.")
    return filtered


def _tables(
    intake: Intake, file: str, path: Path, request: Request, fields: Fields
) -> list[tuple[Path, str, MappedSheet]]:
    """A file's table and its name in the ledger. A zip may hold several."""
    source = request.source
    name = file + ("" if source.sheet is None else f"#{source.sheet}")

    def own_name(sheet: Sheet | MappedSheet, sheets: int) -> str:
        # Rows of two sheets must not share a name, or the ledger would list only one of them.
        rivals = (each for each in intake.opened if each.page in sheet.others and each.path == path)
        apart = sheets > 1 or (source.sheet is None and bool(sheet.others) and any(rivals))
        return f"{name}#{sheet.page}" if apart else name

    def parse() -> Answer:
        sheets = read_sheets(path, name, request)
        saved = [map_sheet(s, own_name(s, len(sheets)), source, fields).saved() for s in sheets]
        return [facts for facts, _ in saved], [table for _, table in saved]

    facts, parsed = intake.recall(path, (file, fields.section), (request.terms, fields), parse)
    tables = []
    for sheet in map(MappedSheet.restored, facts, parsed):
        tables.append((path, own_name(sheet, len(parsed)), sheet))
        intake.opened.append(Opened(file, path, request, sheet.header, sheet.page, sheet.others))
    return tables


def _check_keys(source: Source, fields: Fields) -> None:
    """Refuse a key that names nothing. One in `columns` may yet be a meter that is not in use."""
    keys = (
        ("values", source.values, fields.known),
        ("categories", source.categories, list(source.covariates)),
        # A meter such as `runtime_hours` is no slip for `downtime_hours`.
        ("columns", source.columns, [*fields.required, *fields.optional]),
    )
    for setting, names, allowed in keys:
        for name in (name for name in names if name not in allowed):
            if setting == "columns" and name in fields.details:
                continue
            nearest = get_close_matches(name, allowed, n=1, cutoff=0.75)
            if nearest or setting != "columns":
                hint = f"Did you mean `{nearest[0]}`?" if nearest else f"Known: {allowed}."
                raise InputError(f"{fields.section}: unknown key `{setting}.{name}`. {hint}")
    for name in source.columns:
        if len(headers_of(source, name)) > 1 and name not in JOINS:
            raise InputError(
                f"{fields.section}: `columns.{name}` must be one header. A list can make: "
                f"{', '.join(field for field in JOINS if field in fields.known)}."
            )


def _check_mapped(rows: Rows, fields: Fields) -> None:
    """What the section names must be in some file, and be a meter if it is nothing else."""
    known = fields.known
    found = {name for export in rows.exports for name in export.headers}
    mapped = [name for name, header in rows.source.columns.items() if header]
    for name in (*mapped, *rows.source.covariates):
        if name not in (found if name in mapped else rows.cells):
            export, header = rows.exports[0], headers_of(rows.source, name)[0]
            remedy = f"Correct or remove `{name}` in {rows.section}."
            raise missing_column(export.header, export.name, header, remedy)
        if name not in known and not (fields.metered and is_numeric(rows[name])):
            raise InputError(
                f"{rows.section}: unknown key `columns.{name}`. List it in `covariates`, or use "
                f"one of: {', '.join(known)}."
            )
