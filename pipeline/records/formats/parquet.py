"""Parquet files."""

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.formats.sheet import Format, Load, Request, Sheet, numbered, one_page
from partlife.pipeline.records.layout import DATE


def _read(load: Load, request: Request) -> Sheet:
    try:
        # Spark's timestamps would wrap around as nanoseconds, and 9999 become 1816.
        with pq.ParquetFile(pa.BufferReader(load()), coerce_int96_timestamp_unit="us") as file:
            about = file.metadata
            request.check_columns(about.num_columns)
            stored = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
            # Repeated values take next to no room in the file, but four bytes each once read.
            size = max(stored, 4 * about.num_rows * about.num_columns)
            request.check_size(size, "unpacked_megabytes")
            table = file.read()
        table.validate(full=True)
        while any(pa.types.is_struct(kind) for kind in table.schema.types):
            table = table.flatten()
        columns = [_as_text(column, request.source.decimal) for column in table.columns]
    except (pa.ArrowException, UnicodeDecodeError, OverflowError) as error:
        raise InputError(f"cannot be read as Parquet ({error}). Export it again.") from None
    return Sheet(table.column_names, columns, numbered(1, len(table)))


def _as_text(column: pa.ChunkedArray, decimal: str | None) -> pa.ChunkedArray:
    kind = column.type
    if pa.types.is_timestamp(kind):
        column = column.cast(DATE, safe=False)
    if pa.types.is_duration(kind):
        spans = column.cast(pa.duration("us"), safe=False).to_pylist()
        return pa.chunked_array(
            [["" if span is None else str(span) for span in spans]], pa.string()
        )
    try:
        text = column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # lists, shapes and other bytes
        return pa.chunked_array([pa.repeat("(not text)", len(column))])
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        text = pc.replace_substring(_whole_in_digits(column, text), ".", decimal or ".")
    return text.fill_null("")


def _whole_in_digits(column: pa.ChunkedArray, text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Ids are often stored as fractions, which Arrow writes as 7.00 or 1.2345678901e+10."""
    if pa.types.is_decimal(column.type):
        return pc.replace_substring_regex(text, r"\.0+$", "")
    numbers = column.cast(pa.float64())
    is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 1e16))
    digits = pc.if_else(is_whole, numbers, None).cast(pa.int64()).cast(pa.string())
    return pc.coalesce(digits, text)


PARQUET = Format("Parquet", lambda start: start.startswith(b"PAR1"), one_page(_read))
