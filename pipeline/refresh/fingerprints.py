"""Hash each component's share of the fleet's tables, which are sorted by their content."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from partlife.pipeline.fleet import Lifetimes, Records
from partlife.pipeline.records.cells.columns import floats, present
from partlife.pipeline.records.layout import ORIGIN, TEXT
from partlife.pipeline.refresh.signatures import digest, partition_key
from partlife.pipeline.refresh.snapshot import Wanted
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.coded import decoded, plain, runs, whole

# Lives follow from what else is hashed, but for two judgements that are made on the whole fleet:
# whether positions count, and whether serials are the parts'. Either shows in these.
JUDGED = ("component", "time", "modelled")


def wanted_results(
    records: Records, lifetimes: Lifetimes, settings: Settings, lessons: dict[str, dict[str, float]]
) -> dict[str, Wanted]:
    """By partition key. Source rows are left out: moving a row in its file changes no result."""
    lives: dict[str, str] = {}
    for block in lifetimes.blocks:
        lives |= _hashes(block.select(JUDGED))
    events, ready = _hashes(records.events), _hashes(records.ready)
    near = _hashes(lifetimes.nearby, "near")
    machines = _hashes(records.machines)
    lives_shared = digest(
        list(map(_hashes, (lifetimes.readings, lifetimes.machines, lifetimes.meter))),
        machines if events else None,
        [(field.name, str(field.type)) for field in decoded(lifetimes.blocks[0][:0]).schema],
        records.as_of,
        lifetimes.resolution,
        settings.original_parts,
    )
    # A meter value on another component's work order matters only if the meter is the time scale.
    readings = lifetimes.readings if settings.time_scale == "days" else records.readings
    records_shared = digest(
        machines,
        _hashes(records.planned),
        _hashes(readings),
        settings.as_of,
        settings.original_parts,
    )
    wanted = {}
    for name in sorted(lives):
        own = settings.for_component(name).model_dump_json(), lessons.get(name)
        rows = events.get(name), ready.get(name)
        wanted[partition_key(name)] = Wanted(
            name,
            digest(lives[name], rows, near.get(name), lives_shared, own),
            digest(rows, records_shared, own),
        )
    return wanted


def _hashes(table: pa.Table, by: str = "component") -> dict[str, str]:
    """By component, or under "" for a table that has none."""
    if len(table) == 0:
        return {}
    groups = runs(table[by]) if by in table.column_names else {"": slice(0, len(table))}
    hashes, spans = [hashlib.sha256() for _ in groups], list(groups.values())
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name == by or name in ORIGIN or column.null_count == len(table):
            continue
        known = present(column)
        for found, rows, contents in zip(hashes, spans, _bytes(column, spans), strict=True):
            # An empty column counts as none, so that another component's first value is idle.
            if known[rows].any():
                found.update(f"{name!r} {[each.nbytes for each in contents]}".encode())
                for each in contents:
                    found.update(each)
    return {name: found.hexdigest() for name, found in zip(groups, hashes, strict=True)}


def _bytes(column: pa.ChunkedArray, spans: Sequence[slice]) -> Iterator[tuple[Any, ...]]:
    """For each span, arrays that hold its values and nothing of how they were stored."""
    values = whole(plain(column))
    if values.type != TEXT:
        numbers = floats(values)
        return ((numbers[rows],) for rows in spans)
    known, values = present(values), values.fill_null("") if values.null_count else values
    _, offsets, data = values.buffers()
    ends, text = (
        np.frombuffer(offsets, np.int32, len(values) + 1, 4 * values.offset),
        memoryview(data or b""),
    )
    lengths = np.diff(ends) - ~known
    return ((lengths[rows], text[ends[rows.start] : ends[rows.stop]]) for rows in spans)
