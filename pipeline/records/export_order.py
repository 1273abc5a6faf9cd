"""Which of several exports is the newest."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from partlife.pipeline.arrays import Ints

MONTHS = (
    "jan(uary?)?",
    "feb(ruary?)?",
    "mar(ch)?|märz?",
    "apr(il)?",
    "ma[yi]",
    "jun[ei]?",
    "jul[yi]?",
    "aug(ust)?",
    "sep(t|tember)?",
    "o[ck]t(ober)?",
    "nov(ember)?",
    "de[cz](ember)?",
)
YEAR_LAST = re.compile(r"(?<!\d)(?:(\d\d?)[-._ ])?(\d\d?)[-._ ]?((?:19|20)\d\d)(?!\d)")
SHORT_YEAR = re.compile(r"(?<![\d.])((?:[0-2]?\d|3[01])\.[0-3]?\d\.)(\d\d)(?!\.?\d)")
MONTH_FIRST = re.compile(r"(?<!\d)(0?\d|1[0-2])[-._ ](1[3-9]|2\d|3[01])[-._ ](19|20)\d\d(?!\d)")


class ExportOrder:
    """The rules are those of the setting `export_order`. Equal files go by name."""

    def __init__(self, rule: str) -> None:
        self.rule = rule
        self._saved: dict[str, float] = {}
        self._latest: dict[str, float] = {}

    def add(self, names: Sequence[str], paths: Sequence[Path]) -> None:
        if self.rule == "modified":
            self._saved |= {n: path.stat().st_mtime for n, path in zip(names, paths, strict=True)}

    def reaches(self, name: str, date: float) -> None:
        """Note the latest date in a file."""
        self._latest[name] = max(date, self._latest.get(name, date))

    def ranks(self, names: list[str], rule: str | None = None) -> Ints:
        rule = rule or self.rule
        ordered = sorted(names)
        if rule == "numbered":
            full = {name: SHORT_YEAR.sub(r"\g<1>20\2", name) for name in names}
            month_first = any(map(MONTH_FIRST.search, full.values()))
            ordered.sort(key=lambda name: _as_read(full[name], month_first))
        elif rule != "name":
            times = self._saved if rule == "modified" else self._latest
            ordered.sort(key=lambda name: times.get(name, -np.inf))
        rank = {name: place for place, name in enumerate(ordered)}
        return np.array([rank[name] for name in names], np.int64)


def is_dated(name: str) -> bool:
    """Whether the name has a year, and so says itself how new the file is."""
    return bool(re.search(r"(?<!\d)(19|20)\d\d", PurePosixPath(name).name))


def _as_read(name: str, month_first: bool) -> str:
    """A key that sorts 9 before 10, dates and months by the calendar, and `log (1)` after `log`."""

    def year_first(date: re.Match[str]) -> str:
        day, month, year = date.groups("")
        return f"{year} {day} {month}" if month_first else f"{year} {month} {day}"

    key = str(PurePosixPath(name.casefold()).with_suffix(""))
    for number, month in enumerate(MONTHS, 1):
        key = re.sub(rf"[-._ ]?(?<![a-z])({month})(?![a-z])", f" {number}", key)
    key = re.sub(r"[\W_]+", " ", YEAR_LAST.sub(year_first, key)).strip()
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), key)
