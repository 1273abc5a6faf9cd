"""Write a whole new warehouse and swap it in; open the published one."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb

from partlife.pipeline.errors import InputError, refuse_newer
from partlife.pipeline.store.connect import connect
from partlife.pipeline.store.replacing import replace_path

WAREHOUSE_FORMAT = 1
# From about this size on, more threads save more time than they spend waiting for each other.
LARGE_ROWS, LARGE_BYTES = 5_000_000, 200_000_000


@contextmanager
def replacing_warehouse(path: Path, rows: int = 0) -> Iterator[duckdb.DuckDBPyConnection]:
    """A new database that takes the place of `path` if the block ends well. Hold a lock.

    The live file is never opened for writing, so a reader cannot block a refresh and a crash
    cannot leave half of one.
    """
    if path.is_file():
        # Opening it refuses a later release's format. One that cannot be opened is replaced.
        with suppress(duckdb.Error, PermissionError), open_warehouse(path):
            pass
    scratch = path.with_name(".warehouse.new")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    try:
        with connect(scratch / path.name) as connection:
            # Trying these two takes a quarter of the time to write, and our columns gain little.
            connection.execute("SET disabled_compression_methods = 'fsst,alprd'")
            if rows > LARGE_ROWS:
                connection.execute("RESET threads")
            yield connection
            # Closing checkpoints too, but hides a failure such as a full disk.
            connection.execute("CHECKPOINT")
        # A log left by someone's write to the old file would be replayed into the new one.
        if (log := path.with_name(f"{path.name}.wal")).exists():
            replace_path(log, scratch / "old.wal", named=path)
        replace_path(scratch / path.name, path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def open_warehouse(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    if not path.is_file():
        raise InputError(f"There is no warehouse at {path} yet. Build it with `partlife run`.")
    with ExitStack() as stack:
        try:
            connection = connect(path, read_only=True)
        except duckdb.Error:
            # An analyst who opened it for writing locks even readers out, but not a copy.
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            connection = connect(shutil.copy(path, folder), read_only=True)
        stack.enter_context(connection)
        if path.stat().st_size > LARGE_BYTES:
            connection.execute("RESET threads")
        for (found,) in connection.sql("SELECT format_version FROM warehouse_info").fetchall():
            refuse_newer(path, found, WAREHOUSE_FORMAT)
        yield connection
