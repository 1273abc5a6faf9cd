"""What was done: from a column, a yes/no flag, the text's verb or the section's default."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import distinct, lookup, present, spread
from partlife.pipeline.records.cells.text import without_placeholders, word_key
from partlife.pipeline.records.intake.covariates import YES_NO
from partlife.pipeline.records.intake.rows import Rows
from partlife.pipeline.records.layout import KIND_NAMES, Kind
from partlife.pipeline.settings.sources import EventSource

KINDS = {name: name for name in KIND_NAMES} | {"preventative": "preventive"}
# Beside the kinds, a column may say only why the job was done, or nothing.
STATEMENTS = [*KIND_NAMES, "planned", "unplanned"]
PLANNED, UNPLANNED, UNSTATED = len(Kind), len(Kind) + 1, -1
# What yes and no mean in a column whose header has one of these words.
FLAGS = {
    ("unplanned", "unscheduled", "corrective", "breakdown", "failure", "failed", "emergency"): (
        "unplanned",
        "planned",
    ),
    ("preventive", "preventative", "planned", "scheduled", "pm"): ("planned", "unplanned"),
}


def stated_kinds(rows: Rows, source: EventSource, has_verbs: bool) -> NDArray[np.int8]:
    """Each row's place in `STATEMENTS`, or -1. Rejects the rows with an unknown word."""
    if "kind" not in rows.cells:
        return np.full(len(rows), UNSTATED, np.int8)
    may_be_empty = has_verbs or source.default_kind is not None
    for export in rows.exports:
        if "kind" not in export.headers and "kind" not in source.values and not may_be_empty:
            raise InputError(
                f"{export.name} has no column {rows.header('kind')}, unlike other files of "
                f'{rows.section}. Say what its rows are, as in `values = {{ kind = "failure" }}`.'
            )
    known = KINDS | {word_key(word): kind for word, kind in source.kinds.items()}
    flag = _flag(rows.header("kind"))
    flag |= {YES_NO[word]: kind for word, kind in known.items() if word in YES_NO}
    codes, words = distinct(rows.compact("kind"))
    keys = map(word_key, [*words.to_pylist(), ""])  # the last for the code -1
    meant = pa.array([known.get(key) or flag.get(YES_NO.get(key, "")) for key in keys], pa.string())
    stated = lookup(meant, pa.array(STATEMENTS)).astype(np.int8)[codes]
    unknown = stated == UNSTATED
    if may_be_empty:
        unknown &= spread(present(without_placeholders(words)), codes, False)
    rows.reject(unknown, "kind", "is not a known kind; list the word in `kinds` or `skip_where`.")
    return stated


def settled_kinds(
    stated: NDArray[np.int8], verbs: pa.Array | None, source: EventSource
) -> pa.Array:
    """A column that names a kind stands. Otherwise the verb says what, and the column why."""
    if verbs is None and len(stated) > len(STATEMENTS) + 1:
        each = np.append(np.arange(len(STATEMENTS)), UNSTATED).astype(np.int8)
        return pa.array(settled_kinds(each, None, source).to_numpy()[stated])
    default = KIND_NAMES.index(source.default_kind or "failure")
    verb = np.full(len(stated), UNSTATED) if verbs is None else lookup(verbs, pa.array(KIND_NAMES))
    done = np.where(verb == UNSTATED, default, verb)
    renewal = done <= Kind.PREVENTIVE
    planned, unplanned = stated == PLANNED, stated == UNPLANNED
    kind = np.select(
        # Planned work that names no action, in a log of repairs, is routine service.
        [planned & renewal, planned & (verb == UNSTATED), unplanned & renewal],
        [Kind.PREVENTIVE, Kind.INSPECTION, Kind.FAILURE],
        np.where(planned | unplanned | (stated == UNSTATED), done, stated),
    )
    return pa.array(kind.astype(np.int8))


def not_renewing(kinds: pa.Array, indirect: Flags) -> pa.Array:
    """Work on something in or on a part, such as its bracket, leaves the part's age as it is."""
    kind = kinds.to_numpy().copy()
    kind[indirect & (kind == Kind.FAILURE)] = Kind.REPAIR
    kind[indirect & (kind == Kind.PREVENTIVE)] = Kind.INSPECTION
    return pa.array(kind)


def _flag(header: str) -> dict[str, str]:
    words = set(word_key(header.strip("`?")).split())
    if words & {"not", "non", "no"}:
        return {}
    meanings = (pair for names, pair in FLAGS.items() if words.intersection(names))
    return dict(zip("10", next(meanings, ()), strict=False))
