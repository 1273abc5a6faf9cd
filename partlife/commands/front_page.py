"""The lines that open the report, read back from it, so that the command says just the same."""

from collections import defaultdict
from html.parser import HTMLParser
from pathlib import Path


def opening_lines(report: Path) -> dict[str, list[str]]:
    """The text of each element marked `data-brief`, under its heading."""
    page = report.read_text("utf-8")
    reader = _Reader()
    # The tables below may run to megabytes.
    if (last := page.rfind(" data-brief")) >= 0:
        reader.feed(page[:last] + page[last:].partition("<h2")[0])
    return dict(reader.lines)


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.lines: defaultdict[str, list[str]] = defaultdict(list)
        self._heading = self._text = self._within = ""
        self._in_mark = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "h2" or "data-brief" in dict(attrs):
            self._within, self._text = tag, ""
        self._in_mark = ("class", "mark") in attrs

    def handle_data(self, data: str) -> None:
        if self._within:
            self._text += f"[{data}]" if self._in_mark else data

    def handle_endtag(self, tag: str) -> None:
        self._in_mark = False
        if tag == self._within:
            self._within, text = "", " ".join(self._text.split())
            if tag == "h2":
                self._heading = text
            else:
                self.lines[self._heading].append(text)
