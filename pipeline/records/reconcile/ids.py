"""Ids that a spreadsheet has changed in some files: 007 to 7, or 7 to 7.0."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    best_of,
    distinct,
    flags,
    integers,
    pick,
    ranks,
    replaced,
    stacked,
)
from partlife.pipeline.records.cells.letters import holds, may_start_with
from partlife.pipeline.records.cells.text import matching, quoted
from partlife.pipeline.records.layout import ROW
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.store.coded import is_coded


def joined_ids(tables: list[pa.Table], name: str, ledger: Ledger) -> list[pa.Table]:
    """The tables with each number spelt one way, as the earliest of them has it if possible.

    Where one file has two spellings of a number, they are different ids.
    """
    having = [table.select([name, ROW]) for table in tables if name in table.column_names]
    if not any(_has_zeros(chunk) for table in having for chunk in table[name].chunks):
        return tables
    both = stacked(having)
    ids, file = both[name], ledger.file_order(integers(both[ROW]))
    if file.min() == file.max():
        return tables
    codes, values = ranks(ids)
    plain = pc.replace_substring_regex(values, r"^0*(\d+)(\.00?)?$", r"\1")
    number, _ = distinct(plain)
    named = codes >= 0
    spelling, file = np.divmod(np.unique(codes[named] * len(file) + file[named]), len(file))
    in_file, spellings = np.unique(number[spelling] * len(ids) + file, return_counts=True)
    apart = np.isin(number, in_file[spellings > 1] // len(ids))

    table = np.repeat(np.arange(len(having)), [len(each) for each in having])
    earliest = np.full(len(values), len(having))
    np.minimum.at(earliest, codes[named], table[named])
    own = np.arange(len(values))
    chosen = best_of([number], earliest, matching(values, r"\.00?$").astype(np.int64), own)
    chosen = np.where(apart, own, chosen)
    changed = np.flatnonzero(chosen != own)
    if len(changed) == 0:
        return tables
    row = integers(both[ROW])[np.argmax(codes == changed[0])]
    ledger.note(
        "joined_ids",
        f"Files write {counted(len(changed), 'value')} of `{name}` with other leading zeros or "
        f"decimals: read {quoted(values[changed[0]])} ({ledger.place(row)}) as "
        f"{quoted(values[chosen[changed[0]]])}.",
    )
    column = pick(values.take(chosen), codes)
    pieces = iter(np.cumsum([0, *map(len, having)]))
    return [
        replaced(each, name, column.slice(next(pieces), len(each)))
        if name in each.column_names
        else each
        for each in tables
    ]


def _has_zeros(ids: pa.Array) -> bool:
    ids = ids.dictionary if is_coded(ids) else ids
    if not (may_start_with(ids, b"0") or holds(ids, b".")):
        return False
    signs = pc.starts_with(ids, "0"), pc.ends_with(ids, ".0"), pc.ends_with(ids, ".00")
    return any(flags(sign).any() for sign in signs)
