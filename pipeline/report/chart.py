"""One plot as a small SVG that is the same on every run. Importing this loads matplotlib.

Margins are fixed, and ticks and legend are placed as plain text and lines: matplotlib's own take
most of a plot's time, and there can be thousands of components.
"""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from typing import Any
from unicodedata import east_asian_width

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import IdentityTransform
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.curves.thinning import rows_along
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


@dataclass(frozen=True)
class Pen:
    """With a `marker` it draws points, and otherwise a line."""

    colour: str
    dashes: tuple[float, ...] = ()
    width: float = 1.7
    marker: str = ""

    @property
    def options(self) -> dict[str, Any]:
        if self.marker:
            shape = {"marker": self.marker, "markersize": self.width, "markeredgewidth": 0}
            return {"color": self.colour, "linestyle": "", **shape}
        dashes = (0, self.dashes) if self.dashes else "-"
        return {"color": self.colour, "linewidth": self.width, "linestyle": dashes}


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
    values = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)).tolist()
    slack = 1e-9 * (high - low)
    inside = [value for value in values if low - slack <= value <= high + slack]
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


@contextmanager
def drawing() -> Iterator[None]:
    """Charts are made inside this, whatever the user's matplotlibrc says."""
    style = {
        "svg.fonttype": "none",
        "svg.hashsalt": "partlife",
        "text.parse_math": False,
        "font.family": "DejaVu Sans",
        "font.size": FONT_SIZE,
    }
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        # Text stays text, so a glyph that matplotlib's font lacks is the browser's to find.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


class Chart:
    def __init__(self, title: str, x: Axis, y: Axis, width: int = WIDE, height: int = 180) -> None:
        self._title, self._x, self._y, self._width, self._height = title, x, y, width, height
        self._figure = Figure(dpi=72)
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        # A little room above and below keeps a line along an edge whole.
        room = 0.015 * (y.high - y.low)
        self._axes.set(xlim=(x.low, x.high), ylim=(y.low - room, y.high + room))
        self._axes.set_axis_off()
        self._legend: dict[str, Pen] = {}
        self._footer: tuple[str, Mapping[float, str]] | None = None

    def draw(
        self, x: ArrayLike, y: ArrayLike, pen: Pen, label: str = "", steps: bool = False
    ) -> None:
        line = Line2D(np.asarray(x, float), self._near(y), **pen.options)
        line.set_drawstyle("steps-post" if steps else "default")
        self._axes.add_line(line)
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
            outline = np.concatenate((points[:, [0, 1]], points[::-1, [0, 2]]))
            self._axes.add_artist(Polygon(outline, facecolor=BLUE, alpha=0.15, linewidth=0))

    def footer(self, label: str, texts: Mapping[float, str]) -> None:
        """A row of figures under the x axis."""
        self._footer = label, texts

    def svg(self) -> str:
        x, y, width = self._x, self._y, self._width
        labels = {at: _clipped(text, width / 2) for at, text in y.ticks.items()}
        left = max([_width(text) + 10 for text in labels.values()] + [66 if self._footer else 34])
        keys = self._legend_places()
        legend_top = LINE * (max((row for _, row in keys), default=-1) + 1) + 4
        bottom = legend_top + LINE * (3.5 if self._footer else 2.5)
        top = bottom + self._height
        height = top + LINE * (2.8 if y.label else 1.6)
        self._figure.set_size_inches(width / 72, height / 72)
        self._axes.set_position(
            (left / width, bottom / height, 1 - (left + 20) / width, self._height / height)
        )
        place = self._axes.transData.transform

        self._text(0, height - 13, _clipped(self._title, width / 1.15), weight="bold", color=INK)
        self._text(0, top + 11, _clipped(y.label, width))
        for at, text in labels.items():
            level = place((x.low, at))[1]
            self._rule([left, width - 20], [level, level], Pen(GRID, width=0.8))
            self._text(left - 6, level - 4, text, ha="right")
        self._rule([left, width - 20], [bottom, bottom], Pen(MUTED, width=0.8))
        for at, text in x.ticks.items():
            across = place((at, y.low))[0]
            self._rule([across, across], [bottom, bottom - 3], Pen(MUTED, width=0.8))
            self._text(across, bottom - LINE, text, ha="center")
        self._text(
            (left + width - 20) / 2, bottom - 2 * LINE, _clipped(x.label, width - left), ha="center"
        )
        if self._footer:
            self._text(0, bottom - 3 * LINE, self._footer[0])
            for at, text in self._footer[1].items():
                self._text(place((at, y.low))[0], bottom - 3 * LINE, text, ha="center", color=INK)
        for (label, pen), (start, row) in zip(self._legend.items(), keys, strict=True):
            level = legend_top - LINE * row - 8
            ends = [start + 11] if pen.marker else [start + 1, start + 22]
            self._rule(ends, [level] * len(ends), pen)
            self._text(start + 27, level - 4, _clipped(label, width - 30), color=INK)
        return self._document()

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

    def _text(self, x: float, y: float, text: str, color: str = MUTED, **options: Any) -> None:
        self._figure.text(x, y, text, transform=IdentityTransform(), color=color, **options)

    def _rule(self, x: list[float], y: list[float], pen: Pen) -> None:
        self._figure.add_artist(
            Line2D(x, y, transform=IdentityTransform(), zorder=-1, **pen.options)
        )

    def _document(self) -> str:
        sink = io.StringIO()
        unstamped = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        self._figure.savefig(sink, format="svg", metadata=unstamped)
        document = sink.getvalue()
        # Only tags are tidied: what lies between them may be a user's text.
        document = re.sub(r"\s*(<[^>]+>)", _tidy, document[document.index("<svg") :])
        about = f'role="img" aria-label="{escape(_printable(self._title))}"'
        return document.replace("<svg", f'<svg {about} font-family="system-ui, sans-serif"', 1)


# Names of groups, which would repeat in a page; the font; and digits that no eye can see.
_NEEDLESS = re.compile(r"""(?<=<g) id="[^"]*"|; font-family: '[^']*'|(?<=\.\d\d)\d+|\n""")


def _tidy(tag: re.Match[str]) -> str:
    return _NEEDLESS.sub("", tag[1])


def _printable(text: str) -> str:
    """XML cannot hold control characters."""
    return re.sub(r"[\x00-\x1f\x7f\ufffe\uffff]", " ", text)


def _width(text: str) -> float:
    """Generous, since the reader's browser chooses the font."""

    def letter_width(letter: str) -> float:
        if east_asian_width(letter) == "W" or letter in "mwMW%":
            return 1.0
        return 0.72 if letter.isupper() else 0.35 if letter in " ,.:ijlt" else 0.62

    return FONT_SIZE * sum(map(letter_width, text))


def _clipped(text: str, room: float) -> str:
    """Shortened in the middle, since long names often differ only at their ends."""
    text = _printable(text)
    if _width(text) <= room:
        return text
    half = int(len(text) * room / _width(text) - 1) // 2
    return f"{text[:half]}…{text[-half:]}"
