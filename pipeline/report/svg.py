"""Lines, markers and text as SVG. Places are in points from the top left."""

import re
from dataclasses import dataclass
from html import escape

import numpy as np

from partlife.pipeline.arrays import Floats

# Each is a path from the marker's centre, for a marker of width 2r.
MARKERS = {
    "o": "m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0-{d} 0",
    "s": "m-{r}-{r}h{d}v{d}h-{d}z",
    "D": "m0-{k}l{k} {k}l-{k} {k}l-{k}-{k}z",
    "X": "m-{r}-{r}l{d} {d}m0-{d}l-{d} {d}",
}


@dataclass(frozen=True)
class Pen:
    """With a `marker` it draws points, and otherwise a line."""

    colour: str
    dashes: tuple[float, ...] = ()
    width: float = 1.7
    marker: str = ""


def stroke(x: Floats, y: Floats, pen: Pen) -> str:
    """A missing value breaks a line."""
    known = np.isfinite(x) & np.isfinite(y)
    if not known.any():
        return ""
    if pen.marker:
        sizes = {"r": pen.width / 2, "d": pen.width, "k": round(0.7 * pen.width, 1)}
        shape = MARKERS[pen.marker].format(**sizes)
        path = "".join(f"M{point}{shape}" for point in _points(x[known], y[known]))
        paint = 'stroke-width="2" stroke' if pen.marker == "X" else "fill"
        return f'<path d="{path}" {paint}="{pen.colour}"/>'
    moves = np.where(np.append(False, known[:-1])[known], "L", "M").tolist()
    return _line("".join(map(str.__add__, moves, _points(x[known], y[known]))), pen)


def rule(x1: float, y1: float, x2: float, y2: float, pen: Pen) -> str:
    return _line(f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}", pen)


def _line(path: str, pen: Pen) -> str:
    dashes = " ".join(f"{dash * pen.width:.3g}" for dash in pen.dashes)
    dashed = f' stroke-dasharray="{dashes}"' if dashes else ""
    return (
        f'<path d="{path}" fill="none" stroke="{pen.colour}" stroke-width="{pen.width}"{dashed}/>'
    )


def area(x: Floats, y: Floats, colour: str) -> str:
    return f'<path d="M{"L".join(_points(x, y))}z" fill="{colour}" opacity="0.15"/>'


def text(
    x: float, y: float, words: str, colour: str, anchor: str = "start", bold: bool = False
) -> str:
    more = f' text-anchor="{anchor}"' * (anchor != "start") + ' font-weight="700"' * bold
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}"{more}>{escape(printable(words))}</text>'


def window(left: float, top: float, width: float, height: float, content: str) -> str:
    """Shows only what lies within it. A clip path would need an id, which repeats in a page."""
    box = f"{left:.1f} {top:.1f} {width:.1f} {height:.1f}"
    place = 'x="{}" y="{}" width="{}" height="{}"'.format(*box.split())
    return f'<svg {place} viewBox="{box}">{content}</svg>'


def document(title: str, width: float, height: float, font_size: float, content: str) -> str:
    return (
        f'<svg role="img" aria-label="{escape(printable(title))}" '
        f'font-family="system-ui, sans-serif" font-size="{font_size}" stroke-linejoin="round" '
        f'width="{width:g}pt" height="{height:g}pt" viewBox="0 0 {width:g} {height:g}" '
        f'xmlns="http://www.w3.org/2000/svg"><path d="M0 0H{width:g}V{height:g}H0z" fill="#fff"/>'
        f"{content}</svg>"
    )


def printable(words: str) -> str:
    """XML cannot hold control characters."""
    return re.sub(r"[\x00-\x1f\x7f\ufffe\uffff]", " ", words)


def _points(x: Floats, y: Floats) -> list[str]:
    return [f"{across:.1f} {down:.1f}" for across, down in zip(x.tolist(), y.tolist(), strict=True)]
