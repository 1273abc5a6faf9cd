"""How many records a read found, and where: enough to tell later that some have gone."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
from pydantic import BaseModel

from partlife.pipeline.arrays import Flags
from partlife.pipeline.records.cells.columns import distinct, lookup
from partlife.pipeline.records.inbox import label, source_files
from partlife.pipeline.records.layout import KIND_NAMES
from partlife.pipeline.refresh.signatures import digest
from partlife.pipeline.settings.project import Analysis, Settings
from partlife.pipeline.settings.sources import Source

# Fewer can vanish because someone corrected a misspelt name.
FEW_RECORDS = 10

# These decide what is done with the records, not which are used.
_LATER_SETTINGS = {"operations", "publish", *Analysis.model_fields} - {"log_start", "time_scale"}


class Holdings(BaseModel):
    """Rows in use, so a second copy of a record counts for nothing."""

    settings: str
    kinds: dict[str, int]
    files: dict[str, int]
    components: dict[str, int]


def files_of(folder: Path, source: Source) -> list[str]:
    return [label(folder, path) for path in source_files(folder, source)]


def is_from(source_file: str, files: list[str]) -> bool:
    """The ledger adds a sheet or an archive's member to a file's name."""
    cuts = (place for place, letter in enumerate(source_file) if letter in "#/")
    return source_file in files or any(source_file[:place] in files for place in cuts)


def count_holdings(settings: Settings, tables: dict[str, pa.Table]) -> Holdings:
    """tables: those of `Records`, by name."""
    events, ready = tables["events"], tables["ready"]
    kinds = _counts(events["kind"]) if "kind" in events.column_names else Counter()
    used = lookup(tables["ledger"]["status"], pa.array(["used"])) == 0
    return Holdings(
        settings=digest(settings.model_dump_json(exclude=_LATER_SETTINGS, exclude_defaults=True)),
        kinds={
            "records": int(used.sum()),
            "events and lifetimes": len(events) + len(ready),
            "machines": len(tables["machines"]),
            "readings": len(tables["readings"]),
            # A flood of alarms must not hide the loss of the failures.
            **{f"`{kind}` events": count for kind, count in kinds.items()},
        },
        files=_counts(tables["ledger"]["source_file"], used),
        components=_counts(events["component"]) + _counts(ready["component"]),
    )


def in_words(kind: str) -> str:
    """One of `Holdings.kinds`, where events are stored under the number of their kind."""
    return re.sub(r"\d+", lambda number: KIND_NAMES[int(number[0])], kind)


def _counts(column: pa.ChunkedArray, where: Flags | slice = slice(None)) -> Counter[str]:
    codes, values = distinct(column)
    counts = np.bincount(codes[where] + 1, minlength=len(values) + 1)[1:]
    return +Counter(dict(zip(values.to_pylist(), counts.tolist(), strict=True)))
