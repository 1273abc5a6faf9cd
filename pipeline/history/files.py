"""One day of the history as a Parquet file: checksummed, stamped, and replaced in one step."""

import os
import uuid
from contextlib import suppress
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from partlife.pipeline.errors import refuse_newer
from partlife.pipeline.history.headlines import HEADLINES
from partlife.pipeline.store.replacing import replace_path

HISTORY_FORMAT = 1
FORMAT_KEY, ROWS_KEY, INPUTS_KEY = b"partlife_history_format", b"rows", b"inputs"
DAMAGED = ".damaged"

# A superseded row was published, and then corrected for the same `as_of`.
STORED = pa.schema([*HEADLINES, ("refreshed_at", pa.timestamp("us")), ("superseded", pa.bool_())])


def day_path(folder: Path, day: date) -> Path:
    return folder / f"{day.isoformat()}.parquet"


def days_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("????-??-??.parquet"))


def read_day(path: Path) -> pa.Table | None:
    """None if there is none. A damaged one is set aside under another name, and never deleted."""
    try:
        # Apart from decoding, so that a disk or permission error is not taken for damage.
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    if (table := _decoded(path, content)) is None:
        replace_path(path, path.with_name(f"{path.name}.{uuid.uuid4().hex[:8]}{DAMAGED}"))
    return table


def _decoded(path: Path, content: bytes) -> pa.Table | None:
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        stamps = file.metadata.metadata or {}
        found = int(stamps[FORMAT_KEY])
    except (pa.ArrowException, OSError, KeyError, ValueError):
        return None
    refuse_newer(path, found, HISTORY_FORMAT)
    with suppress(pa.ArrowException, OSError, KeyError, ValueError):
        table = file.read(STORED.names, use_threads=False)
        if table.schema.equals(STORED) and len(table) == int(stamps[ROWS_KEY]):
            return table
    return None


def inputs_of(day: pa.Table) -> str:
    return bytes((day.schema.metadata or {}).get(INPUTS_KEY, b"")).decode(errors="replace")


def write_day(path: Path, rows: pa.Table, inputs: str = "") -> None:
    """inputs: what a replay was made from. Flushed, since a power cut must not empty it either."""
    stamps = {FORMAT_KEY: str(HISTORY_FORMAT), ROWS_KEY: str(len(rows)), INPUTS_KEY: inputs}
    path.parent.mkdir(parents=True, exist_ok=True)
    new = path.with_name(f".{path.name}.{uuid.uuid4().hex}.new")
    try:
        with new.open("wb") as file:
            table = rows.cast(STORED).replace_schema_metadata(stamps)
            pq.write_table(table, file, compression="zstd", write_page_checksum=True)
            file.flush()
            os.fsync(file.fileno())
        replace_path(new, path)
    finally:
        new.unlink(missing_ok=True)
