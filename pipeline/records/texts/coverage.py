"""How well a project's words cover its texts, and what to add."""

from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.records.cells.columns import whole
from partlife.pipeline.records.texts.proposal import Proposed, candidates
from partlife.pipeline.records.texts.spelling import key_of
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.store.connect import connect

EXAMPLES = 3
MOST_MISSING = 10


class Covered(NamedTuple):
    component: str
    rows: int
    examples: list[str]
    """The commonest text for each word that placed some, the commonest word first."""


@dataclass(frozen=True)
class Coverage:
    rows: int
    placed_by: dict[str, int]
    """The rows placed by their `column`, by a `word`, and by what was `learned`."""
    cost_share: float | None
    components: list[Covered]
    missing: list[Proposed]
    """New components that would place the most of the other rows."""
    unplaced: list[tuple[str, int]]
    """The commonest texts that were not placed, with their rows."""


def coverage(texts: pa.Table, settings: Settings) -> Coverage:
    """From `Records.texts`. A credit counts by its size, so that a share stays within 100%."""
    with connect() as connection:
        connection.register("texts", texts)
        row = "count(DISTINCT (source_file, source_row))"
        [(rows, cost_share)] = connection.sql(f"""
            SELECT {row}, sum(abs(cost) * (component IS NOT NULL)::INT) / nullif(sum(abs(cost)), 0)
            FROM texts""").fetchall()
        placed_by = connection.sql("""
            SELECT way, count(*) FROM (
                SELECT max(split_part(placed_by, ':', 1)) AS way FROM texts
                WHERE component IS NOT NULL GROUP BY source_file, source_row)
            GROUP BY way ORDER BY 2 DESC, way""").fetchall()
        components = connection.sql(f"""
            WITH counted AS (
                SELECT component, placed_by, text, {row} AS n FROM texts
                WHERE component IS NOT NULL AND placed_by != 'column' GROUP BY ALL
            ), ranked AS (
                SELECT *, sum(n) OVER word AS word_rows,
                    row_number() OVER (word ORDER BY n DESC, text) AS place
                FROM counted WINDOW word AS (PARTITION BY component, placed_by))
            SELECT component, sum(n)::BIGINT, arg_min(text, (place, -word_rows, text), {EXAMPLES})
            FROM ranked GROUP BY component ORDER BY 2 DESC, component""").fetchall()
        unplaced = connection.sql(f"""
            SELECT min(text), count(*) FROM texts WHERE component IS NULL AND text IS NOT NULL
            GROUP BY lower(text) ORDER BY 2 DESC, 1 LIMIT {MOST_MISSING}""").fetchall()
    return Coverage(
        rows,
        dict(placed_by),
        cost_share,
        [Covered(*each) for each in components],
        _missing(whole(texts["text"].filter(pc.is_null(texts["component"]))), settings),
        unplaced,
    )


def _missing(texts: pa.Array, settings: Settings) -> list[Proposed]:
    """None that the project file has already, as it could not then be pasted."""
    own = [word for name, facts in settings.components.items() for word in (name, *facts.words)]
    taken = {key_of(word) for word in own}
    verbs = {word: kind for source in settings.events for word, kind in source.kinds.items()}
    return [
        each
        for each in candidates(texts, verbs)
        if taken.isdisjoint(map(key_of, (each.name, *each.words)))
    ][:MOST_MISSING]
