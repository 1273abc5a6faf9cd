"""The lives that ready tables state."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Ints
from partlife.pipeline.lifetimes.classes import End, SetAside, Start, named, reasons
from partlife.pipeline.records.cells.columns import (
    distinct,
    flags,
    floats,
    integers,
    lookup,
    run_heads,
    run_starts,
    spread,
)
from partlife.pipeline.store.coded import decoded
from partlife.pipeline.store.tables.fleet import LIFETIMES


def lives_from_tables(ready: pa.Table, others: pa.Table) -> pa.Table:
    """`others` are the lives from events, after which a machine's rows are numbered."""
    entry, time, lower = (floats(ready[name]) for name in ("entry", "time", "lower"))
    event = flags(ready["event"])
    end_class = np.select(
        [~event, lower == time, lower > 0], [End.RUNNING, End.FAILURE, End.INTERVAL], End.LEFT
    )
    reason = reasons({SetAside.NEVER_AT_RISK: (entry == time) & (time > 0)})
    starts = run_starts(distinct(ready["component"])[0], distinct(ready["machine_id"])[0])
    columns = {
        "life_number": np.arange(len(ready)) - run_heads(starts) + 1 + _numbered(ready, others),
        "start_class": named(Start, np.where(entry > 0, Start.LEFT_TRUNCATED, Start.KNOWN)),
        "end_class": named(End, end_class),
        "modelled": reason.is_null(),
        "reason": reason,
    }
    absent = {field.name: pa.nulls(len(ready), field.type) for field in LIFETIMES.arrow}
    return decoded(
        pa.table(absent | dict(zip(ready.column_names, ready.columns, strict=True)) | columns)
    )


def _numbered(ready: pa.Table, others: pa.Table) -> Ints:
    """For each row, the highest life number that events gave its component and machine."""
    shared = others.filter(pc.is_in(others["component"], ready["component"].unique()))
    highest = shared.group_by(["component", "machine_id"]).aggregate([("life_number", "max")])
    keys, known = (
        pc.binary_join_element_wise(table["component"], table["machine_id"], "\0")
        for table in (ready, highest)
    )
    return spread(integers(highest["life_number_max"]), lookup(keys, known), 0)
