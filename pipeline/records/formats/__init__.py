"""The file formats. A new one is a module that defines a `Format`, and its place in `FORMATS`."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import listed, quoted
from partlife.pipeline.records.formats.archive import unpacked
from partlife.pipeline.records.formats.delimited import DELIMITED
from partlife.pipeline.records.formats.html_tables import HTML
from partlife.pipeline.records.formats.json_records import JSON
from partlife.pipeline.records.formats.parquet import PARQUET
from partlife.pipeline.records.formats.sheet import Load, Page, Request, Sheet, header_score
from partlife.pipeline.records.formats.workbook import WORKBOOK
from partlife.pipeline.records.formats.xml_spreadsheet import XML_SPREADSHEET

T = TypeVar("T")

# The first that recognises a file reads it.
FORMATS = (WORKBOOK, PARQUET, XML_SPREADSHEET, HTML, JSON, DELIMITED)
START = 2048
GLANCE = 2_000_000
OTHER_ARCHIVES = re.compile(
    rb"7z\xbc\xaf|Rar!\x1a|\x1f\x8b|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]", re.S
)


def read_sheets(path: Path, name: str, request: Request) -> list[Sheet]:
    """The table that is asked for; in a zip, there may be one in each of several files."""
    with _opened(path, name, request) as pages:
        names = [page.name for page in pages]
        return [
            replace(page.read(), page=page.name, others=tuple(n for n in names if n != page.name))
            for page in _chosen(pages, request)
        ]


def read_sheet(path: Path, name: str, request: Request) -> Sheet:
    """For a file with one table, or a request that names the sheet."""
    (sheet,) = read_sheets(path, name, request)
    return sheet


def sheet_names(path: Path, name: str, request: Request) -> list[str]:
    with _opened(path, name, request) as pages:
        shown = [page for page in pages if page.name and not page.hidden]
        return [page.name for page in shown if len(shown) == 1 or page.header()]


def headers_of(
    path: Path, name: str, request: Request, names: Collection[str]
) -> list[tuple[Page, list[str]]]:
    """Those of the named pages that are not empty, each with its header."""
    with _opened(path, name, request) as pages:
        return _filled([page for page in pages if page.name in names])


def headers_at_a_glance(path: Path, request: Request) -> list[list[str]]:
    """Those that show in the start of a file which nobody asked for, and which may be anything."""
    try:
        if path.stat().st_size <= GLANCE:
            with _opened(path, path.name, request) as pages:
                return [header for _, header in _filled(pages)]
        with path.open("rb") as file:
            head = file.read(GLANCE // 20).rpartition(b"\n")[0]
        return [header for _, header in _filled(_pages(head[:START], lambda: head, request))]
    except (InputError, OSError, RecursionError):
        return []


def _filled(pages: list[Page]) -> list[tuple[Page, list[str]]]:
    return [(page, header) for page in pages if (header := page.header()) is not None]


def _chosen(pages: list[Page], request: Request) -> list[Page]:
    stated = request.source.sheet
    if stated is not None and any(page.name for page in pages):
        for number, page in enumerate(pages, 1):
            if stated == number or str(stated).casefold().strip() == page.name.casefold().strip():
                return [page]
        names = listed((page.name for page in pages), 20)
        raise InputError(f"has no sheet {stated!r}. Set `sheet` to {names}.")
    shown = [page for page in pages if not page.hidden]
    if len(shown) == 1:
        return shown
    filled = _filled(shown)
    if not filled:
        raise InputError("is empty. Export it again, or remove it.")
    matches = [header_score(header, request.wanted)[0] for _, header in filled]
    # A sheet that lacks just one of the columns may be another year of the same log.
    enough = min(max(matches), max(max(matches) - 1, 3))
    fitting = [each for each, found in zip(filled, matches, strict=True) if found >= enough]
    instalments = all(page.is_file and header == fitting[0][1] for page, header in fitting)
    if len(fitting) > 1 and not instalments:
        raise InputError(
            f"has several sheets that could be meant: {listed((p.name for p, _ in fitting), 20)}. "
            "Set `sheet` to one; to read more, repeat the section for each."
        )
    return [page for page, _ in fitting]


@contextmanager
def _opened(path: Path, name: str, request: Request) -> Iterator[list[Page]]:
    """The file's pages. Whatever goes wrong while they are read is said of `name`."""
    try:
        request.check_size(path.stat().st_size, "file_megabytes")
        with path.open("rb") as file:
            start = file.read(START)
        files = unpacked(path, start, request)
        if files is None:
            yield _pages(start, path.read_bytes, request)
        elif len(files) == 1:
            (load,) = files.values()
            yield _pages(load()[:START], load, request)
        else:
            yield [page for each in files.items() for page in _packed(*each, request)]
    except InputError as error:
        raise InputError(f"{name} {error}") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table. Export it again.") from None


def _pages(start: bytes, load: Load, request: Request) -> list[Page]:
    if not start:
        raise InputError("is empty. Export it again, or remove it.")
    if OTHER_ARCHIVES.match(start):
        raise InputError("is an archive of a kind that is not read, or holds one. Unpack it.")
    kind = next((kind for kind in FORMATS if kind.recognises(start)), None)
    if kind is None:
        known = "; ".join(kind.name for kind in FORMATS)
        raise InputError(f"is not a table in a known format. Save it as one of: {known}.")
    return kind.pages(load, request)


def _packed(member: str, load: Load, request: Request) -> list[Page]:
    """The pages of one among several files in a zip. One that is no table has an empty header."""

    def said_of_member(work: Callable[[], T]) -> T:
        try:
            return work()
        except InputError as error:
            raise InputError(f"holds {quoted(member)}, which {error}") from None

    start = said_of_member(load)[:START]
    opened = partial(said_of_member, partial(_pages, start, load, request))
    if not start or not any(kind.recognises(start) for kind in FORMATS):
        return [Page(member, list, lambda: opened()[0].read())]
    pages = opened()
    return [
        Page(
            member if len(pages) == 1 else f"{member}/{page.name}",
            partial(said_of_member, page.header),
            partial(said_of_member, page.read),
            page.hidden,
            is_file=len(pages) == 1,
        )
        for page in pages
    ]
