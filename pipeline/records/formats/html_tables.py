"""Web pages and web archives (MHTML), which many systems hand out under the name .xls."""

import email
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

import numpy as np

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.formats.encoding import as_utf8, opening
from partlife.pipeline.records.formats.grid import Grid, Merge
from partlife.pipeline.records.formats.sheet import CUT_OFF, Format, Load, Page, Request

OPENING = re.compile(
    r"(<\?xml[^>]*>\s*)?<(!--|!doctype html|"
    r"(html|head|meta|title|style|link|script|body|div|p|h\d|br|center|font|form|table)[\s/>])",
    re.IGNORECASE,
)
MIME = re.compile(r"([\w-]+:.*\n([ \t].*\n)*)*?(mime-version:|content-type: *multipart/)", re.I)
CHARSET = re.compile(rb"""(?:charset|encoding) *= *["']?([\w-]+)""", re.IGNORECASE)


@dataclass(eq=False)
class _Table:
    """headed: whether its first row is marked as a header.
    cell: the pieces of the cell that is being read.
    covered: for each column, the last row that a cell from above spans.
    """

    rows: list[list[str]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    headed: bool = False
    cell: list[str] | None = None
    column: int = 0
    in_row: bool = False
    covered: dict[int, int] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def end_cell(self) -> None:
        if self.cell is not None:
            self.rows[-1][self.column] = " ".join("".join(self.cell).split())
        self.cell = None

    def start_row(self) -> None:
        self.end_cell()
        self.rows.append([])
        self.in_row = True

    def start_cell(self, across: int, down: int) -> None:
        self.end_cell()
        if not self.in_row:
            self.start_row()
        row, number = self.rows[-1], len(self.rows)
        while self.covered.get(len(row), 0) >= number:
            row.append("")
        self.column, self.cell = len(row), []
        row += [""] * across
        if down > 1:
            self.merges.append(Merge(number, number + down - 1, self.column))
            self.covered |= dict.fromkeys(range(self.column, len(row)), number + down - 1)


class _Tables(HTMLParser):
    """Collects a page's tables. As in a browser, a cell or row may lack its end tag."""

    def __init__(self, request: Request) -> None:
        super().__init__()
        self.request = request
        self.done: list[_Table] = []
        self.open: list[_Table] = []
        self.cells = 0
        self.in_script = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("script", "style"):
            self.in_script = True
        elif tag == "table":
            self.open.append(_Table())
        elif self.open and tag == "tr":
            self.open[-1].start_row()
        elif self.open and tag in ("td", "th"):
            table, stated = self.open[-1], dict(attrs)
            across, down = (_span(stated.get(name)) for name in ("colspan", "rowspan"))
            table.start_cell(min(across, 1000), down)
            table.headed |= tag == "th" and len(table.rows) == 1
            # Spans cost the file a few bytes, and memory far more.
            self.cells += across + len(table.covered)
            self.request.check_size(8 * self.cells, "unpacked_megabytes")
        elif tag in ("br", "p", "div", "li"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("script", "style"):
            self.in_script = False
        elif self.open and tag in ("td", "th", "tr"):
            self.open[-1].end_cell()
            self.open[-1].in_row &= tag != "tr"
        elif tag == "table" and self.open:
            self.end_table()
        elif tag in ("body", "html"):
            while self.open:
                self.end_table()

    def handle_data(self, data: str) -> None:
        if self.open and not self.in_script and (cell := self.open[-1].cell) is not None:
            cell.append(data)

    def end_table(self) -> None:
        table = self.open.pop()
        table.end_cell()
        if self.open and self.open[-1].cell is not None and min(len(table.rows), table.width) < 2:
            # It only lays out the text of the cell that holds it.
            self.handle_data(" ".join(cell for row in table.rows for cell in row))
        elif any(map(any, table.rows)):
            self.done.append(table)


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch(r" *[0-9]{1,7} *", text) else 1


def _grids(data: bytes, declared: str | None, request: Request) -> list[Grid]:
    named = CHARSET.search(data[:4096])
    data, notes = as_utf8(data, request, declared or (named[1].decode() if named else None))
    parser = _Tables(request)
    parser.feed(data.decode())
    parser.close()
    if parser.open:
        notes["cut_off"] = (
            f"ends inside a table, after row {len(parser.open[-1].rows)}. If the file was cut "
            "off, export it again."
        )
    unfinished = parser.open[-1] if parser.open and parser.open[-1].in_row else None
    while parser.open:
        parser.end_table()
    # A report breaks one table into several, a page each, and may put the header in its own.
    groups: list[list[_Table]] = []
    for table in parser.done:
        wholes = (group for group in reversed(groups) if _continues(group[0], table))
        if (group := next(wholes, None)) is None:
            groups.append([table])
        else:
            group.append(table)
    return [_joined(group, unfinished, notes) for group in groups]


def _continues(first: _Table, table: _Table) -> bool:
    return first.width == table.width and (not table.headed or table.rows[0] in first.rows[:5])


def _joined(tables: list[_Table], unfinished: _Table | None, notes: dict[str, str]) -> Grid:
    rows: list[list[str]] = []
    merges, faults = [], {}
    for table in tables:
        above, last = len(rows), len(table.rows)
        merges += [Merge(above + a, above + min(b, last), column) for a, b, column in table.merges]
        rows += table.rows
        if table is unfinished:
            faults[len(rows)] = CUT_OFF
    # The cells hold numbers as they were displayed, in any country's way.
    return Grid(rows, np.arange(1, len(rows) + 1), merges, faults, False, notes)


def _pages(load: Load, request: Request) -> list[Page]:
    data = load()
    if MIME.match(opening(data[:4096])):
        archive = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf").lstrip())
        parts = [part for part in archive.walk() if part.get_content_type() == "text/html"]
        texts = [(part.get_payload(decode=True), part.get_content_charset()) for part in parts]
    else:
        texts = [(data, None)]
    grids = [
        grid
        for text, charset in texts
        if isinstance(text, bytes)
        for grid in _grids(text, charset, request)
    ]
    # Titles and footers are often tables too.
    grids = [grid for grid in grids if len(grid.rows) > 1] or grids
    if not grids:
        raise InputError(
            "is not a table in a known format, but a web page without one. If Excel saved it, its "
            "sheets are in a folder beside it; save it as xlsx instead."
        )
    return [grid.page(f"Table {number}", request) for number, grid in enumerate(grids, 1)]


def _recognises(start: bytes) -> bool:
    text = opening(start)
    has_table = text.startswith("<") and "<table" in text.lower()
    return bool(has_table or OPENING.match(text) or MIME.match(text))


HTML = Format("HTML or MHTML", _recognises, _pages)
