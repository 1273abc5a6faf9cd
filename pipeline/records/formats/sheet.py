"""What every format is asked for and gives back, and what formats of rows and cells share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import PADDING, header_key
from partlife.pipeline.settings.sources import Limits, Source

# How far down a header is looked for.
HEAD_ROWS = 100
CUT_OFF = "The file ends in the middle of this row; export it again."
# Gives a file's bytes, so that nobody holds them for longer than they are needed.
Load = Callable[[], bytes]


@dataclass(frozen=True)
class Request:
    """wanted: the `header_key` of each column that may be used; they tell where the header is."""

    source: Source
    wanted: frozenset[str]
    limits: Limits

    @property
    def terms(self) -> object:
        """Equal for requests that get the same table from the same file, in any process."""
        return self.source.model_dump(exclude={"files"}), sorted(self.wanted), self.limits

    def check_columns(self, count: int) -> None:
        if count > self.limits.columns:
            raise InputError(
                f"has {count:,} columns, more than `columns` = {self.limits.columns} in [limits]. "
                "Export only the columns that are needed, or raise the limit."
            )

    def check_size(self, size: float, setting: str) -> None:
        limit = getattr(self.limits, setting)
        if size > limit * 1e6:
            raise InputError(
                f"holds {size / 1e6:,.1f} MB, more than `{setting}` = {limit:g} in [limits]. "
                "Split it into several CSV files, or raise the limit."
            )


@dataclass(frozen=True, eq=False)
class Sheet:
    """One table, with every cell as text.

    lines: each row's number, as the user's editor shows it.
    faults: why a row cannot be trusted, by its number.
    decimal_point: whether 1.234 is near 1, unless other values show otherwise.
    notes: what was decided or doubted while reading, as a message for each code.
    page: its name, in a file that can hold several tables.
    others: the names of that file's other tables.
    """

    header: list[str]
    columns: list[pa.Array]
    lines: Ints
    faults: dict[int, str] = field(default_factory=dict)
    decimal_point: bool = True
    notes: dict[str, str] = field(default_factory=dict)
    page: str = ""
    others: tuple[str, ...] = ()


@dataclass(frozen=True)
class Page:
    """One of a file's tables, not yet read: a workbook's sheet, say, or a file in a zip.

    name: "" in a format that holds only one.
    header: None if the page is empty.
    is_file: whether it is an export of its own, to be read together with those like it.
    """

    name: str
    header: Callable[[], list[str] | None]
    read: Callable[[], Sheet]
    hidden: bool = False
    is_file: bool = False

    @classmethod
    def of(cls, read: Callable[[], Sheet], name: str = "") -> "Page":
        """For a table whose header is found by reading all of it."""
        once = cache(read)
        return cls(name, lambda: once().header, once)


@dataclass(frozen=True)
class Format:
    """recognises: judges a file's first bytes, since exports are often misnamed.
    pages: it and they may raise InputError, with a message that continues the file's name.
    """

    name: str
    recognises: Callable[[bytes], bool]
    pages: Callable[[Load, Request], list[Page]]


def one_page(read: Callable[[Load, Request], Sheet]) -> Callable[[Load, Request], list[Page]]:
    return lambda load, request: [Page.of(lambda: read(load, request))]


def header_score(row: Sequence[str], wanted: frozenset[str]) -> tuple[int, int]:
    """How many wanted columns a row names, and how many of its cells could be names at all."""
    keys = {header_key(cell[:200]) for cell in row} - {""}
    return len(keys & wanted), sum(not key[0].isdigit() for key in keys)


def find_header(rows: Sequence[Sequence[str]], wanted: frozenset[str]) -> int:
    """The index of the first row that looks most like the header."""
    scores = [header_score(row, wanted) for row in rows]
    return scores.index(max(scores))


def gather(rows: Iterable[Sequence[str]], width: int) -> list[pa.Array]:
    """Rows as columns, cut or padded to a width, without holding all rows as Python objects."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    remaining = iter(rows)
    while batch := list(islice(remaining, 20_000)):
        columns = zip_longest([""] * width, *batch, fillvalue="")
        for chunk, cells in zip(chunks, columns, strict=False):
            chunk.append(pa.array(cells[1:], pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks]


def numbered(first: int, count: int) -> Ints:
    return np.arange(first, first + count)


def is_blank(cells: Iterable[str]) -> bool:
    return not any(cell.strip(PADDING) for cell in cells)
