"""Table cells that sort by their number, however it is shown.

As template macros they would take half of the time that a large report takes to write.
"""

from markupsafe import Markup, escape

from partlife.pipeline.report import wording
from partlife.pipeline.report.page import Row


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
    if wording.MISSING in (lower, upper):
        return cell(value, text)
    return cell(value, Markup("{} <small>({} to {})</small>").format(text, lower, upper))


def limited(row: Row, name: str) -> Markup:
    """The column `name`, with the limits in `name_lower` and `name_upper`."""
    return ranged(row[name], *(wording.number(row[name + end]) for end in ("", "_lower", "_upper")))


def uptime(value: float | None) -> Markup:
    return cell(value, wording.uptime(value))


def demand(expected: float, lower: int, upper: int) -> Markup:
    return ranged(expected, wording.demand(expected), wording.exact(lower), wording.exact(upper))
