"""The file formats. A new one is a module that defines a `Format`, and its place in `FORMATS`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.formats.delimited import DELIMITED
from partlife.pipeline.records.formats.json_lines import JSON_LINES
from partlife.pipeline.records.formats.parquet import PARQUET
from partlife.pipeline.records.formats.sheet import Format, Request, Sheet
from partlife.pipeline.records.formats.workbook import WORKBOOK

# The first that recognises a file reads it.
FORMATS = (WORKBOOK, PARQUET, JSON_LINES, DELIMITED)


def read_sheet(path: Path, name: str, request: Request) -> Sheet:
    with _opened(path, name, request) as kind:
        return kind.read(path, request)


def sheet_names(path: Path, name: str, request: Request) -> list[str]:
    with _opened(path, name, request) as kind:
        return kind.sheets(path, request)


@contextmanager
def _opened(path: Path, name: str, request: Request) -> Iterator[Format]:
    """The file's format. Whatever goes wrong while it is read is said of `name`."""
    try:
        request.check_size(path.stat().st_size, "file_megabytes")
        with path.open("rb") as file:
            start = file.read(512)
        if not start:
            raise InputError("is empty. Export it again, or remove it.")
        kind = next((kind for kind in FORMATS if kind.recognises(start)), None)
        if kind is None:
            known = "; ".join(kind.name for kind in FORMATS)
            raise InputError(f"is not a table in a known format. Save it as one of: {known}.")
        yield kind
    except InputError as error:
        raise InputError(f"{name} {error}") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror or error}.") from None
