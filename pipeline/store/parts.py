"""A part is one file of stored work: tables and a JSON header in a zip archive.

One file can be swapped in atomically, and the archive's checksums reveal damage. The tables are
uncompressed Arrow streams, which need no decoding. Earlier releases wrote Parquet.
"""

import json
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq

from partlife.pipeline.store.coded import decoded, packed

HEADER = "header.json"
# Bytes pass through in pieces that stay in the processor's cache.
PIECE = 1 << 18


class DamagedPartError(Exception):
    """A stored part is missing or does not match its checksums."""


def write_part(
    path: Path, header: Mapping[str, Any], tables: Mapping[str, pa.Table], pack: bool = False
) -> None:
    """With `pack`, any column may be stored coded, or spelt out, as suits its length."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(HEADER, json.dumps({**header, "tables": list(tables)}))
        for name, given in tables.items():
            table = packed(given) if pack else given
            with (
                archive.open(f"{name}.arrows", "w", force_zip64=True) as member,
                pa.BufferedOutputStream(pa.PythonFile(member, "w"), PIECE) as sink,
                pa.ipc.new_stream(sink, table.schema) as stream,
            ):
                stream.write_table(table)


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
        """With any coded column spelt out."""
        return decoded(self.coded(name))

    def coded(self, name: str) -> pa.Table:
        """Just as it is stored."""
        with self._reading():
            entry = self._entry(name)
            content = pa.allocate_buffer(entry.file_size)
            with self._archive.open(entry) as member:
                shutil.copyfileobj(member, pa.FixedSizeBufferWriter(content), PIECE)
        if entry.filename.endswith(".arrows"):
            return pa.ipc.open_stream(content).read_all()
        return pq.ParquetFile(pa.BufferReader(content), pre_buffer=False).read(use_threads=False)

    def verify(self) -> None:
        """Check every table's bytes without decoding them."""
        with self._reading():
            for name in self.header["tables"]:
                with self._archive.open(self._entry(name)) as member:
                    while member.read(PIECE):
                        pass

    def _entry(self, name: str) -> zipfile.ZipInfo:
        try:
            entry = self._archive.getinfo(f"{name}.arrows")
        except KeyError:
            entry = self._archive.getinfo(f"{name}.parquet")
        if entry.file_size != entry.compress_size:
            raise ValueError(f"{name} has two sizes")
        return entry

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except PermissionError:
            raise
        # Damaged bytes can look like an unknown compression, a password or a bad offset.
        except (zipfile.BadZipFile, OSError, EOFError, KeyError, ValueError, RuntimeError) as error:
            raise DamagedPartError(f"{self._path} is missing or damaged ({error})") from error
