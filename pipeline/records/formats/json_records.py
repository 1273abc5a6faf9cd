"""JSON: an array of objects, or one object on each line. A nested field is named by its path."""

import io
import json
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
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
        Page.of(partial(_table, partial(_items, items, request), request, notes), name)
        for name, items in arrays.items()
    ]


def _arrays(data: bytes, request: Request) -> dict[str, list[Any]] | None:
    """A document's arrays of objects, by their paths; None for JSON Lines."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        # In an array, only the last object stands alone on a line without a comma.
        alone = (isinstance(record, dict) and record for record in _lines(data))
        if not data.lstrip().startswith(b"[") and any(alone) and not re.match(rb"\s*{\s*\n", data):
            return None
        raise InputError(
            f"cannot be read as JSON ({error}). It may be cut short; export it again."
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
            record = json.loads(line.strip() or b"{}")
            yield _flat(record) if isinstance(record, dict) else None
        except (ValueError, RecursionError):
            yield None


def _items(items: list[Any], request: Request) -> Iterator[Record | None]:
    """An array's records. One that holds a list of the wanted records stands for each of those."""
    for item in items:
        if not isinstance(item, dict):
            yield None
            continue
        record = _flat(item)
        for path, value in record.items():
            if _holds_objects(value) and _is_wanted(path, value, request):
                outer = {key: cell for key, cell in record.items() if key != path}
                yield from _items([outer | {path: inner} for inner in value], request)
                break
        else:
            yield record


def _is_wanted(path: str, items: list[Any], request: Request) -> bool:
    return any(header_key(key) in request.wanted for item in items for key in _flat({path: item}))


def _flat(record: Record) -> Record:
    if not any(isinstance(value, dict) for value in record.values()):
        return record
    flat = {}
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
