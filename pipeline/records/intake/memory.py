"""What was worked out from one export alone, kept until that export changes.

Nothing that other files bear on may be kept here, such as the order of day and month.
"""

import hashlib
import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from partlife.pipeline.errors import InputError
from partlife.pipeline.store.parts import DamagedPartError, Part, write_part

PARSED_FORMAT = 1
# A larger file is known by its times, since hashing it would take much of what is saved.
HASHED_BYTES = 32_000_000
# Some file systems' clocks are so coarse that a second change within this time would not show.
TICK_SECONDS = 2

# Anything that JSON gives back unchanged, and tables.
Answer = tuple[Any, list[pa.Table]]


@dataclass(frozen=True, eq=False)
class Memory:
    """folder: holds a part for each file and subject.
    version: differs if the code that parses does.
    replacing: as `Project.replacing`.
    """

    folder: Path
    version: str
    replacing: Callable[[Path], AbstractContextManager[Path]]
    asked: set[str] = field(default_factory=set)

    def recall(
        self, path: Path, subject: object, terms: object, work: Callable[[], Answer], is_copy: bool
    ) -> Answer:
        """What `work` gives, which must depend only on the file's content and on `terms`.

        subject: names the file and the question. Its new answer replaces the old.
        is_copy: whether the file was just fetched, so that its times say nothing.
        """
        entry = self.folder / f"{_digest(subject)}.zip"
        self.asked.add(entry.name)
        try:
            identify = _times if not is_copy and _times_suffice(path) else _content
            identity = identify(path)
        except OSError:
            return work()  # which says what is wrong
        key = _digest((self.version, terms, identity))
        with suppress(DamagedPartError, PermissionError), Part(entry) as part:
            if (part.header.get("format"), part.header.get("key")) == (PARSED_FORMAT, key):
                return part.header["facts"], [part.coded(name) for name in part.header["tables"]]
        facts, tables = work()
        # A full disk costs the next read some time, and this one nothing.
        with suppress(OSError, InputError):
            if identify(path) == identity:
                with self.replacing(entry) as new:
                    header = {"format": PARSED_FORMAT, "key": key, "facts": facts}
                    write_part(new, header, {str(n): table for n, table in enumerate(tables)})
        return facts, tables

    def forget_the_rest(self) -> None:
        """Call it once every export has been read."""
        for entry in self.folder.glob("*.zip"):
            if entry.name not in self.asked:
                with suppress(OSError):
                    entry.unlink()


def _times_suffice(path: Path) -> bool:
    """No program can set the change time back. Windows reports the time of creation instead."""
    status = path.stat()
    settled = time.time() - max(status.st_ctime, status.st_mtime) > TICK_SECONDS
    return status.st_size > HASHED_BYTES and settled and os.name != "nt"


def _times(path: Path) -> object:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _content(path: Path) -> object:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]
