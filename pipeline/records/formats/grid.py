"""A spreadsheet's cells, with titles above the header and merged ranges, as a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from partlife.pipeline.arrays import Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import cell_text, header_key, listed
from partlife.pipeline.records.formats.sheet import (
    HEAD_ROWS,
    Page,
    Request,
    Sheet,
    find_header,
    gather,
    is_blank,
)

# An amount that is merged over several rows is their sum, and must count once.
AMOUNTS = ("cost", "downtime_hours")


class Merge(NamedTuple):
    """A merged range: the numbers of its first and last row, and the index of its first column."""

    top: int
    bottom: int
    column: int


@dataclass(frozen=True, eq=False)
class Grid:
    """rows: cells of any type, numbered by `lines`. The rest is as in `Sheet`."""

    rows: Sequence[Sequence[object]]
    lines: Ints
    merges: list[Merge]
    faults: dict[int, str] = field(default_factory=dict)
    decimal_point: bool = True
    notes: dict[str, str] = field(default_factory=dict)

    def page(self, name: str, request: Request, hidden: bool = False) -> Page:
        return Page(name, lambda: self.header(request), lambda: self.sheet(request), hidden)

    def header(self, request: Request) -> list[str] | None:
        return self._header(request)[1] if self.rows else None

    def sheet(self, request: Request) -> Sheet:
        if not self.rows:
            raise InputError("has nothing on that sheet. Set `sheet` to another.")
        index, header = self._header(request)
        request.check_columns(len(header))
        amounts = {header_key(str(request.source.columns.get(name, name))) for name in AMOUNTS}
        merges = [
            merge
            for merge in self.merges
            if self.lines[index] < merge.top < merge.bottom
            and merge.column < len(header)
            and header_key(header[merge.column]) not in amounts
        ]
        body = self._texts(index + 1, merges, request.source.decimal)
        notes = dict(self.notes)
        names = dict.fromkeys(header[merge.column] for merge in merges)
        if used := [name for name in names if header_key(name) in request.wanted]:
            notes["merged_cells"] = (
                f"has merged cells in {listed(used)}. Each was read in all the rows that it spans."
            )
        columns, lines = gather(body, len(header)), self.lines[index + 1 :]
        return Sheet(header, columns, lines, self.faults, self.decimal_point, notes)

    def _header(self, request: Request) -> tuple[int, list[str]]:
        last = self.lines[:HEAD_ROWS][-1]
        merges = [merge for merge in self.merges if merge.top <= last]
        head = list(islice(self._texts(0, merges, None), HEAD_ROWS))
        index = find_header(head, request.wanted)
        return index, head[index]

    def _texts(self, start: int, merges: list[Merge], decimal: str | None) -> Iterator[list[str]]:
        """Rows as text, with a merged cell's value in each row that holds something of its own."""
        opening: dict[int, list[Merge]] = {}
        for merge in merges:
            opening.setdefault(merge.top, []).append(merge)
        spanning: list[tuple[Merge, str]] = []
        for line, cells in zip(self.lines[start:].tolist(), self.rows[start:], strict=True):
            row = [cell_text(cell, decimal) for cell in cells]
            spanning = [(merge, text) for merge, text in spanning if merge.bottom >= line]
            if spanning and not is_blank(row):
                for merge, text in spanning:
                    row += [""] * (merge.column + 1 - len(row))
                    row[merge.column] = row[merge.column] or text
            spanning += [(m, row[m.column]) for m in opening.get(line, ()) if m.column < len(row)]
            yield row
