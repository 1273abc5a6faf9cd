"""A row that names several parts is an event for each."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import distinct, integers, replaced, spread
from partlife.pipeline.records.cells.text import listed, quoted
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.records.layout import ROW
from partlife.pipeline.records.ledger import Ledger, Status
from partlife.pipeline.settings.project import name_key

BETWEEN = re.compile(r"[,;/+&|\n]| (?:and|und|et) ", re.IGNORECASE)


def one_for_each(events: pa.Table, rows: Ints, ledger: Ledger) -> pa.Table:
    """The rows, which are in order and may repeat. Repeats share the cost and the downtime."""
    if len(rows) == len(events):
        return events
    events = events.take(rows)
    for name in {"cost", "downtime_hours"}.intersection(events.column_names):
        events = replaced(events, name, pc.divide(events[name], np.bincount(rows)[rows]))
    return replaced(events, ROW, pa.array(ledger.repeated(integers(events[ROW]))))


def split_cells(events: pa.Table, intake: Intake) -> pa.Table:
    """Read `Pump, Valve` as two parts, where each is a component and one of them is commoner."""
    codes, values = distinct(events["component"])
    names = values.to_pylist()
    if not any(map(BETWEEN.search, names)):
        return events
    ledger = intake.ledger
    used = ledger.has(integers(events[ROW]), Status.USED) & (codes >= 0)
    counts = Counter[str]()
    for name, count in zip(names, np.bincount(codes[used], minlength=len(names)), strict=True):
        counts[name_key(name)] += count
    declared = set(map(name_key, intake.settings.components))

    def parts_in(name: str) -> list[str]:
        parts = {name_key(part): part.strip() for part in BETWEEN.split(name) if part.strip()}
        whole = name_key(name)
        if (
            len(parts) < 2
            or whole in declared
            or not all(counts[k] or k in declared for k in parts)
        ):
            return [name]
        return list(parts.values()) if max(counts[k] for k in parts) >= counts[whole] else [name]

    parts = [parts_in(name) for name in names]
    sizes = spread(np.array([len(each) for each in parts]), codes, 1)
    split = np.flatnonzero((sizes > 1) & used)
    if len(split) == 0:
        return events
    first = codes[split[0]]
    ledger.warn(
        "split_components",
        f"`component` seems to name several parts in {counted(len(split), 'row')}: read "
        f"{quoted(names[first])} ({ledger.place(integers(events[ROW])[split[0]])}) as "
        f"{listed(parts[first])}. If it is one part, give it a section in [components].",
    )
    lists = pa.array([*parts, [None]], pa.list_(pa.string())).take(codes % (len(parts) + 1))
    events = one_for_each(events, np.repeat(np.arange(len(events)), sizes), ledger)
    return replaced(events, "component", lists.flatten())
