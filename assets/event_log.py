"""Keep Dagster's SQLite event log from costing more than the work that it records."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import dagster as dg
import sqlalchemy as sa

from partlife.assets.instance import is_own
from partlife.pipeline.refresh.project import Project

INDEX = "index"


@contextmanager
def recording_quickly(
    instance: dg.DagsterInstance, project: Project, run_id: str
) -> Iterator[None]:
    """For each event Dagster opens two files, compiles its SQL anew and waits for the disk. Here a
    run keeps both open. A power cut can then lose the last events, but cannot damage the files."""
    storage: Any = instance.event_log_storage
    # Only SQLite's storage has shards. Someone else's instance keeps the safety that they chose.
    sharded = hasattr(storage, "path_for_shard") and is_own(instance, project)
    if not sharded or "index_connection" in vars(storage):
        yield
        return
    index, own = (Path(storage.path_for_shard(shard)) for shard in (INDEX, run_id))
    if not own.exists():
        _create_like(index, own, project)
    usual, this_run = storage.run_connection, run_id
    with ExitStack() as stack:
        of_index, of_run = (stack.enter_context(_kept_open(path)) for path in (index, own))
        storage.index_connection = of_index.begin
        storage.run_connection = lambda run_id=None: (
            of_run.begin() if run_id == this_run else usual(run_id)
        )
        storage.has_table = cache(storage.has_table)
        try:
            yield
        finally:
            del storage.index_connection, storage.run_connection, storage.has_table


@contextmanager
def _kept_open(path: Path) -> Iterator[sa.Engine]:
    url = sa.URL.create("sqlite", database=str(path))
    engine = sa.create_engine(url, connect_args={"timeout": 60})
    sa.event.listen(engine, "connect", lambda new, _: new.execute("PRAGMA synchronous = NORMAL"))
    try:
        yield engine
    finally:
        engine.dispose()


def _create_like(index: Path, shard: Path, project: Project) -> None:
    """Every shard has the index's tables. Dagster would load all its migrations to make them."""
    with closing(sqlite3.connect(index, timeout=60)) as model:
        tables = model.execute(
            "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY rowid"
        ).fetchall()
        revisions = model.execute("SELECT * FROM alembic_version").fetchall()
    with project.replacing(shard) as path, closing(sqlite3.connect(path)) as new:
        new.executescript(";".join(["BEGIN", *(sql for (sql,) in tables)]))
        new.executemany("INSERT INTO alembic_version VALUES (?)", revisions)
        new.commit()
        new.execute("PRAGMA journal_mode = WAL")
