"""Files behind an fsspec URL, such as s3://."""

import os
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import fsspec

from partlife.pipeline.errors import InputError
from partlife.pipeline.remote.access import Checkpoint

# What the stores call the facts that change with a file's content.
_STAMPS = ("ETag", "etag", "generation", "LastModified", "last_modified", "updated", "mtime")


@dataclass(frozen=True)
class StoredFile:
    url: str
    size: int
    stamp: str
    modified: float | None


def files_at(pattern: str) -> list[StoredFile]:
    store, path = _store(pattern)
    # A file's own name may hold brackets, which a pattern would read as a set of letters.
    literal = "[" in path and store.isfile(path)
    found = {path: store.info(path)} if literal else store.glob(path, detail=True)
    files = []
    for name, about in sorted(found.items()):
        if about["type"] == "file":
            stamps = [about[key] for key in _STAMPS if key in about]
            times = [s.timestamp() if isinstance(s, datetime) else s for s in stamps]
            modified = next((time for time in times if isinstance(time, float)), None)
            url = store.unstrip_protocol(name)
            files.append(StoredFile(url, about["size"] or 0, repr(stamps), modified))
    return files


def download(file: StoredFile, path: Path, megabytes: float) -> None:
    if file.size > megabytes * 1e6:
        raise InputError(
            f"{file.url} holds {file.size / 1e6:,.1f} MB, more than `file_megabytes` = "
            f"{megabytes:g} in [limits]. Split it into several files, or raise the limit."
        )
    store, stored = _store(file.url)
    store.get_file(stored, str(path))
    if file.size and path.stat().st_size != file.size:
        raise InputError(f"{file.url} changed or was cut off while it was read. Try again.")
    if file.modified:
        os.utime(path, (file.modified, file.modified))


def upload(files: dict[str, Path], folder: str, checkpoint: Checkpoint) -> None:
    """files: by their names under `folder`, in the order in which they should appear."""
    store, root = _store(folder)
    for name, path in files.items():
        checkpoint()
        target = f"{root.rstrip('/')}/{name}"
        if "file" in store.protocol:
            # On a disk, unlike in a bucket, a reader can see a file that is half written.
            store.makedirs(target.rpartition("/")[0], exist_ok=True)
            store.put_file(str(path), f"{target}.part")
            Path(f"{target}.part").replace(target)
        else:
            store.put_file(str(path), target)


def _store(url: str) -> tuple[fsspec.AbstractFileSystem, str]:
    # A new instance, since one that is kept would answer from its last listing.
    store, path = fsspec.url_to_fs(url, skip_instance_cache=True)
    return store, path
