"""The history's folder. What was published and what was replayed never share a file."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.history.files import (
    DAMAGED,
    STORED,
    day_path,
    days_in,
    inputs_of,
    read_day,
    write_day,
)
from partlife.pipeline.history.headlines import FLEET, HEADLINES
from partlife.pipeline.store.connect import scratch
from partlife.pipeline.store.tables.history import HISTORY

PUBLISHED, REPLAYED, ALERTS = "published", "replayed", "alerts"
_ENTRY = ["component", "as_of"]

# A date that is published again after a later one, as by moving `as_of` back, is a replay in all
# but name, and so corrects nothing.
_NEWS = f"""
    WITH standing AS (FROM stored SEMI JOIN current USING (component, as_of) WHERE NOT superseded),
    said AS (SELECT {", ".join(HEADLINES.names)} FROM standing),
    differing AS ((FROM current EXCEPT FROM said) UNION (FROM said EXCEPT FROM current)),
    passed AS (
        FROM (SELECT DISTINCT component, as_of, refreshed_at FROM standing) AS entry
        SEMI JOIN stored AS later ON later.component = entry.component
            AND later.as_of > entry.as_of AND later.refreshed_at > entry.refreshed_at
    )
    FROM current SEMI JOIN differing USING (component, as_of)
    ANTI JOIN passed USING (component, as_of) ORDER BY ALL"""


@dataclass(frozen=True)
class Archive:
    folder: Path

    def read(self, shelf: str) -> pa.Table:
        days = (read_day(path) for path in days_in(self.folder / shelf))
        return pa.concat_tables([STORED.empty_table(), *(day for day in days if day is not None)])

    def damaged(self) -> list[Path]:
        return sorted(self.folder.glob(f"*/*{DAMAGED}"))

    def add(self, shelf: str, rows: pa.Table) -> None:
        """Nothing is removed: earlier rows of the same component and `as_of` are marked."""
        days = rows["as_of"].cast(pa.date32())
        for day in days.unique().to_pylist():
            path, new = day_path(self.folder / shelf, day), rows.filter(pc.equal(days, day))
            if (old := read_day(path)) is not None:
                new = _followed_by(old, new)
            write_day(path, new)

    def is_replayed(self, day: date, inputs: str) -> bool:
        stored = read_day(day_path(self.folder / REPLAYED, day))
        return stored is not None and inputs_of(stored) == inputs

    def put_replay(self, day: date, rows: pa.Table, inputs: str) -> None:
        write_day(day_path(self.folder / REPLAYED, day), stamped(rows), inputs)


def stamped(rows: pa.Table) -> pa.Table:
    """From `HEADLINES` to `STORED`."""
    now = pa.scalar(datetime.now(UTC).replace(tzinfo=None), pa.timestamp("us"))
    columns = [*rows.columns, pa.repeat(now, len(rows)), pa.repeat(False, len(rows))]
    return pa.table(columns, schema=STORED)


def news(current: pa.Table, published: pa.Table) -> pa.Table:
    """The `current` headlines of each component of which they are not yet on record."""
    with scratch() as connection:
        connection.register("current", current)
        connection.register("stored", published)
        return connection.sql(_NEWS).to_arrow_table().cast(HEADLINES)


def merged(published: pa.Table, new: pa.Table, replayed: pa.Table) -> pa.Table:
    """All that is on record once `new` is, with its `origin`. A replay only fills gaps."""
    published = _followed_by(published, new)
    replayed = replayed.filter(pc.invert(_among(replayed, published)))
    return pa.concat_tables(
        rows.append_column("origin", pa.repeat(origin, len(rows)))
        for origin, rows in ((REPLAYED, replayed), (PUBLISHED, published))
    )


def history_table(record: pa.Table) -> pa.Table:
    """From `merged` to `HISTORY`."""
    standing = record.filter(~pc.field("superseded") & (pc.field("component") != FLEET))
    return standing.select(HISTORY.names).cast(HISTORY.arrow)


def _followed_by(old: pa.Table, new: pa.Table) -> pa.Table:
    superseded = pc.or_(old["superseded"], _among(old, new))
    return pa.concat_tables([old.set_column(len(STORED) - 1, "superseded", superseded), new])


def _among(rows: pa.Table, others: pa.Table) -> pa.ChunkedArray:
    """Whether each row's component and `as_of` occur in `others`."""
    found = pa.chunked_array([pa.repeat(False, len(rows))])
    shared = others.select(_ENTRY).filter(pc.is_in(others["as_of"], rows["as_of"].unique()))
    for group in shared.group_by("as_of").aggregate([("component", "distinct")]).to_pylist():
        named = pc.is_in(rows["component"], pa.array(group["component_distinct"], pa.string()))
        found = pc.or_(found, pc.and_(pc.equal(rows["as_of"], group["as_of"]), named))
    return found
