"""Table cells that sort by their number, however it is shown, and the rows that they make.

As template macros they would take half of the time that a large report takes to write.
"""

import re
from collections.abc import Sequence

from markupsafe import Markup, escape

from partlife.pipeline.report import wording
from partlife.pipeline.report.page import Row

_BLANK = re.compile(rf"[^>]*>\s*{wording.MISSING}?\s*</td>")


def grid(labels: Sequence[str], figures: Sequence[str], after: Sequence[str], rows: str) -> Markup:
    """A table's head and body, without the columns that no row has anything in.

    `rows` is markup, in which users' text is escaped and so holds no tag.
    """
    headings = [
        f"<th{style}>{escape(heading)}</th>"
        for style, group in (("", labels), (' class="n"', figures), ("", after))
        for heading in group
    ]
    split = [row.split("<td")[1:] for row in str(rows).split("</tr>")[:-1]]
    # A table with no rows is filled in the browser.
    kept = [
        column
        for column in range(len(headings))
        if not split or not all(_BLANK.match(row[column]) for row in split)
    ]
    head = "".join(headings[column] for column in kept)
    body = "".join(f"<tr>{''.join('<td' + row[at] for at in kept)}</tr>\n" for row in split)
    return Markup(f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>")


def cell(value: float | None, text: object) -> Markup:
    key = "" if value is None else f"{value:.7g}"
    return Markup(f'<td class="n" data-value="{key}">{escape(text)}</td>')


def count(value: float | None) -> Markup:
    return cell(value, wording.exact(value))


def estimate(value: float | None) -> Markup:
    return cell(value, wording.number(value))


def share(value: float | None) -> Markup:
    return cell(value, wording.percent(value))


def decimal(value: float | None, places: int = 2) -> Markup:
    return cell(value, wording.fixed(value, places))


def p_value(value: float | None) -> Markup:
    return cell(value, wording.p_value(value))


def ranged(value: float, text: str, lower: str, upper: str) -> Markup:
    if wording.MISSING in (lower, upper) or lower == upper == "0":
        return cell(value, text)
    return cell(value, Markup(f"{escape(text)} <small>({escape(f'{lower} to {upper}')})</small>"))


def limited(row: Row, name: str) -> Markup:
    """The column `name`, with the limits in `name_lower` and `name_upper`."""
    value, lower, upper = row[name], row[f"{name}_lower"], row[f"{name}_upper"]
    return ranged(value, wording.number(value), wording.number(lower), wording.number(upper))


def uptime(value: float | None) -> Markup:
    return cell(value, wording.uptime(value))


def demand(expected: float, lower: int, upper: int) -> Markup:
    return ranged(expected, wording.demand(expected), wording.exact(lower), wording.exact(upper))
