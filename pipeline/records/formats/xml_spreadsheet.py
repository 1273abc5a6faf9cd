"""Excel 2003's XML spreadsheets, which SAP and others hand out under the name .xls."""

import io
import re
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.formats.encoding import as_utf8, opening
from partlife.pipeline.records.formats.grid import Grid, Merge
from partlife.pipeline.records.formats.sheet import Format, Load, Page, Request

SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
LAST_ROW = 2**31 - 1


def _pages(load: Load, request: Request) -> list[Page]:
    data = load()
    declared = DECLARED.match(data)
    data, notes = as_utf8(data, request, declared[1].decode() if declared else None)
    if b"<!ENTITY" in data:
        raise InputError("defines XML entities, as no spreadsheet does. Save it as xlsx.")
    try:
        return _worksheets(data.decode().lstrip(), request, notes)
    except InputError:
        raise
    except (ParseError, ValueError) as error:
        raise InputError(
            f"cannot be read as an XML spreadsheet ({error}). It may be cut short; export it again."
        ) from None


def _worksheets(text: str, request: Request, notes: dict[str, str]) -> list[Page]:
    pages: list[Page] = []
    durations: set[str | None] = set()
    rows: list[list[object]] = []
    lines: list[int] = []
    merges: list[Merge] = []
    line = cells = 0
    for _, element in iterparse(io.StringIO(text)):
        if element.tag == SS + "Style":
            formats = (_get(each, "Format") or "" for each in element.iter(SS + "NumberFormat"))
            if any("[h" in each.lower() for each in formats):
                durations.add(_get(element, "ID"))
        elif element.tag == SS + "Row":
            line = int(_get(element, "Index") or line + 1)
            if not (lines[-1] if lines else 0) < line <= LAST_ROW:
                raise ValueError(f"row {line} is out of order")
            rows.append(_row(element, line, merges, durations, request))
            lines.append(line)
            line += int(_get(element, "Span") or 0)
            cells += len(rows[-1])
            request.check_size(8 * cells, "unpacked_megabytes")
            element.clear()
        elif element.tag == SS + "Worksheet":
            hidden = any((each.text or "").endswith("Hidden") for each in element.iterfind("*/*"))
            grid = Grid(rows, np.array(lines, np.int64), merges, notes=notes)
            name = _get(element, "Name") or f"Sheet{len(pages) + 1}"
            pages.append(grid.page(name, request, hidden))
            rows, lines, merges, line = [], [], [], 0
    return pages


def _row(
    element: Element, line: int, merges: list[Merge], durations: set[str | None], request: Request
) -> list[object]:
    row: list[object] = []
    column = 0
    for cell in element.iterfind(SS + "Cell"):
        column = max(int(_get(cell, "Index") or 0) - 1, column)
        if (data := cell.find(SS + "Data")) is not None:
            request.check_columns(column + 1)
            row += [""] * (column - len(row))
            row.append(_value(data, _get(cell, "StyleID") in durations))
        if down := int(_get(cell, "MergeDown") or 0):
            merges.append(Merge(line, line + down, column))
        column += 1 + max(int(_get(cell, "MergeAcross") or 0), 0)
    return row


def _value(data: Element, is_duration: bool) -> object:
    text, kind = "".join(data.itertext()), _get(data, "Type")
    try:
        if kind == "Number" and is_duration:
            return timedelta(days=float(text))
        if kind == "Number":
            return int(text) if text.isdecimal() else float(text)
        if kind == "DateTime" and is_duration:
            # Excel counts a 29 February 1900, which never was.
            moment = datetime.fromisoformat(text.replace("1900-02-29", "1900-02-28"))
            return moment - datetime(1899, 12, 31 if text < "1900-02-29" else 30)
    except (ValueError, TypeError, OverflowError):
        return text
    return text == "1" if kind == "Boolean" else text


def _get(element: Element, name: str) -> str | None:
    return element.get(SS + name) or element.get(name)


def _recognises(start: bytes) -> bool:
    text = opening(start)
    return text.startswith("<") and bool(re.search(r"<(\w+:)?Workbook\b", text))


XML_SPREADSHEET = Format("XML spreadsheet", _recognises, _pages)
