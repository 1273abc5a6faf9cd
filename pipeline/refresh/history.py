"""At publishing: put the headlines on record, work out what changed, and tell of a worsening."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, time
from pathlib import Path

import pandas as pd
import pyarrow as pa

from partlife.pipeline.history.archive import (
    ALERTS,
    PUBLISHED,
    REPLAYED,
    Archive,
    history_table,
    merged,
    news,
    stamped,
)
from partlife.pipeline.history.changes import changes
from partlife.pipeline.history.files import STORED
from partlife.pipeline.history.headlines import FLEET, HEADLINES, Dated, headlines
from partlife.pipeline.refresh.notify import MOST_NAMES, listed, notify
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.snapshot import Manifest, Snapshot
from partlife.pipeline.report.history.findings import faster
from partlife.pipeline.store.tables.components import COMPONENTS, PROVENANCE
from partlife.pipeline.store.tables.fleet import DATA_WARNINGS, EVENT_LOG
from partlife.pipeline.store.tables.history import CHANGES, HISTORY

Pieces = Mapping[str, list[pa.Table]]


class Publication:
    """Adds `history` and `changes` to the gathered `pieces`. With `--out` it keeps no history."""

    def __init__(self, project: Project, snapshot: Snapshot, pieces: Pieces) -> None:
        self._project, self._archive = project, Archive(project.history)
        current = headlines(pieces, list(_dates(pieces, snapshot.manifest)))
        self._new, self._unheard = STORED.empty_table(), pd.DataFrame()
        if project.out:
            own, nothing = stamped(current), self._new
            record = (
                merged(nothing, nothing, own) if project.as_of else merged(own, nothing, nothing)
            )
        else:
            published, replayed, alerts = self._read(pieces)
            self._new = stamped(news(current, published))
            record = merged(published, self._new, replayed)
            fleet = pieces[EVENT_LOG.name], snapshot.table("machines")
            moved, self._unheard = changes(current, record, alerts, *fleet)
            pieces[CHANGES.name].append(moved)
        pieces[HISTORY.name].append(history_table(record))

    def record(self) -> None:
        """Just before the swap of the warehouse, so that nothing is seen that is not on record."""
        self._archive.add(PUBLISHED, self._new)

    def alert(self) -> None:
        if len(rows := self._unheard):
            said = [f"{row['component']}: {faster(row)}" for row in rows.to_dict("records")]
            names = listed(list(rows["component"].unique()))
            notify(
                self._project,
                " ".join([f"failing faster than forecast: {names}.", *said[:MOST_NAMES]]),
            )
            told = rows.assign(as_of=rows["until"], estimate=rows["latest"])
            columns = told.reindex(columns=HEADLINES.names).assign(machine_id=None, time_scale=None)
            self._archive.add(ALERTS, stamped(pa.Table.from_pandas(columns, HEADLINES, False)))

    def _read(self, pieces: Pieces) -> list[pa.Table]:
        known = self._archive.damaged()
        try:
            shelves = [self._archive.read(shelf) for shelf in (PUBLISHED, REPLAYED, ALERTS)]
        finally:
            damaged = self._archive.damaged()
            if fresh := [path for path in damaged if path not in known]:
                notify(self._project, self._about_damage(fresh))
        if damaged:
            row = ("damaged_history", "warning", self._about_damage(damaged))
            frame = pd.DataFrame([row], columns=DATA_WARNINGS.names)
            pieces[DATA_WARNINGS.name].append(DATA_WARNINGS.conform(frame))
        return shelves

    def _about_damage(self, paths: Sequence[Path]) -> str:
        names = listed([path.relative_to(self._project.folder).as_posix() for path in paths])
        return (
            f"Part of the history could not be read, and is set aside in {names}. Restore the "
            "day's file from a backup, or replay it with `partlife backfill`. Then delete what "
            "was set aside."
        )


def _dates(pieces: Pieces, manifest: Manifest) -> Iterator[Dated]:
    """A stale result keeps its own date and time scale."""
    if manifest.as_of:
        yield Dated(FLEET, manifest.as_of, manifest.settings.time_scale)
    about, provenance = (
        pa.concat_tables(pieces[table.name]).to_pylist() for table in (COMPONENTS, PROVENANCE)
    )
    scales = {row["component"]: json.loads(row["settings"])["time_scale"] for row in provenance}
    for row in about:
        if (name := row["component"]) in scales:
            as_of = row["as_of"] or datetime.combine(row["refreshed_at"], time())
            yield Dated(name, as_of, scales[name])
