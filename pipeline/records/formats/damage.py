"""Signs that a text file which parses is damaged all the same: a stray quote, or a lost end."""

import re
from itertools import zip_longest

from partlife.pipeline.records.cells.text import PADDING, header_key, quoted
from partlife.pipeline.records.formats.sheet import Request, Sheet, is_blank

DATE_LIKE = re.compile(
    r"(\d{1,4}[-/. ]+\w+[-/. ]+\d{1,4}|\w+\.? \d\d?,? \d{4}|\d{8}|[2-5]\d{4}(\.\d+)?)"
    r"(,?[ T]\d[\d:.,+-]*( ?[A-Za-z]{1,4})?)?"
)
CODE = re.compile(r"(?=\D*\d)[\w.,/+-]+")
# How many cells above a file's last one show what that should look like.
WITNESSES = 2000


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
    """Whether `other` has dates where the row has them; if it has none, its numbers and ids."""
    pairs = [(own.strip(), cell.strip()) for own, cell in zip_longest(row, other, fillvalue="")]
    if dates := [bool(DATE_LIKE.fullmatch(c)) for own, c in pairs if DATE_LIKE.fullmatch(own)]:
        return len(other) > width / 2 and 2 * sum(dates) >= len(dates) + (len(other) != width)
    codes = [(bool(CODE.fullmatch(own)), bool(CODE.fullmatch(cell))) for own, cell in pairs]
    agree, differ = codes.count((True, True)), sum(own != cell for own, cell in codes)
    return len(other) == width > 1 and agree >= differ


def cut_off(sheet: Sheet, request: Request) -> dict[str, str]:
    """For a file without a last line end: what to say if its last cell may be half of a value."""
    if len(sheet.lines) < 2 or sheet.lines[-1] in sheet.faults:
        return {}
    if is_blank(column[-1].as_py() for column in sheet.columns):
        return {}
    index = max(index for index, name in enumerate(sheet.header) if not is_blank([name]))
    cells = [cell.strip(PADDING) for cell in sheet.columns[index][-WITNESSES:].to_pylist()]
    *others, form = map(_form, cells)
    header = sheet.header[index].strip()
    message = (
        f"ends without a line end in row {sheet.lines[-1]}, where `{header}` is "
        f"{quoted(cells[-1])}, which may be the start of a longer value. If the file was cut off, "
        "export it again; if it is whole, add the line end."
    )
    shorter = any(other != form and other.startswith(form) for other in others)
    # Numbers differ in length by nature, and their last decimals hardly matter.
    number = re.fullmatch(r"-?9+([.,]9+)?", form)
    if shorter and form not in others and not (number and (number[1] or len(others) < 3)):
        return {"cut_off": message}
    doubtful = (shorter and form) or (number and not number[1] and len(form) > 1)
    return {"no_line_end": message} if doubtful and header_key(header) in request.wanted else {}


def _form(cell: str) -> str:
    """The cell with 9 for each digit. Dates have one form, whatever their day and month."""
    if DATE_LIKE.fullmatch(cell):
        cell = re.sub(r"(?<!\d)\d\d?(?=\D)|[^\W\d]+", "9", cell)
    return re.sub(r"\d", "9", cell)
