"""Open DuckDB so that it never fetches anything, and quote users' text for it."""

from functools import cache
from pathlib import Path

import duckdb


def connect(
    path: Path | str = ":memory:", read_only: bool = False, threads: int = 1
) -> duckdb.DuckDBPyConnection:
    """A second thread doubles the CPU time of small queries, so ask for it only for large ones."""
    connection = duckdb.connect(
        path,
        read_only=read_only,
        config={
            "autoinstall_known_extensions": False,
            "threads": threads,
            # Analysts' older clients must be able to open the warehouse.
            "storage_compatibility_version": "v1.0.0",
        },
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def scratch() -> duckdb.DuckDBPyConnection:
    """For queries on registered tables, which no other connection sees. It opens at no cost."""
    return _empty_database().cursor()


@cache
def _empty_database() -> duckdb.DuckDBPyConnection:
    return connect()


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """For the places where DuckDB takes no parameter, such as a view's definition."""
    return "'" + text.replace("'", "''") + "'"
