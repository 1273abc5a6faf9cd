"""Zip archives and compressed files, unpacked in memory and within the limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.formats.sheet import Load, Request
from partlife.pipeline.records.formats.workbook import is_workbook
from partlife.pipeline.records.inbox import is_export_name

COMPRESSED: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def unpacked(path: Path, start: bytes, request: Request) -> dict[str, Load] | None:
    """The files in an archive, by name; None if this is no archive."""
    if signature := next((mark for mark in COMPRESSED if re.match(mark, start)), None):
        data = _decompressed(path, COMPRESSED[signature], request)
        return {path.stem: lambda: data}
    if not start.startswith(b"PK") or not zipfile.is_zipfile(path):
        return None
    with _explained(), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
    if is_workbook(members):
        return None
    # zipfile never gives more of a member than the size that is declared here.
    request.check_size(sum(member.file_size for member in members), "unpacked_megabytes")
    members = [
        member
        for member in members
        if not member.is_dir() and is_export_name(PurePosixPath(member.filename).name)
    ]
    files: dict[str, Load] = {m.filename: partial(_member, path, m) for m in members}
    if len(files) < len(members):
        raise InputError("holds several files of one name. Unpack it, and keep those to be read.")
    return dict(sorted(files.items()))


def _member(path: Path, member: zipfile.ZipInfo) -> bytes:
    with _explained(), zipfile.ZipFile(path) as archive, archive.open(member) as file:
        return file.read(member.file_size + 1)


def _decompressed(path: Path, opener: Callable[[Path], Any], request: Request) -> bytes:
    data = io.BytesIO()
    with _explained(), opener(path) as file:
        while block := file.read(1 << 22):
            data.write(block)
            request.check_size(data.tell(), "unpacked_megabytes")
    return data.getvalue()


@contextmanager
def _explained() -> Iterator[None]:
    damaged = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, RuntimeError)
    try:
        yield
    except damaged as error:
        cause = "it is encrypted" if "is encrypted" in str(error) else error
        raise InputError(
            f"cannot be unpacked ({cause}). It may be cut short or protected by a password; "
            "unpack it yourself, or export it again."
        ) from None
