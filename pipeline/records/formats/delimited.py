"""CSV and its relatives. Arrow reads a regular file; Python's `csv` reads any other."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from partlife.pipeline.errors import InputError
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.formats.damage import cells_of, cut_off, rows_in_quotes
from partlife.pipeline.records.formats.encoding import as_utf8, opening
from partlife.pipeline.records.formats.sheet import (
    CUT_OFF,
    HEAD_ROWS,
    Format,
    Load,
    Request,
    Sheet,
    find_header,
    gather,
    header_score,
    is_blank,
    numbered,
    one_page,
)

DELIMITERS = ",;\t|"
EXCEL_HINT = re.compile(rb'"?sep=([ -~\t])"?[^\w\n]*\n', re.IGNORECASE)
# A ruled line, as in SAP's lists, holds no more than an empty one.
RULE = re.compile(r"[-=+]{8,} *")
TOO_MANY_CELLS = "The row has more cells than the header; quote any cell that holds the separator."
ONE_CELL = "The line has no separator, so it is no row of the table; remove it."


def _recognises(start: bytes) -> bool:
    text = opening(start[:512])
    binary = re.search(r"[\x01-\x08\x0e-\x19]", text)
    return not binary and not re.match(r"%PDF|<\?xml", text, re.IGNORECASE)


def _read(load: Load, request: Request) -> Sheet:
    data, notes = as_utf8(load(), request)
    hint = EXCEL_HINT.match(data)
    delimiter, header, above = _layout(data, hint[1].decode() if hint else DELIMITERS, request)
    if is_blank(header):
        raise InputError("has no header. Export it again, or remove it.")
    request.check_columns(len(header))
    start = sum(map(len, islice(io.BytesIO(data), above)))
    sheet = _regular(data, start, delimiter, header, above)
    sheet = sheet or _irregular(data, start, delimiter, header, above)
    # Some files end every row in a separator, and so show that the last cell is whole.
    closed = is_blank(header[-1:]) and data.endswith(delimiter.encode())
    if not (closed or data.endswith((b"\n", b'"'))):
        notes |= cut_off(sheet, request)
    # Where commas separate cells, they are seldom decimal marks too.
    return replace(sheet, decimal_point=delimiter == ",", notes=notes | sheet.notes)


def _layout(data: bytes, delimiters: str, request: Request) -> tuple[str, list[str], int]:
    """The delimiter that gives the best header, that header, and the line on which it ends."""
    head = [line.decode() for line in islice(io.BytesIO(data), HEAD_ROWS)]
    layouts = []
    for delimiter in delimiters:
        reader = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
        rows: list[list[str]] = [[]]
        ends = [0]
        with suppress(csv.Error):
            for row in reader:
                rows.append(row[: request.limits.columns + 1])
                ends.append(reader.line_num)
        index = find_header(rows, request.wanted)
        layouts.append((delimiter, rows[index], ends[index]))
    return max(layouts, key=lambda layout: header_score(layout[1], request.wanted))


def _regular(
    data: bytes, start: int, delimiter: str, header: list[str], above: int
) -> Sheet | None:
    """The rows, if each is one line with as many cells as the header."""
    last_line = data[data.rfind(b"\n", 0, -1) + 1 :]
    has_quotes = b'"' in data
    if has_quotes and (f'{delimiter} "'.encode() in data or last_line.count(b'"') % 2):
        return None
    names = [str(index) for index in range(len(header))]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:]),
            arrow_csv.ReadOptions(column_names=names, block_size=1 << 22, use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=has_quotes, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    # Only a quote lets a row run over several lines.
    if has_quotes and len(table) != data.count(b"\n", start) + (not data.endswith(b"\n")):
        return None
    return Sheet(header, table.columns, numbered(above + 1, len(table)))


def _irregular(data: bytes, start: int, delimiter: str, header: list[str], above: int) -> Sheet:
    lines: list[int] = []
    short: list[int] = []
    faults: dict[int, str] = {}
    strays: list[str] = []
    width = max(index for index, name in enumerate(header, 1) if not is_blank([name]))

    def rows() -> Iterator[list[str]]:
        for line, row in _records(data, start, delimiter, above, width, strays):
            if len(row) < width and RULE.fullmatch("".join(row)):
                continue
            lines.append(line)
            if len(row) > width and not is_blank(row[width:]):
                faults[line] = TOO_MANY_CELLS
            elif len(row) == 1 < width - 1 and not is_blank(row):
                faults[line] = ONE_CELL
            elif len(row) < width and not is_blank(row):
                short.append(line)
            yield row

    columns = gather(rows(), len(header))
    if short and short[-1] == lines[-1] and not data.endswith(b"\n"):
        faults[short.pop()] = CUT_OFF
    notes = {}
    if short:
        notes["short_rows"] = (
            f"has {counted(len(short), 'row')} with fewer cells than the header, first row "
            f"{short[0]}. The last cells were taken to be empty."
        )
    if strays:
        more = f" So it is in {counted(len(strays) - 1, 'more place')}." * (len(strays) > 1)
        notes["stray_quotes"] = strays[0] + more
    return Sheet(header, columns, np.array(lines, np.int64), faults, notes=notes)


def _records(
    data: bytes, start: int, delimiter: str, above: int, width: int, strays: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Each row and the line it starts on. A stray quote must not swallow the rows below it.

    strays: gains a message for each quote that seems to.
    """
    stream = io.BytesIO(data)
    stream.seek(start)
    text = map(bytes.decode, stream)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        line, offset = above + reader.line_num + 1, stream.tell()
        try:
            row = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if above + reader.line_num > line or "expected after" not in str(error):
                raise InputError(
                    f"row {line} has a quote that is not closed, or an overlong cell. "
                    "Mend that row."
                ) from None
            # Text follows a closing quote on the same line, as in "6" valve. Excel accepts that.
            sloppy = [data[offset : stream.tell()].decode()]
            yield line, next(csv.reader(sloppy, delimiter=delimiter, skipinitialspace=True))
            continue
        if above + reader.line_num == line:
            yield line, row
            continue
        texts = data[offset : stream.tell()].decode().removesuffix("\n").split("\n")
        apart = [cells_of(text, delimiter) for text in texts]
        split, message = rows_in_quotes(apart, line, width)
        strays += [message] if message else []
        yield from enumerate(apart if split else [row], line)


DELIMITED = Format("CSV or TSV", _recognises, one_page(_read))
