"""Excel workbooks, through calamine."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.formats.grid import Grid, Merge
from partlife.pipeline.records.formats.sheet import (
    HEAD_ROWS,
    Format,
    Load,
    Page,
    Request,
    Sheet,
    numbered,
)

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
PARTS = re.compile(r"\[Content_Types\]\.xml|xl[/\\]workbook\.\w+|META-INF/manifest\.xml")
CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*[^/]>')
# calamine sets this many bytes aside for each cell of a sheet's rectangle, empty or not.
CELL_BYTES = 32


def is_workbook(members: list[zipfile.ZipInfo]) -> bool:
    """Whether a zip file is a workbook, and no archive."""
    return any(PARTS.fullmatch(member.filename) for member in members)


def _pages(load: Load, request: Request) -> list[Page]:
    file = io.BytesIO(load())
    with _explained():
        if file.read(4) == ZIP:
            _check_unpacked(file, request)
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)

    def header(name: str) -> list[str] | None:
        return _grid(book, name, request, HEAD_ROWS).header(request)

    def read(name: str) -> Sheet:
        return _grid(book, name, request, None).sheet(request)

    return [
        Page(
            about.name,
            partial(header, about.name) if about.typ == SheetTypeEnum.WorkSheet else lambda: None,
            partial(read, about.name),
            hidden=about.visible != SheetVisibleEnum.Visible,
        )
        for about in book.sheets_metadata
    ]


def _grid(book: CalamineWorkbook, name: str, request: Request, most: int | None) -> Grid:
    """The sheet from its first filled row on, or only the first rows of that."""
    with _explained():
        sheet = book.get_sheet_by_name(name)
        if most is None:
            request.check_columns(sheet.width)
        top = sheet.start[0] if sheet.start else 0
        rows = sheet.to_python(skip_empty_area=False, nrows=most and top + most)[top:]
        ranges = sheet.merged_cell_ranges or []
    merges = [Merge(first[0] + 1, last[0] + 1, first[1]) for first, last in ranges]
    return Grid(rows, numbered(top + 1, len(rows)), merges)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"cannot be read as a workbook or zip ({error}). It may be cut short or protected by "
            "a password; save it again."
        ) from None


def _check_unpacked(file: IO[bytes], request: Request) -> None:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        if not is_workbook(members):
            raise InputError("is a zip inside an archive, or holds one. Unpack it.")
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


WORKBOOK = Format("xlsx or xls", lambda start: start.startswith((ZIP, OLE)), _pages)
