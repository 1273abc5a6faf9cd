"""The rows of a table that are not records: blank rows, totals and repeated headers."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.cells.columns import flags, pick, present, translate
from partlife.pipeline.records.cells.letters import is_bare_ascii
from partlife.pipeline.records.cells.numbers import read_numbers
from partlife.pipeline.records.cells.text import PADDING, cleaned
from partlife.pipeline.records.formats.sheet import Sheet

TOTALS = re.compile(
    r"((grand |sub)?totals?|total général|sum|(gesamt)?(summe|ergebnis)|gesamt|totaal|totale"
    r"|yhteensä|(общий )?итого?|всего|合计|合計|\*+)"
    r"( (rows|records|count))?(:.*| [\d,. ]+(rows|records)?)?"
    r"|(total|number of) [\w ]+: *[\d,. ]*"
    r"|\(?[\d,]+ (rows?|records?)( \w+)?\)?\.?",
    re.IGNORECASE,
)
# How near the end of a file a totals line is looked for.
FOOTER_ROWS = 3
DITTO = pa.array(['"', "''", "\u3003", "\u201d", "ditto"])


def without_blank_rows(sheet: Sheet) -> Sheet:
    if sheet.columns and is_bare_ascii(sheet.columns[0]):
        return sheet
    blank = np.flatnonzero(~np.isin(sheet.lines, list(sheet.faults)))
    for column in sheet.columns:
        if len(blank) == 0:
            return sheet
        cells = column if len(blank) == len(column) else column.take(blank)
        blank = blank[flags(pc.equal(pc.utf8_trim(cells, PADDING), ""))]
    kept = np.ones(len(sheet.lines), bool)
    kept[blank] = False
    columns = [column.filter(kept) for column in sheet.columns]
    return replace(sheet, columns=columns, lines=sheet.lines[kept])


def filled_down(sheet: Sheet, indices: list[int]) -> tuple[Sheet, Ints]:
    """Some columns with each gap filled from above, and the rows that only head a group."""
    if not indices:
        return sheet, np.zeros(0, np.int64)
    columns, rows = list(sheet.columns), np.arange(len(sheet.lines))
    headers = np.isin(rows, repeated_headers(sheet))
    for index in indices:
        cells = cleaned(columns[index])
        gaps = ~present(cells) | flags(pc.is_in(cells, DITTO))
        # A header or a subtotal in the middle of a group is no value for the rows below it.
        passed = gaps | headers | present(translate(cells, _if_totals))
        above = np.maximum.accumulate(np.where(passed, -1, rows))
        columns[index] = pick(cells, np.where(gaps & ~headers, above, rows)).fill_null("")
    headings = np.full(len(rows), len(set(indices)) < len(columns))
    for index in set(range(len(columns))).difference(indices):
        headings &= ~present(cleaned(columns[index]))
    return replace(sheet, columns=columns), np.flatnonzero(headings)


def _if_totals(text: str) -> str | None:
    return text if TOTALS.fullmatch(text) else None


def totals_rows(sheet: Sheet) -> Ints:
    """Last rows that start with a word like Total, unless records have it too; or bare sums."""
    found = []
    for row in range(max(len(sheet.lines) - FOOTER_ROWS, 0), len(sheet.lines)):
        column = next((c for c in sheet.columns if c[row].as_py().strip(PADDING)), None)
        if column is not None and TOTALS.fullmatch(column[row].as_py().strip(PADDING)):
            found += [row] * (pc.sum(pc.equal(column, column[row])).as_py() == 1)
    if not found and _ends_in_sums(sheet):
        found.append(len(sheet.lines) - 1)
    return np.array(found, np.int64)


def _ends_in_sums(sheet: Sheet) -> bool:
    """Whether the last row alone leaves the first column empty, and only adds up those above."""
    columns = [c for c, name in zip(sheet.columns, sheet.header, strict=True) if name.strip()]
    if len(sheet.lines) < 4 or not columns or columns[0][-1].as_py().strip(PADDING):
        return False
    filled = [column for column in columns if column[-1].as_py().strip(PADDING)]
    return bool(filled) and cleaned(columns[0]).null_count == 1 and all(map(_adds_up, filled))


def _adds_up(column: pa.Array) -> bool:
    ways = read_numbers(cleaned(column).fill_null("0"))
    return any(np.isclose(way[:-1].sum(), way[-1], rtol=1e-6) for way in ways)


def repeated_headers(sheet: Sheet) -> Ints:
    """Exports that were pasted together keep their headers."""
    rows = np.arange(len(sheet.lines))
    for header, column in zip(sheet.header, sheet.columns, strict=True):
        if len(rows):
            cells = column if len(rows) == len(column) else column.take(rows)
            cells = cells if is_bare_ascii(cells) else pc.utf8_trim(cells, PADDING)
            rows = rows[flags(pc.equal(cells, header.strip(PADDING)))]
    return rows
