"""A part is one file of stored work: Parquet tables and a JSON header in a zip archive.

One file can be swapped in atomically, and the archive's checksums reveal damage.
"""

import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq

HEADER = "header.json"


class DamagedPartError(Exception):
    """A stored part is missing or does not match its checksums."""


def write_part(path: Path, header: Mapping[str, Any], tables: Mapping[str, pa.Table]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(HEADER, json.dumps({**header, "tables": list(tables)}))
        for name, table in tables.items():
            sink = pa.BufferOutputStream()
            pq.write_table(
                table, sink, write_statistics=False, use_dictionary=False, compression="lz4"
            )
            archive.writestr(f"{name}.parquet", memoryview(sink.getvalue()))


class Part:
    """An open part. It goes on reading the same version if the file is replaced."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._reading():
            self._archive = zipfile.ZipFile(path)
        try:
            with self._reading():
                self.header: dict[str, Any] = json.loads(self._archive.read(HEADER))
        except DamagedPartError:
            self._archive.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._archive.close()

    def table(self, name: str) -> pa.Table:
        with self._reading():
            content = self._archive.read(f"{name}.parquet")
        parquet = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False)
        return parquet.read(use_threads=len(content) > 1 << 20)

    def verify(self) -> None:
        """Check every table's bytes without decoding them."""
        with self._reading():
            for name in self.header["tables"]:
                self._archive.read(f"{name}.parquet")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PermissionError:
            raise
        # Damaged bytes can look like an unknown compression, a password or a bad offset.
        except (zipfile.BadZipFile, OSError, EOFError, KeyError, ValueError, RuntimeError) as error:
            raise DamagedPartError(f"{self._path} is missing or damaged ({error})") from error
