"""A query's rows, saved as a Parquet file so that they are then read like any other export."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy as sa

from partlife.pipeline.errors import InputError
from partlife.pipeline.remote.access import Checkpoint
from partlife.pipeline.remote.engines import transaction

BATCH_ROWS = 50_000
# Without parameters, no driver takes a % or a : in the user's query for one.
_AS_WRITTEN = {"no_parameters": True}


def save_rows(
    url: str, query: str, path: Path, megabytes: float, seconds: float, checkpoint: Checkpoint
) -> None:
    with transaction(url, seconds, writing=False) as connection:
        options = _AS_WRITTEN | {"stream_results": True, "max_row_buffer": BATCH_ROWS}
        result = connection.exec_driver_sql(query, execution_options=options)
        batches, size = _batches(result), 0
        first = next(batches)
        with closing(result), pq.ParquetWriter(path, first.schema) as file:
            file.write_batch(first)
            for batch in batches:
                checkpoint()
                if (size := size + batch.nbytes) > megabytes * 1e6:
                    raise InputError(
                        f"its rows take more than `unpacked_megabytes` = {megabytes:g} in "
                        "[limits]. Select fewer columns, or raise the limit."
                    )
                file.write_batch(batch)


def latest_change(url: str, query: str, column: str, seconds: float) -> str:
    """The count shows a deleted row, and the latest value of `column` a new or corrected one."""
    with transaction(url, seconds, writing=False) as connection:
        name = connection.dialect.identifier_preparer.quote(column)
        asked = f"SELECT count(*), max(source.{name}) FROM (\n{query}\n) source"
        return _answer(connection, asked)


def answer_to(url: str, query: str, seconds: float) -> str:
    with transaction(url, seconds, writing=False) as connection:
        return _answer(connection, query)


def whole_table(url: str, table: str, seconds: float) -> str:
    """The query for `table` or `schema.table`, quoted as its database needs."""
    with transaction(url, seconds, writing=False) as connection:
        schema, _, name = table.rpartition(".")
        if not sa.inspect(connection).has_table(name, schema or None):
            found = sorted(sa.inspect(connection).get_table_names(schema or None))
            raise InputError(f"there is no such table. It has: {', '.join(found[:20]) or 'none'}.")
        quote = connection.dialect.identifier_preparer.quote
        quoted = ".".join(quote(part) for part in (schema, name) if part)
        doubled = connection.dialect.paramstyle in ("format", "pyformat")
        return f"SELECT * FROM {quoted.replace('%%', '%') if doubled else quoted}"


def _answer(connection: sa.Connection, query: str) -> str:
    return repr(connection.exec_driver_sql(query, execution_options=_AS_WRITTEN).fetchall())


def _batches(result: sa.CursorResult[tuple[object, ...]]) -> Iterator[pa.RecordBatch]:
    """The first is empty, and gives the columns of a query that has no rows."""
    # The cursors of ADBC and DuckDB have one of these.
    for method in ("to_arrow_reader", "fetch_record_batch"):
        if arrow := getattr(result.cursor, method, None):
            reader = arrow()
            yield pa.RecordBatch.from_pylist([], reader.schema)
            yield from reader
            return
    schema = pa.schema((name, pa.string()) for name in list(result.keys()))
    yield pa.record_batch([[]] * len(schema), schema=schema)
    for rows in result.partitions(BATCH_ROWS):
        yield pa.record_batch(list(map(_as_text, zip(*rows, strict=True))), schema=schema)


def _as_text(values: Sequence[object]) -> pa.Array:
    """Text, because a column's type may show only in a later batch, or differ from row to row."""
    return pa.array([v if v is None or type(v) is str else _spelt(v) for v in values], pa.string())


def _spelt(value: object) -> str:
    if isinstance(value, datetime) and value.tzinfo:
        return str(value.astimezone(UTC).replace(tzinfo=None))
    if isinstance(value, float | Decimal):
        # Ids are often stored as fractions.
        return format(Decimal(str(value)).normalize(), "f")
    return "(not text)" if isinstance(value, bytes | memoryview) else str(value)
