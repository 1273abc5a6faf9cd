"""Names that differ only in case, spacing or a final full stop are one name."""

import unicodedata

import numpy as np
import pyarrow as pa

from partlife.pipeline.records.cells.columns import distinct, pick, replaced, stacked
from partlife.pipeline.records.cells.text import listed, quoted
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.settings.project import name_key
from partlife.pipeline.store.coded import is_coded


def respelt(tables: list[pa.Table], name: str, ledger: Ledger) -> list[pa.Table]:
    """The tables with each name in a text column spelt in its commonest way."""
    having = [table.select([name]) for table in tables if name in table.column_names]
    if all(table[name].null_count == len(table) for table in having):
        return tables
    column = stacked(having)[name]
    if not (column.type == pa.string() or is_coded(column)):
        return tables
    codes, values = distinct(column)
    counts = dict(zip(values.to_pylist(), np.bincount(codes + 1)[1:].tolist(), strict=True))
    spellings: dict[str, list[str]] = {}
    for spelling in sorted(counts, key=lambda text: (-counts[text], text.isupper(), text)):
        spellings.setdefault(_key(spelling), []).append(spelling)
    merged = sorted(group for group in spellings.values() if len(group) > 1)
    if not merged:
        return tables
    examples = "; ".join(f"{listed(group[1:])} as {quoted(group[0])}" for group in merged[:10])
    more = f"; and {len(merged) - 10:,} more" if len(merged) > 10 else ""
    ledger.note("merged_names", f"In `{name}`, read {examples}{more}.")
    chosen = pick([spellings[_key(value)][0] for value in counts], codes)
    result, start = [], 0
    for table in tables:
        if name in table.column_names:
            table = replaced(table, name, chosen.slice(start, len(table)))
            start += len(table)
        result.append(table)
    return result


def _key(spelling: str) -> str:
    return name_key(unicodedata.normalize("NFKC", spelling)).removesuffix(".")
