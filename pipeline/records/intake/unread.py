"""Name the files in the inbox, and the sheets in a workbook, that nothing reads."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.text import header_key
from partlife.pipeline.records.formats import headers_at_a_glance, headers_of
from partlife.pipeline.records.formats.sheet import Request
from partlife.pipeline.records.inbox import label, unread_files
from partlife.pipeline.records.intake.memory import Answer
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.settings.project import Settings

MOST_NAMED = 20
# As `Intake.recall`.
Recall = Callable[[Path, object, object, Callable[[], Answer]], Answer]


@dataclass(frozen=True)
class Opened:
    """A table that some section has read. `page` and `others` are as in `Sheet`."""

    name: str
    path: Path
    request: Request
    header: list[str]
    page: str
    others: tuple[str, ...]


def name_unread(
    folder: Path, settings: Settings, opened: list[Opened], ledger: Ledger, recall: Recall
) -> None:
    """What looks like an export that is read gets a warning, and anything else a note."""
    stems = {_stem(each.path) for each in opened}
    files = {
        label(folder, path): _stem(path) in stems or (n < MOST_NAMED and _holds_more(path, opened))
        for n, path in enumerate(unread_files(folder, settings))
    }
    remedy = "Widen `files`, or move what is not wanted out of the inbox."
    _say(ledger, files, "file", "the inbox", remedy)
    by_file: dict[Path, list[Opened]] = {}
    for each in opened:
        by_file.setdefault(each.path, []).append(each)
    remedy = "Add a section with that `sheet`; to leave it, hide or remove it."
    for read in by_file.values():
        name = read[0].name
        _say(ledger, _unread_sheets(name, read, recall), "sheet", name, remedy)


def _unread_sheets(name: str, read: list[Opened], recall: Recall) -> dict[str, bool]:
    """A file's other sheets, and whether each looks like more of the same."""
    others = {other for each in read for other in each.others} - {each.page for each in read}
    if not others:
        return {}
    path, request = read[0].path, read[0].request

    def look() -> Answer:
        pages = headers_of(path, name, request, others)
        return [[page.name, page.hidden, header] for page, header in pages], []

    try:
        found, _ = recall(path, (name, "other sheets"), (request.terms, sorted(others)), look)
    except InputError:  # a sheet that nobody asked for must not stop the refresh
        return dict.fromkeys(sorted(others), False)
    # Whoever has set `sheet` has seen the others, but a new year's may have come since.
    unstated = [each for each in read if each.request.source.sheet is None]
    return {
        page: not hidden and (_shares_columns(header, unstated) or _has_same_columns(header, read))
        for page, hidden, header in found
        if not hidden or _shares_columns(header, read)
    }


def _say(ledger: Ledger, found: dict[str, bool], noun: str, place: str, remedy: str) -> None:
    def sentence(names: list[str]) -> str:
        shown = ", ".join(map(repr, names[:MOST_NAMED])) + ", ..." * (len(names) > MOST_NAMED)
        return f"Nothing reads {counted(len(names), noun)} in {place}: {shown}."

    if alike := [name for name, is_alike in found.items() if is_alike]:
        why = f"Other {noun}s like that are read, so records may be missing."
        ledger.warn("unread_exports", f"{sentence(alike)} {why} {remedy}")
    if others := [name for name, is_alike in found.items() if not is_alike]:
        ledger.note(f"unread_{noun}s", sentence(others))


def _stem(path: Path) -> str:
    """What the instalments of an export have in common: log for Log_2 (1).CSV.gz."""
    stem = re.sub(r"(\.[a-z][a-z0-9]{1,6})+$", "", path.name.casefold())
    return "".join(re.findall(r"[^\W\d_]+", stem))


def _holds_more(path: Path, opened: list[Opened]) -> bool:
    headers = headers_at_a_glance(path, opened[-1].request)
    return any(_has_same_columns(header, opened) for header in headers)


def _has_same_columns(header: list[str], read: list[Opened]) -> bool:
    return _keys(header) in (_keys(each.header) for each in read)


def _shares_columns(header: list[str], read: list[Opened]) -> bool:
    known = (_keys(each.header) for each in read)
    return any(len(_keys(header) & own) >= max(len(own) / 2, 2) for own in known)


def _keys(header: list[str]) -> set[str]:
    return {header_key(name) for name in header} - {""}
