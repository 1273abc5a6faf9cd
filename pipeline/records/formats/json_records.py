"""JSON: an array of objects, or one object on each line. A nested field is named by its path."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import cell_text, header_key
from partlife.pipeline.records.formats.encoding import as_utf8, opening
from partlife.pipeline.records.formats.sheet import (
    Format,
    Load,
    Page,
    Request,
    Sheet,
    gather,
    numbered,
)

NOT_AN_OBJECT = "The record is not one JSON object; correct it."
Record = dict[str, Any]


def _pages(load: Load, request: Request) -> list[Page]:
    # Arrow's reader guesses types: it fails on a key that changes type, and turns ids into dates.
    data, notes = as_utf8(load(), request)
    arrays = _arrays(data, request)
    if arrays is None:
        return [Page.of(partial(_table, partial(_lines, data), request, notes))]
    if not arrays:
        raise InputError("is JSON, but holds no array of objects. Write each record as an object.")
    return [
        Page.of(partial(_table, cache(partial(_items, items, request)), request, notes), name)
        for name, items in arrays.items()
    ]


def _arrays(data: bytes, request: Request) -> dict[str, list[Any]] | None:
    """A document's arrays of objects, by their paths; None for JSON Lines."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        # In a damaged document too, an object may happen to have a line to itself.
        alone = (isinstance(record, dict) and record for record in _lines(data))
        if not data.lstrip().startswith(b"[") and any(alone) and not re.match(rb"\s*{\s*\n", data):
            return None
        raise InputError(
            f"cannot be read as JSON ({error}). Mend that line, or export the file again if it is "
            "cut short."
        ) from None
    if not isinstance(document, dict):
        return {"": document} if _holds_objects(document) else {}
    fields = _flat(document)
    arrays = {path: value for path, value in fields.items() if _holds_objects(value)}
    is_record = not arrays or len(request.wanted & set(map(header_key, fields))) > 1
    return {"": [document]} if is_record else arrays


def _holds_objects(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) for item in value)


def _lines(data: bytes) -> Iterator[Record | None]:
    for line in io.BytesIO(data):
        try:
            record = json.loads(line.strip().removesuffix(b",") or b"{}")
            yield _flat(record) if isinstance(record, dict) else None
        except (ValueError, RecursionError):
            yield None


def _items(items: list[Any], request: Request) -> list[Record | None]:
    """An array's records. One that holds a list of the wanted records stands for each of those."""
    records = [_flat(item) if isinstance(item, dict) else None for item in items]
    lists = (each for record in records if record for each in record.items())
    path = next((path for path, value in lists if _is_wanted(path, value, request)), None)
    if path is None:
        return records
    unfolded: list[Record | None] = []
    for record in records:
        if record and isinstance(record.get(path), list):
            unfolded += [record | {path: inner} for inner in record[path]]
        else:
            unfolded.append(record)
    return _items(unfolded, request)


def _is_wanted(path: str, value: Any, request: Request) -> bool:
    keys = (key for item in value for key in _flat({path: item})) if _holds_objects(value) else ()
    return any(header_key(key) in request.wanted for key in keys)


def _flat(record: Record) -> Record:
    if not any(isinstance(value, dict) for value in record.values()):
        return record
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{inner}": cell for inner, cell in _flat(value).items()}
        else:
            flat[key] = value
    return flat


def _table(
    records: Callable[[], Iterable[Record | None]], request: Request, notes: dict[str, str]
) -> Sheet:
    keys: dict[str, None] = {}
    faults = {}
    count = 0
    for count, record in enumerate(records(), 1):
        if record is None:
            faults[count] = NOT_AN_OBJECT
        elif not record.keys() <= keys.keys():
            keys.update(dict.fromkeys(record))
            request.check_columns(len(keys))
    if not keys:
        raise InputError("is JSON, but its records have no fields. Export it again.")
    decimal = request.source.decimal
    rows = ([_text((record or {}).get(key), decimal) for key in keys] for record in records())
    try:
        return Sheet(list(keys), gather(rows, len(keys)), numbered(1, count), faults, notes=notes)
    except UnicodeEncodeError:
        raise InputError("holds half of a Unicode character. Export it again.") from None


def _text(value: object, decimal: str | None) -> str:
    if isinstance(value, list):
        return ", ".join(cell_text(item, decimal) for item in value)
    return cell_text(value, decimal)


def _recognises(start: bytes) -> bool:
    return bool(re.search(r'^[\s\[]*\{\s*"[^"]', opening(start[:512]), re.MULTILINE))


JSON = Format("JSON or JSON Lines", _recognises, _pages)
