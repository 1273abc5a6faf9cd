"""Copy tables of the warehouse into the team's database, in one transaction."""

from collections.abc import Sequence

import duckdb
import pyarrow as pa
import sqlalchemy as sa

from partlife.pipeline.errors import InputError
from partlife.pipeline.remote.access import Checkpoint
from partlife.pipeline.store.connect import identifier

PUBLISHED_FORMAT = 1
# Lists the tables that partlife made. It changes no other.
REGISTER = "partlife_tables"
BATCH_ROWS = 20_000


def copy_tables(
    warehouse: duckdb.DuckDBPyConnection,
    names: Sequence[str],
    database: sa.Connection,
    schema: str | None,
    checkpoint: Checkpoint,
) -> dict[str, int]:
    """Commits, and returns each table's rows."""
    inspector = sa.inspect(database)
    if schema and not inspector.has_schema(schema):
        database.execute(sa.schema.CreateSchema(schema))
    register = _register(database, schema)
    own = set(database.scalars(sa.select(register.c.table_name)))
    present = [name for name in names if inspector.has_table(name, schema)]
    if theirs := [name for name in present if name not in own]:
        raise InputError(
            f"it already has {', '.join(theirs)}, which partlife did not create. Nothing was "
            "changed. Set `schema` in [publish], or leave those out of `tables`."
        )
    counts = {}
    for name in names:
        rows = warehouse.sql(f"FROM {identifier(name)}").to_arrow_reader(BATCH_ROWS)
        table = _emptied(database, name, schema, rows.schema, name in present)
        counts[name] = 0
        for batch in rows:
            checkpoint()
            if len(batch):
                keyed = batch.rename_columns([column.key for column in table.columns])
                database.execute(table.insert(), keyed.to_pylist())
            counts[name] += len(batch)
        if name not in own:
            database.execute(
                register.insert(), {"table_name": name, "format_version": PUBLISHED_FORMAT}
            )
    checkpoint()
    database.commit()
    return counts


def _register(database: sa.Connection, schema: str | None) -> sa.Table:
    register = sa.Table(
        REGISTER,
        sa.MetaData(schema),
        sa.Column("table_name", sa.String(200), primary_key=True),
        sa.Column("format_version", sa.Integer, nullable=False),
    )
    register.create(database, checkfirst=True)
    newest = database.scalar(sa.select(sa.func.max(register.c.format_version))) or 0
    if newest > PUBLISHED_FORMAT:
        raise InputError("a later release published there. Nothing was changed. Upgrade partlife.")
    # Holds the rows, so that two publishes at once take turns instead of mixing.
    database.execute(register.update().values(format_version=register.c.format_version))
    return register


def _emptied(
    database: sa.Connection, name: str, schema: str | None, fields: pa.Schema, exists: bool
) -> sa.Table:
    """A table whose columns still fit is kept, and with it the team's views, grants and indexes."""
    # Keys of our own, since a covariate's name may not be fit for a parameter.
    columns = [sa.Column(f.name, _type(f.type), key=f"c{n}") for n, f in enumerate(fields)]
    table = sa.Table(name, sa.MetaData(schema), *columns)
    if exists:
        found = {c["name"]: c["type"] for c in sa.inspect(database).get_columns(name, schema)}
        if all(
            isinstance(found[c.name], sa.String) == isinstance(c.type, sa.String)
            for c in columns
            if c.name in found
        ):
            database.execute(table.delete())
            for column in (column for column in columns if column.name not in found):
                _add(database, table, column)
            return table
        table.drop(database)
    table.create(database)
    return table


def _add(database: sa.Connection, table: sa.Table, column: sa.Column[object]) -> None:
    # Alembic comes with Dagster, and knows each dialect's ALTER TABLE.
    from alembic.ddl.base import AddColumn

    database.execute(AddColumn(table.name, column, schema=table.schema))


def _type(kind: pa.DataType) -> sa.types.TypeEngine[object]:
    for fits, declared in (
        (pa.types.is_boolean, sa.Boolean),
        (pa.types.is_integer, sa.BigInteger),
        (pa.types.is_floating, sa.Double),
        (pa.types.is_timestamp, sa.DateTime),
    ):
        if fits(kind):
            return sa.types.to_instance(declared)
    return sa.types.to_instance(sa.UnicodeText)
