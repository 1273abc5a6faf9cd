"""A log's free text, and the components that it names."""

from collections import Counter

import pyarrow as pa

from partlife.pipeline.records.cells.text import without_placeholders
from partlife.pipeline.records.propose.column import Column, joined
from partlife.pipeline.records.propose.draft import Draft
from partlife.pipeline.records.propose.merit import LIKELY, as_text, is_prose, ranked
from partlife.pipeline.records.propose.words import REMEDY
from partlife.pipeline.records.texts.placing import place
from partlife.pipeline.records.texts.proposal import propose_words

# A column with more names than this is read as text, which groups them.
MOST_NAMES = 200
# Words that place a smaller share of the rows are no vocabulary.
LEAST_PLACED = 0.3


def propose_text(log: Draft) -> None:
    component = log.columns.get("component")
    # Beside a component, a short list of faults says more as the failure mode.
    free = [c for c in log.unmapped if not (component and _lists_faults(c))]
    merits = {column: merit for column, merit in ranked(free, as_text).items() if merit >= LIKELY}
    if component and len(component.values) > MOST_NAMES:
        name = f"`{component.header}` has {len(component.values):,} values"
        if component.wordiness > 0.9 and not component.is_key and _placing(component.rows):
            merits = {component: LIKELY}
        if merits:
            log.unmap("component")
            log.column_questions.append(
                f"{name}, too many for `component`; `words` group the rows."
            )
    if not merits:
        return
    remedies = [c for c in free if REMEDY.fullmatch(c.words) and is_prose(c) and c.filled > 0.4]
    column = min(merits, key=lambda column: column in remedies)
    close = [c for c in merits if merits[c] > merits[column] - 1 and is_prose(c)]
    close = [other for other in close if other is not column and other not in remedies]
    if remedies and column not in remedies:
        column = joined([column, remedies[0]], " ", partly=True)
    log.map("text", column, sure=not close, others=close[:3])
    if component and "component" in log.columns and _is_too_sparse(component, column):
        log.unmap("component")
        log.column_questions.append(
            f"`{component.header}` is too often empty for `component`; `words` place the rows."
        )


def propose_vocabulary(logs: list[Draft]) -> None:
    """One vocabulary for all the logs whose parts are named only in their texts."""
    unnamed = [log for log in logs if "text" in log.columns and "component" not in log.columns]
    if unnamed:
        words = _placing(pa.concat_arrays([log.columns["text"].rows for log in unnamed]))
        for log in unnamed:
            log.words = words


def stated_actions(log: Draft) -> Counter[str | None]:
    """How many of the log's texts state each kind, or none."""
    if "text" not in log.columns:
        return Counter()
    texts = log.columns["text"].rows
    return Counter(place(texts, pa.nulls(len(texts), pa.string()), log.words).kind.to_pylist())


def _is_too_sparse(component: Column, text: Column) -> bool:
    """Whether most rows stay unplaced, even by learning from the others, and words do better."""
    if component.filled >= 0.5:
        return False
    unplaced: int = place(text.rows, without_placeholders(component.rows), {}).component.null_count
    if unplaced <= len(text.rows) / 2:
        return False
    return _unplaced(text.rows, propose_words(text.rows)) < unplaced / 2


def _lists_faults(column: Column) -> bool:
    listed = column.labels and column.repeats > 3 * len(column.values) and not is_prose(column)
    return bool(listed and column.concepts & {"failure", "mode"})


def _placing(texts: pa.Array) -> dict[str, list[str]]:
    words = propose_words(texts)
    return words if _unplaced(texts, words) <= (1 - LEAST_PLACED) * len(texts) else {}


def _unplaced(texts: pa.Array, words: dict[str, list[str]]) -> int:
    return int(place(texts, pa.nulls(len(texts), pa.string()), words).component.null_count)
