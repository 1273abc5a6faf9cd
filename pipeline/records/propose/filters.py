"""Which rows of a log record no event of a machine."""

import re

from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.propose import words
from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.concepts import folded
from partlife.pipeline.records.propose.draft import Draft, Line

# With fewer empty cells than this share, they are slips, and better rejected than skipped.
GAPS = 0.2


def propose_filters(log: Draft) -> None:
    _keep(log)
    skipped = statuses(log, words.CANCELLED)
    questions = []
    # A failure has happened even if its repair is still open.
    undone = {} if log.profile.kind == "failure" else statuses(log, words.NOT_DONE)
    if unfinished := [label for labels in undone.values() for label in labels]:
        questions.append(f"Is {listed(unfinished)} work that has not been done? It is skipped.")
    for header, labels in (*undone.items(), *log.skipped.items()):
        skipped[header] = sorted({*labels, *skipped.get(header, [])})
    for field in ("machine_id", "component", "date"):
        if field in log.columns:
            questions += _skip_gaps(log, field, skipped)
    if skipped:
        log.lines.append(
            Line("skip_where", skipped, " ".join(questions), "Rows that record no event.")
        )


def statuses(draft: Draft, meaning: re.Pattern[str]) -> dict[str, list[str]]:
    """The values that have this meaning, for each status column with any."""
    found = {
        column.header: _labels(column, meaning)
        for column in draft.unmapped
        if words.STATUS.fullmatch(column.words)
    }
    return {header: labels for header, labels in found.items() if labels}


def edges(column: Column) -> list[str]:
    """The label that opens an event, if the column has only that and one that closes it."""
    paired = len(column.labels) == 2 and _labels(column, words.CLOSES)
    return _labels(column, words.OPENS) if paired else []


def _labels(column: Column, meaning: re.Pattern[str]) -> list[str]:
    return [
        text
        for key, text in column.labels.items()
        if meaning.fullmatch(key) or meaning.fullmatch(folded(key))
    ]


def _skip_gaps(log: Draft, field: str, skipped: dict[str, list[str]]) -> list[str]:
    """Skip the rows that leave a needed field open, and return what to ask about that."""
    column = log.columns[field]
    if column.headers[1:]:
        return []
    fillers = column.placeholders
    if field == "machine_id" and len(column.values) > 1:
        commonest = column.values[int(column.counts.argmax())].as_py()
        # A machine may be numbered 0, but not in a fleet whose other numbers are long.
        if words.NO_MACHINE.fullmatch(commonest.casefold()) and column.share(r"^[1-9]\d?$") < 0.05:
            fillers = [*fillers, commonest]
    placed_by_text = field == "component" and "text" in log.columns
    empty = column.rows.null_count > GAPS * len(column.rows) and not placed_by_text
    if field == "date" and column.filled > 1 - GAPS:
        return []
    if fillers or empty:
        skipped[column.header] = [*skipped.get(column.header, []), *fillers, *[""] * empty]
    if field == "date" or not (fillers or empty):
        return []
    if not fillers:
        rows = column.rows.null_count
        return [f"`{column.header}` is empty in {counted(rows, 'row')}. Can those be left out?"]
    rows = int((column.codes < 0).sum()) - column.rows.null_count + column.rows_with(fillers)
    return [
        f"Does {listed(fillers)} in `{column.header}` mean that the {field.removesuffix('_id')} is "
        f"missing? That skips {counted(rows, 'row')}."
    ]


def _keep(log: Draft) -> None:
    """Where a column sorts the rows, keep those that open an event and are about the machine."""
    kept, questions = {}, []
    taken = [log.columns.get(field) for field in ("machine_id", "kind", "text")]
    for column in (column for column in log.profile.columns if column not in taken):
        elsewhere = _labels(column, words.OPERATIONAL)
        technical = [text for text in _labels(column, words.TECHNICAL) if text not in elsewhere]
        if opening := edges(column):
            kept[column.header] = opening
            questions.append(f"Does each event have a row for {listed(opening)}? Only those count.")
        elif technical and elsewhere[1:] and _gives_causes(column, elsewhere):
            kept[column.header] = technical
            others = [text for text in column.labels.values() if text not in technical]
            questions.append(
                f"Is only {listed(technical)} in `{column.header}` a fault of the machine? "
                f"Rows with {listed(others, 12)} are skipped."
            )
    if kept:
        log.lines.append(Line("keep_where", kept, " ".join(questions)))


def _gives_causes(column: Column, elsewhere: list[str]) -> bool:
    """A stray label such as "Head operations" in a list of jobs is no reason to drop the rest."""
    named = (
        column.concepts & {"failure", "mode", "type", "downtime"} and "other" not in column.concepts
    )
    return bool(named) and column.rows_with(elsewhere) > 0.15 * len(column.rows)
