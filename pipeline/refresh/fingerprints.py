"""Hash each component's share of the fleet's tables, whatever the order of their rows."""

import pyarrow as pa

from partlife.pipeline.fleet import Lifetimes, Records
from partlife.pipeline.refresh.signatures import digest, partition_key
from partlife.pipeline.refresh.snapshot import SOURCE_NAMES, Wanted
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.connect import connect, identifier


def wanted_results(
    records: Records, lifetimes: Lifetimes, settings: Settings, lessons: dict[str, dict[str, float]]
) -> dict[str, Wanted]:
    """By partition key. Source rows are left out: moving a row in its file changes no result."""
    lives = _hashes(lifetimes.table)
    events, ready = _hashes(records.events), _hashes(records.ready)
    near = _hashes(lifetimes.nearby, "near")
    shared = (lifetimes.readings, lifetimes.machines, lifetimes.meter)
    lives_shared = digest(list(map(_hashes, shared)), records.as_of, lifetimes.resolution)
    # A meter value on another component's work order matters only if the meter is the time scale.
    readings = lifetimes.readings if settings.time_scale == "days" else records.readings
    records_shared = digest(
        _hashes(records.machines),
        _hashes(records.planned),
        _hashes(readings),
        settings.as_of,
        settings.original_parts,
    )
    wanted = {}
    for name in sorted(lives):
        own = settings.for_component(name).model_dump_json(), lessons.get(name)
        wanted[partition_key(name)] = Wanted(
            name,
            digest(lives[name], events.get(name), near.get(name), lives_shared, own),
            digest(events.get(name), ready.get(name), records_shared, own),
        )
    return wanted


def _hashes(table: pa.Table, by: str = "component") -> dict[str, str]:
    """By component, or under "" for a table that has none."""
    if len(table) == 0:
        return {}
    names = [name for name in table.column_names if name not in SOURCE_NAMES]
    group = f"{by}::VARCHAR" if by in names else "''"
    # The outer hash mixes a row's columns, so that two rows cannot trade values unnoticed.
    row = f"hash(hash({', '.join(map(identifier, names))}))"
    with connect() as connection:
        sums = connection.from_arrow(table).aggregate(f"{group}, count(*), sum({row})").fetchall()
    return {component: digest(names, count, total) for component, count, total in sums}
