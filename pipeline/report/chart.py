"""One plot as a small SVG that is the same on every run.

It is written directly, with fixed margins: through matplotlib a plot takes some twenty times as
long, and there can be thousands of components.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TypeVar
from unicodedata import east_asian_width

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.curves.thinning import rows_along
from partlife.pipeline.report import svg
from partlife.pipeline.report.svg import Pen
from partlife.pipeline.report.wording import number

INK, MUTED, GRID = "#1c2530", "#5b6672", "#e2e6ea"
# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes repeat the difference.
BLUE, RED, GREEN, PINK, AMBER, SKY = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
)

# In points.
WIDE, NARROW = 470, 310
FONT_SIZE, LINE = 11, 16
MAX_POINTS = 150

Place = TypeVar("Place", float, Floats)


DASHED, DOTTED = (4.0, 2.0), (1.0, 1.5)
PENS = (
    Pen(BLUE),
    Pen(RED, DASHED),
    Pen(GREEN, DOTTED),
    Pen(PINK, (6, 1.5, 1, 1.5)),
    Pen(AMBER),
    Pen(SKY, (2.5, 1.5)),
    Pen(INK, (8, 2), 1.2),
    Pen(MUTED, DOTTED),
)
REFERENCE = Pen(MUTED, DASHED, 1.0)


@dataclass(frozen=True)
class Axis:
    """Always linear: a plot on logarithms passes those, and labels its ticks."""

    label: str
    low: float
    high: float
    ticks: Mapping[float, str]


def linear(label: str, low: float, high: float, show: Callable[[float], str] | None = None) -> Axis:
    high = high if high > low else low + 1
    # The finest round step that gives at most six gaps.
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10((high - low) / 6))
    step = steps[steps >= (high - low) / 6.000001][0]
    inside = (step * np.arange(np.ceil(low / step - 1e-9), high / step + 1e-9)).tolist()
    return Axis(label, low, high, {value: (show or _tick)(value) for value in inside})


def shares(label: str, low: float, high: float) -> Axis:
    return linear(label, low, high, lambda share: f"{_tick(100 * share)}%")


def logarithmic(label: str, low: float, high: float) -> Axis:
    """For the natural logarithms of values from `low` to `high`."""
    start, end = float(np.log(low)), float(np.log(high))
    margin, decades = max(0.05 * (end - start), 0.01), (end - start) / np.log(10)
    if decades < 0.7:
        values = list(linear(label, low, high).ticks)
    else:
        powers = range(int(np.log10(low)) - 1, int(np.log10(high)) + 1, int(decades // 6) + 1)
        values = [
            m * 10.0**power for power in powers for m in ((1, 2, 5) if decades < 2.4 else (1,))
        ]
    ticks = {float(np.log(value)): _tick(value) for value in values}
    start, end = start - margin, end + margin
    return Axis(label, start, end, {at: text for at, text in ticks.items() if start <= at <= end})


def ages(unit: str, oldest: float) -> Axis:
    return linear(f"Age ({unit})", 0, oldest)


def rates(what: str, unit: str, highest: float) -> Axis:
    """Counted over a round amount of service, so that ticks are not strings of zeros."""
    service = 1000.0 ** max(np.ceil(-np.log10(highest * 10) / 3), 1)
    label = f"{what} per {number(service)} {unit}"
    return linear(label, 0, highest, lambda rate: _tick(rate * service))


def _tick(value: float) -> str:
    return number(value, 6)


def spread(*columns: Floats) -> Ints:
    """At most MAX_POINTS rows, evenly spaced along the line through them, with both its ends."""
    return rows_along(*columns, at_most=MAX_POINTS)


class Chart:
    def __init__(self, title: str, x: Axis, y: Axis, width: int = WIDE, height: int = 180) -> None:
        self._title, self._x, self._y, self._width, self._height = title, x, y, width, height
        self._lines: list[tuple[Floats, Floats, Pen]] = []
        self._bands: list[Floats] = []
        self._legend: dict[str, Pen] = {}
        self._footer: tuple[str, Mapping[float, str]] | None = None

    def draw(
        self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "", steps: bool = False
    ) -> None:
        across, up = np.asarray(x, np.float64), self._near(y)
        if steps:
            across, up = np.repeat(across, 2)[1:], np.repeat(up, 2)[:-1]
        self._lines.append((across, up, pen))
        if label:
            self._legend[label] = pen

    def level(self, y: float, pen: Pen, label: str = "") -> None:
        self.draw([self._x.low, self._x.high], [y, y], pen, label)

    def segments(self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "") -> None:
        """Each row of `x` and `y` holds the two ends of one."""
        apart = [
            np.pad(np.asarray(ends, float), ((0, 0), (0, 1)), constant_values=np.nan)
            for ends in (x, y)
        ]
        self.draw(apart[0].ravel(), apart[1].ravel(), pen, label)

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, steps: bool = False) -> None:
        points = np.column_stack((np.asarray(x, float), self._near(lower), self._near(upper)))
        if steps:
            points = np.repeat(points, 2, axis=0)
            points = np.column_stack((points[1:, 0], points[:-1, 1:]))
        points = points[np.isfinite(points).all(axis=1)]
        if len(points):
            self._bands.append(np.concatenate((points[:, [0, 1]], points[::-1, [0, 2]])))

    def footer(self, label: str, texts: Mapping[float, str]) -> None:
        """A row of figures under the x axis."""
        self._footer = label, texts

    def svg(self) -> str:
        x, y, width = self._x, self._y, self._width
        labels = {at: _clipped(text, width / 2) for at, text in y.ticks.items()}
        left = max([_width(text) + 10 for text in labels.values()] + [66 if self._footer else 34])
        keys = self._legend_places()
        top, right = 2.8 * LINE if y.label else 1.6 * LINE, width - 20
        bottom = top + self._height
        legend_top = bottom + LINE * (3.5 if self._footer else 2.5)
        height = legend_top + LINE * (max((row for _, row in keys), default=-1) + 1) + 4
        # A little room above and below keeps a line along an edge whole.
        room = 0.015 * (y.high - y.low)

        def across(values: Place) -> Place:
            return left + (values - x.low) * ((right - left) / ((x.high - x.low) or 1))

        def down(values: Place) -> Place:
            return bottom - (values - (y.low - room)) * (
                self._height / ((y.high - y.low + 2 * room) or 1)
            )

        axis, grid = Pen(MUTED, width=0.8), Pen(GRID, width=0.8)
        drawn = [
            svg.text(0, 13, _clipped(self._title, width / 1.15), INK, bold=True),
            svg.text(0, top - 11, _clipped(y.label, width), MUTED),
            svg.text(
                (left + right) / 2,
                bottom + 2 * LINE,
                _clipped(x.label, width - left),
                MUTED,
                "middle",
            ),
        ]
        for at, text in labels.items():
            drawn.append(svg.rule(left, down(at), right, down(at), grid))
            drawn.append(svg.text(left - 6, down(at) + 4, text, MUTED, "end"))
        drawn.append(svg.rule(left, bottom, right, bottom, axis))
        for at, text in x.ticks.items():
            drawn.append(svg.rule(across(at), bottom, across(at), bottom + 3, axis))
            drawn.append(svg.text(across(at), bottom + LINE, text, MUTED, "middle"))
        if self._footer:
            drawn.append(svg.text(0, bottom + 3 * LINE, self._footer[0], MUTED))
            for at, text in self._footer[1].items():
                drawn.append(svg.text(across(at), bottom + 3 * LINE, text, INK, "middle"))
        for (label, pen), (start, row) in zip(self._legend.items(), keys, strict=True):
            level = legend_top + LINE * row + 8
            if pen.marker:
                drawn.append(svg.stroke(np.array([start + 11]), np.array([level]), pen))
            else:
                drawn.append(svg.rule(start + 1, level, start + 22, level, pen))
            drawn.append(svg.text(start + 27, level + 4, _clipped(label, width - 30), INK))
        data = [svg.area(across(band[:, 0]), down(band[:, 1]), BLUE) for band in self._bands]
        data += [svg.stroke(across(xs), down(ys), pen) for xs, ys, pen in self._lines]
        drawn.append(svg.window(left, top, right - left, self._height, "".join(data)))
        return svg.document(self._title, width, height, FONT_SIZE, "".join(drawn))

    def _near(self, values: ArrayLike) -> Floats:
        """Far beyond the axis is as good as infinite, and can be drawn."""
        reach = 10 * (self._y.high - self._y.low)
        return np.clip(np.asarray(values, np.float64), self._y.low - reach, self._y.high + reach)

    def _legend_places(self) -> list[tuple[float, int]]:
        """Where each key starts, and in which row."""
        places, start, row = [], 0.0, 0
        for label in self._legend:
            needed = 27 + _width(label)
            if start and start + needed > self._width:
                start, row = 0.0, row + 1
            places.append((start, row))
            start += needed + 10
        return places


@cache
def _letter_width(letter: str) -> float:
    if east_asian_width(letter) == "W" or letter in "mwMW%":
        return 1.0
    return 0.72 if letter.isupper() else 0.35 if letter in " ,.:ijlt" else 0.62


def _width(text: str) -> float:
    """Generous, since the reader's browser chooses the font."""
    return FONT_SIZE * sum(map(_letter_width, text))


def _clipped(text: str, room: float) -> str:
    """Shortened in the middle, since long names often differ only at their ends."""
    text = svg.printable(text)
    if _width(text) <= room:
        return text
    half = int(len(text) * room / _width(text) - 1) // 2
    return f"{text[:half]}…{text[-half:]}"
