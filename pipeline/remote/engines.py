"""Connections to a database that SQLAlchemy knows, each within one transaction."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from partlife.pipeline.errors import InputError


@contextmanager
def transaction(url: str, seconds: float, *, writing: bool) -> Iterator[sa.Connection]:
    """Rolled back unless the block commits. Without `writing`, read-only where that can be set."""
    try:
        address = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise InputError("the variable does not hold an SQLAlchemy URL.") from None
    backend, options = address.get_backend_name(), {}
    if address.drivername == "postgresql":
        # SQLAlchemy's own default depends on its version. This is the driver of our extra.
        address = address.set(drivername="postgresql+psycopg2")
    if address.drivername.startswith("postgresql+psycopg"):
        options["connect_timeout"] = math.ceil(seconds)
    plain_sqlite = backend == "sqlite" and "uri" not in address.query
    if plain_sqlite and not writing and not Path(address.database or "").is_file():
        # Connecting would create it.
        raise InputError(f"there is no file {address.database}.")
    engine = sa.create_engine(
        address, poolclass=sa.NullPool, connect_args=options, hide_parameters=True
    )
    with engine.connect() as connection:
        if backend == "postgresql":
            connection.execution_options(postgresql_readonly=not writing)
            # So that the server too gives up on work that we no longer wait for.
            limit = str(math.ceil(1000 * seconds) + 1000)
            connection.execute(sa.select(sa.func.set_config("statement_timeout", limit, True)))
        elif backend == "sqlite":
            # Python's driver would commit each CREATE and DROP on its own.
            connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "PRAGMA query_only = ON")
        yield connection
