"""How well a column would serve as each field: points for its header, and points for its values.

A header that names the field outright is worth about 3, and so are values that leave little doubt.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from partlife.pipeline.records.propose.column import MOST_LABELS, Column
from partlife.pipeline.records.propose.words import DOUBTFUL, REMEDY

NEVER = -math.inf
# From here on a column is taken for its field, and from `SURE` on without a question.
LIKELY, SURE = 2.5, 3.5
CODED = r"\d|^[a-z]{1,2}$"


def _against(points: float, concepts: str) -> dict[str, float]:
    return dict.fromkeys(concepts.split(), -points)


_AMOUNTS = "cost measure quantity downtime duration"
HEADER_POINTS: dict[str, dict[str, float]] = {
    "machine_id": {"machine": 3, "site": 1.5, "serial": 1.5, "id": 0.7, "name": -0.1, "line": -0.5}
    | _against(1.5, "text place system order end")
    | _against(4, f"type part failure mode work date clerical other {_AMOUNTS}"),
    "component": {"part": 3.5, "system": 2, "type": 0.7, "machine": 0.7, "name": 0.3, "id": -0.4}
    | _against(0.8, "work")
    | _against(1.5, "order mode site")
    | _against(4, f"serial place line date clerical other planned unplanned {_AMOUNTS}"),
    "date": {"date": 1.5, "failure": 2.5, "downtime": 2, "start": 1.2, "work": 0.8, "end": 0.4}
    | {"created": 0.5}
    | _against(3, "clerical planned labour"),
    "text": {"text": 2.5, "failure": 0.7, "work": 0.7, "order": 0.5, "id": -2}
    | _against(1.5, "mode type name part system")
    | _against(4, "machine site place line clerical other"),
    "kind": {"type": 1.5, "work": 1.5, "order": 1.5, "planned": 1.5, "unplanned": 1.5, "mode": 0.5}
    | _against(3, "machine part clerical other"),
    "record_id": {"order": 3, "work": 1.9, "id": 0.7}
    | _against(3, f"machine part type date text clerical other {_AMOUNTS}"),
    "cost": {"cost": 3, "total": 1, "labour": -0.5, "part": -0.3, "machine": -0.5}
    | _against(3, "clerical planned type id quantity"),
    "downtime_hours": {"downtime": 3, "duration": 2.8, "measure": 0.3, "total": 0.3}
    | _against(3, "labour cost clerical planned type id mode start end"),
    "quantity": {"quantity": 3} | _against(3, "measure cost clerical other"),
    "failure_mode": {"mode": 3, "failure": 2.5, "type": 0.8, "text": 0.4, "id": 0.2}
    | _against(3, "machine clerical other date cost"),
    "serial": {"serial": 2.9, "part": 1} | _against(3, "machine"),
}


def by_header(column: Column, field: str) -> float:
    points = {"unknown": -0.3} | HEADER_POINTS[field]
    exact = column.words.replace(" ", "") == field.replace("_", "")
    return sum(points.get(concept, 0) for concept in sorted(column.concepts)) + 2 * exact


def ranked(columns: Iterable[Column], merit: Callable[[Column], float]) -> dict[Column, float]:
    """The columns that could serve at all, best first."""
    scored = sorted(((column, merit(column)) for column in columns), key=lambda pair: -pair[1])
    return {column: points for column, points in scored if points > NEVER}


def best(columns: Iterable[Column], merit: Callable[[Column], float]) -> Column | None:
    return next((c for c, points in ranked(columns, merit).items() if points >= LIKELY), None)


def as_machine(column: Column) -> float:
    if not _holds_names(column) or column.filled < 0.3:
        return NEVER
    count, rows = len(column.values), int(column.counts.sum())
    coded = column.share(CODED)
    points = by_header(column, "machine_id") + coded + math.log10(min(count, 100)) / 2
    points += 0.7 * (coded > 0.9 and column.is_patterned)
    if column.wordiness > 4 and coded < 0.8:
        points -= 3
    if count == 1 and rows > 1:
        points -= 2
    elif _is_class(column):
        points -= 1.5 + 2 * column.parts
    return points - 2 * (1 - column.filled)


def as_component(column: Column) -> float:
    if not _holds_names(column) or column.filled < 0.1:
        return NEVER
    count, coded = len(column.values), column.share(CODED)
    # Names of parts in a language that we lack are no reason to doubt a plain header.
    parts = max(column.parts, 0.7 * ("part" in column.concepts))
    points = by_header(column, "component") + (1 - coded) * (0.7 + 3 * parts)
    if "part" not in column.concepts:
        points -= coded + (count == 1)
        described = "text" in column.concepts and "system" not in column.concepts
        points -= 2.5 * (described and column.wordiness > 2.5)
        points -= 3 * _lists_jobs(column)
        # Little but the names of parts, even under a header such as "Reason".
        points += 0.7 * (parts > 0.8 and column.wordiness < 1.5 and "mode" in column.concepts)
    if is_prose(column):
        points -= 4
    elif "machine" in column.concepts and _is_class(column):
        points += 1.5
    # Hundreds of components have too few events each, where a coarser column is at hand.
    return points - max(math.log10(count / 60), 0) - 1.5 * (1 - column.filled)


def as_date(column: Column) -> float:
    if not (column.is_dated or counts_time(column)):
        return NEVER
    readable = column.filled * (column.readable if column.is_dated else 0.75)
    points = by_header(column, "date") - 4 * (1 - readable)
    points -= 3 * (column.rank("installed") in range(DOUBTFUL) and "end" not in column.concepts)
    return points - 3 * (len(column.values) == 1 and column.repeats > 5)


def as_text(column: Column) -> float:
    if column.wordiness < 1.5 or column.is_dated or column.filled < 0.4:
        return NEVER
    varied = len(column.values) > MOST_LABELS and column.reports > 0.4
    points = by_header(column, "text") + 2.8 * (is_prose(column) or varied or _lists_jobs(column))
    points += column.parts * (2 if column.wordiness > 2.2 else 1)
    points += bool(REMEDY.fullmatch(column.words)) * 2 * column.reports * (not is_prose(column))
    return points + min(column.wordiness, 5) / 10 - 2 * (1 - column.filled)


def is_prose(column: Column) -> bool:
    """Whether people typed the cells, rather than chose them from a list."""
    if column.wordiness < 2.2 or len(column.values) < 5:
        return False
    return bool(np.mean(column.counts == 1) > 0.5 or column.wordiness >= 3.5)


def names_parts(column: Column) -> bool:
    return as_component(column) >= LIKELY


def counts_time(column: Column) -> bool:
    """Whether it may hold days since some start, as traces of experiments and clusters do."""
    about = column.concepts - {"measure"}
    timed = "date" in about and bool(
        about & {"work", "failure", "start"} or "stamp" in column.words
    )
    return (
        timed and column.is_numeric and not column.is_dated and not about & {"downtime", "labour"}
    )


def _lists_jobs(column: Column) -> bool:
    """Each of "Brake inspection" and "Brake replacement" is a text about one component."""
    return len(column.values) >= 5 and min(column.actions, column.parts) > 0.5


def _is_class(column: Column) -> bool:
    """A few plain words, over and over, are classes of equipment rather than the machines."""
    count = len(column.values)
    return count <= 30 and column.repeats >= 4 * count and column.share(CODED) < 0.5


def _holds_names(column: Column) -> bool:
    flag = column.is_flag and not column.is_numeric
    return not (column.is_dated or column.is_clock or column.is_fractional or flag)
