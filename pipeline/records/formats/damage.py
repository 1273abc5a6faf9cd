"""Signs that a text file which parses is damaged all the same: a stray quote, or a lost end."""

import re

import pyarrow.compute as pc

from partlife.pipeline.records.cells.text import PADDING, header_key, quoted
from partlife.pipeline.records.formats.sheet import Request, Sheet, is_blank

DATE_LIKE = re.compile(
    r"(\d{1,4}[-/. ]+\w+[-/. ]+\d{1,4}|\w+\.? \d\d?,? \d{4}|\d{8}|[2-5]\d{4}(\.\d+)?)"
    r"(,?[ T]\d[\d:.,+-]*( ?[A-Za-z]{1,4})?)?"
)
NUMBER_LIKE = re.compile(r"[-+]?\d[\d.,]*")
# How many cells above a file's last one show what that should look like.
WITNESSES = 5000


def cells_of(line: str, delimiter: str) -> list[str]:
    """One line by itself, where a quote that it does not close is an ordinary character."""
    mark = re.escape(delimiter)
    pattern = rf' *"((?:[^"]|"")*)"{mark}|([^{mark}]*){mark}'
    found = re.findall(pattern, line + delimiter)
    return [inside.replace('""', '"') or bare for inside, bare in found]


def rows_in_quotes(lines: list[list[str]], number: int, width: int) -> tuple[bool, str | None]:
    """Whether the lines of one record are really a row each, and what to tell the user.

    A text may well run over several lines, but these do not then repeat the record's layout.
    """
    first, *below = lines
    alike = [_is_like(first, cells, width) for cells in below if not is_blank(cells)]
    split = len(first) == width and sum(alike) > len(alike) / 2
    # The last line of a sound record ends with that record's own cells, so it proves nothing.
    if not split and not any(alike[:-1]):
        return False, None
    cell = next((cell for cell in first if cell.lstrip().startswith('"')), "")
    outcome = (
        "Each line was read as a row; remove the quote."
        if split
        else "They were read as part of that cell; if they are rows, remove the quote."
    )
    return split, (
        f"row {number} opens a quote, in {quoted(cell)}, that runs on to row "
        f"{number + len(below)} over lines that look like rows. {outcome}"
    )


def _is_like(row: list[str], other: list[str], width: int) -> bool:
    """Whether `other` has a date where the row has one; if it has none, the row's numbers."""
    pairs = [(own.strip(), cell.strip()) for own, cell in zip(row, other, strict=False)]
    if len(other) <= width / 2:
        return False
    if dates := [cell for own, cell in pairs if DATE_LIKE.fullmatch(own)]:
        return any(map(DATE_LIKE.fullmatch, dates))
    numbers = [cell for own, cell in pairs if NUMBER_LIKE.fullmatch(own)]
    return len(other) == width and bool(numbers) and all(map(NUMBER_LIKE.fullmatch, numbers))


def cut_off(sheet: Sheet, request: Request) -> dict[str, str]:
    """For a file without a last line end: what to say if its last cell may be half of a value."""
    if len(sheet.lines) < 2 or sheet.lines[-1] in sheet.faults:
        return {}
    if is_blank(column[-1].as_py() for column in sheet.columns):
        return {}
    cells = sheet.columns[-1][-WITNESSES:]
    cells = pc.utf8_trim(cells, PADDING)
    *others, shape = pc.replace_substring_regex(cells, r"\d", "9").to_pylist()
    if not any(other != shape and other.startswith(shape) for other in others):
        return {}
    last, header = cells[-1].as_py(), sheet.header[-1].strip()
    message = (
        f"ends without a line end in row {sheet.lines[-1]}, where `{header}` is {quoted(last)}, "
        "shorter than values above it. If the file was cut off, export it again; if it is whole, "
        "add the line end."
    )
    # Numbers differ in length by nature, and their last decimals hardly matter.
    is_number = re.fullmatch(r"-?9+([.,]9+)?", shape)
    if shape not in others and not (is_number and (is_number[1] or len(others) < 3)):
        return {"cut_off": message}
    return {"no_line_end": message} if last and header_key(header) in request.wanted else {}
