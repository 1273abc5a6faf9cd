"""Keep Dagster's SQLite event log from making a run wait for the disk."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import dagster as dg
from sqlalchemy import Pool, event

from partlife.assets.instance import is_own
from partlife.pipeline.refresh.project import Project


@contextmanager
def recording_quickly(
    instance: dg.DagsterInstance, project: Project, run_id: str
) -> Iterator[None]:
    """Dagster opens two files for each event, and syncs as it commits to each and again as it
    closes each. Without that, a power cut can lose the last events but cannot damage the files."""
    # Only SQLite's storage has shards. Someone else's instance keeps the safety that they chose.
    path_of = getattr(instance.event_log_storage, "path_for_shard", None)
    with ExitStack() as stack:
        already = event.contains(Pool, "connect", _commit_without_waiting)
        if path_of and is_own(instance, project) and not already:
            # Asking about a run creates its file.
            instance.get_records_for_run(run_id, limit=1)
            for shard in ("index", run_id):
                # Only the last connection to close folds the write-ahead log into the file.
                idle = sqlite3.connect(path_of(shard), timeout=60)
                stack.enter_context(closing(idle)).execute("PRAGMA schema_version").fetchall()
            event.listen(Pool, "connect", _commit_without_waiting)
            stack.callback(event.remove, Pool, "connect", _commit_without_waiting)
        yield


def _commit_without_waiting(connection: object, _: object) -> None:
    if isinstance(connection, sqlite3.Connection):
        connection.execute("PRAGMA synchronous = NORMAL")
