"""Excel workbooks, through calamine."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import cell_text, listed
from partlife.pipeline.records.formats.sheet import (
    HEAD_ROWS,
    Format,
    Request,
    Sheet,
    find_header,
    gather,
    header_score,
    numbered,
)

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*[^/]>')
# calamine sets this many bytes aside for each cell of a sheet's rectangle, empty or not.
CELL_BYTES = 32


def _read(path: Path, request: Request) -> Sheet:
    with _opened(path, request) as book:
        sheet = book.get_sheet_by_name(_chosen(book, request))
        request.check_columns(sheet.width)
        rows = sheet.to_python(skip_empty_area=False)
    if not rows:
        raise InputError("has nothing on that sheet. Set `sheet` to another.")
    decimal = request.source.decimal
    head = [[cell_text(cell) for cell in row] for row in rows[:HEAD_ROWS]]
    index = find_header(head, request.wanted)
    body = ([cell_text(cell, decimal) for cell in row] for row in rows[index + 1 :])
    columns = gather(body, len(head[index]))
    return Sheet(head[index], columns, numbered(index + 2, len(rows) - index - 1))


def _sheets(path: Path, request: Request) -> list[str]:
    with _opened(path, request) as book:
        return _filled(book)


def _filled(book: CalamineWorkbook) -> list[str]:
    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    ]
    return names if len(names) == 1 else [n for n in names if book.get_sheet_by_name(n).height]


def _chosen(book: CalamineWorkbook, request: Request) -> str:
    stated = request.source.sheet
    if stated is not None:
        for number, name in enumerate(book.sheet_names, 1):
            if stated == number or str(stated).casefold().strip() == name.casefold().strip():
                return name
        raise InputError(f"has no sheet {stated!r}. Set `sheet` to {listed(book.sheet_names, 20)}.")
    names = _filled(book)
    if not names:
        raise InputError("is empty. Export it again, or remove it.")
    if len(names) > 1:
        matches = [_columns_found(book, name, request) for name in names]
        # A sheet that lacks just one of the columns may be another year of the same log.
        enough = min(max(matches), max(max(matches) - 1, 3))
        names = [name for name, found in zip(names, matches, strict=True) if found >= enough]
    if len(names) > 1:
        raise InputError(
            f"has several sheets that could be meant: {listed(names, 20)}. Set `sheet` to one; "
            "to read more, repeat the section for each."
        )
    return names[0]


def _columns_found(book: CalamineWorkbook, name: str, request: Request) -> int:
    rows = book.get_sheet_by_name(name).to_python(nrows=HEAD_ROWS)
    return max(header_score([cell_text(cell) for cell in row], request.wanted)[0] for row in rows)


@contextmanager
def _opened(path: Path, request: Request) -> Iterator[CalamineWorkbook]:
    try:
        with path.open("rb") as file:
            if file.read(4) == ZIP:
                _check_unpacked(file, request)
            file.seek(0)
            with CalamineWorkbook.from_filelike(file) as book:
                yield book
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"cannot be read as a workbook ({error}). It may be cut short or protected by a "
            "password; save it again."
        ) from None


def _check_unpacked(file: IO[bytes], request: Request) -> None:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        request.check_size(sum(member.file_size for member in members), "unpacked_megabytes")
        for member in members:
            if "worksheets/" in member.filename and member.filename.endswith(".xml"):
                with archive.open(member) as xml:
                    rows, columns = _extent(xml)
                request.check_columns(columns)
                request.check_size(rows * columns * CELL_BYTES, "unpacked_megabytes")


def _extent(xml: IO[bytes]) -> tuple[int, int]:
    """The last row and column with a value: one stray cell can make a small sheet huge."""
    rows, letters, tail = 0, {b"A"}, b""
    while block := xml.read(1 << 22):
        if cells := CELL.findall(tail + block):
            letters.update(column for column, _ in cells)
            rows = max(rows, int(cells[-1][1]))
        tail = block[-200:]
    last = max(letters, key=lambda name: (len(name), name))
    return rows, sum((letter - 64) * 26**power for power, letter in enumerate(last[::-1]))


WORKBOOK = Format("xlsx or xls", lambda start: start.startswith((ZIP, OLE)), _read, _sheets)
