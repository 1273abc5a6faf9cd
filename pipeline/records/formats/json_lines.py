"""JSON Lines: one object on each line."""

import io
import json
import re
from collections.abc import Iterator
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import cell_text
from partlife.pipeline.records.formats.encoding import as_utf8, opening
from partlife.pipeline.records.formats.sheet import Format, Request, Sheet, gather, numbered

NOT_AN_OBJECT = "The line is not one JSON object; write each record on a line of its own."


def _read(path: Path, request: Request) -> Sheet:
    # Arrow's reader guesses types: it fails on a key that changes type, and turns ids into dates.
    data, notes = as_utf8(path.read_bytes(), request)
    keys: dict[str, None] = {}
    faults = {}
    lines = 0
    for lines, record in enumerate(_objects(data), 1):
        if record is None:
            faults[lines] = NOT_AN_OBJECT
        elif not record.keys() <= keys.keys():
            keys.update(dict.fromkeys(record))
            request.check_columns(len(keys))
    if not keys:
        raise InputError("is not JSON Lines. Write each record as one object on a line of its own.")
    decimal = request.source.decimal
    rows = (
        [cell_text((record or {}).get(key), decimal) for key in keys] for record in _objects(data)
    )
    try:
        return Sheet(list(keys), gather(rows, len(keys)), numbered(1, lines), faults, notes=notes)
    except UnicodeEncodeError:
        raise InputError("holds half of a Unicode character. Export it again.") from None


def _objects(data: bytes) -> Iterator[dict[str, object] | None]:
    for line in io.BytesIO(data):
        try:
            record = json.loads(line.strip() or b"{}")
        except (ValueError, RecursionError):
            record = None
        yield record if isinstance(record, dict) else None


def _recognises(start: bytes) -> bool:
    return bool(re.search(r'^[\s\[]*\{\s*"[^"]', opening(start), re.MULTILINE))


JSON_LINES = Format("JSON Lines", _recognises, _read)
