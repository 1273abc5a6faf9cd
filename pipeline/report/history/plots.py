"""Figures over time, written straight as SVG: every refresh draws them for every component."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from itertools import groupby
from math import ceil, floor, log10

from partlife.pipeline.report.history.findings import AGES, TITLES, figure
from partlife.pipeline.report.page import Page, Row
from partlife.pipeline.report.wording import capital, day, exact

# The style sheet's colours.
INK, MUTED, GRID, BLUE = (f"var(--{name})" for name in ("ink", "muted", "rule", "link"))
RED = "#b54500"
WIDTH, HEIGHT = 310, 150
LEFT, RIGHT, TOP, BOTTOM = 44, 302, 26, 130
# A limit further than this many times the greatest estimate would flatten the line, and is cut.
FURTHEST = 3


@dataclass(frozen=True)
class _Axes:
    rows: Sequence[Row]
    top: float

    def x(self, row: Row) -> float:
        first, last = self.rows[0]["as_of"], self.rows[-1]["as_of"]
        share = (row["as_of"] - first) / (last - first) if last > first else 0.5
        return round(LEFT + 6 + (RIGHT - LEFT - 12) * share, 1)

    def y(self, value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * min(value / self.top, 1), 1)

    def points(self, rows: Sequence[Row], name: str, missing: float = 0) -> str:
        values = (missing if row[name] is None else row[name] for row in rows)
        return " ".join(f"{self.x(row)},{self.y(y)}" for row, y in zip(rows, values, strict=True))


def trends(page: Page, unit: str) -> list[str]:
    """A plot for each quantity that has had an estimate, and is known on several dates."""
    plots = []
    for quantity, title in TITLES.items():
        rows = page.rows("trends", quantity=quantity)
        if any(row["estimate"] for row in rows):
            per = "a day" if unit == "days" else f"for each of {unit}"
            of = f" ({unit})" if quantity in AGES else f" ({per})" * (quantity == "failure_rate")
            plots.append(_plot(capital(title) + of, rows, partial(figure, quantity), _trend))
    return plots


def forecasts(rows: Sequence[Row]) -> str:
    title = f"{capital(rows[0]['measure'])} in the next {rows[0]['days']} days"
    return _plot(title, rows, exact, _outcomes)


def _plot(
    title: str,
    rows: Sequence[Row],
    label: Callable[[float], str],
    marks: Callable[[_Axes], Iterator[str]],
) -> str:
    greatest = max(row["estimate"] or 0 for row in rows)
    reach = [max(min(row["upper"] or 0, FURTHEST * greatest), row.get("actual", 0)) for row in rows]
    whole = "actual" in rows[0] or rows[0]["quantity"] == "stock"
    ticks = _ticks(max(greatest, *reach, 4 * whole))
    axes = _Axes(rows, ticks[-1])
    parts = [
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{escape(title)}" '
        f'font-size="10" fill="{MUTED}">',
        f'<text y="12" font-size="11" font-weight="600" fill="{INK}">{escape(title)}</text>',
    ]
    for tick in ticks:
        y = axes.y(tick)
        parts.append(f'<path d="M{LEFT} {y}H{RIGHT}" stroke="{GRID}"/>')
        parts.append(f'<text x="{LEFT - 4}" y="{y + 3:g}" text-anchor="end">{label(tick)}</text>')
    ends = [(LEFT, "start", rows[0]), (RIGHT, "end", rows[-1])]
    for x, anchor, row in ends if len(rows) > 1 else [(axes.x(rows[0]), "middle", rows[0])]:
        parts.append(f'<text x="{x}" y="{BOTTOM + 14}" text-anchor="{anchor}">')
        parts.append(f"{day(row['as_of'])}</text>")
    return "".join([*parts, *marks(axes), "</svg>"])


def _ticks(greatest: float) -> list[float]:
    """From 0, in at most four steps of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** floor(log10(greatest / 4))
    step = next(each * power for each in (1, 2, 5, 10) if 4 * each * power >= greatest)
    return [number * step for number in range(ceil(round(greatest / step, 9)) + 1)]


def _trend(axes: _Axes) -> Iterator[str]:
    """A date without an estimate breaks the line."""
    for known, group in groupby(axes.rows, lambda row: row["estimate"] is not None):
        rows = list(group) if known else []
        if any(row["lower"] is not None for row in rows):
            band = f"{axes.points(rows, 'lower')} {axes.points(rows[::-1], 'upper', axes.top)}"
            yield f'<polygon points="{band}" fill="{BLUE}" opacity=".15"/>'
        if rows:
            yield f'<g stroke="{BLUE}" stroke-width="1.3" fill="{BLUE}">'
            yield f'<polyline points="{axes.points(rows, "estimate")}" fill="none"/>'
            yield from (_dot(axes, row) for row in rows)
            yield "</g>"


def _outcomes(axes: _Axes) -> Iterator[str]:
    for row in axes.rows:
        x, lower, upper = axes.x(row), axes.y(row["lower"]), axes.y(row["upper"])
        yield f'<path d="M{x} {lower}V{upper}" stroke="{BLUE}" stroke-width="7" opacity=".2"/>'
        yield f'<g stroke="{BLUE}" stroke-width="1.3" fill="{BLUE}">{_dot(axes, row)}</g>'
        cross = f"M{x} {axes.y(row['actual'])}m-3 -3l6 6m0 -6l-6 6"
        yield f'<path d="{cross}" stroke="{RED}" stroke-width="1.6"/>'


def _dot(axes: _Axes, row: Row) -> str:
    hollow = ' fill="#fff"' * (row["origin"] == "replayed")
    return f'<circle cx="{axes.x(row)}" cy="{axes.y(row["estimate"])}" r="2.2"{hollow}/>'
