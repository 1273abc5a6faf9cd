"""Which files a refresh reads. The sensor polls this, so it imports nothing heavy."""

import glob
import os
from pathlib import Path

from partlife.pipeline.settings.project import Settings
from partlife.pipeline.settings.sources import Source

UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp", ".swp", "~")
SYSTEM_FILES = ("thumbs.db", "desktop.ini", "_success")
# In the name of a list of parts to inspect, which is read without a section of its own.
INSPECTION_LIST = "parts_to_inspect"


def export_files(folder: Path, settings: Settings) -> list[Path]:
    sources = (*settings.events, settings.machines, settings.readings, *settings.lifetimes)
    found = {path for source in sources if source for path in source_files(folder, source)}
    return sorted(found.union(inspection_files(folder)))


def inspection_files(folder: Path) -> list[Path]:
    return [path for path in _inbox_files(folder) if INSPECTION_LIST in path.name.lower()]


def unread_files(folder: Path, settings: Settings) -> list[Path]:
    """What lies in the inbox, at any depth, and matches no section's `files`."""
    read = {os.path.realpath(path) for path in export_files(folder, settings)}
    return [path for path in _inbox_files(folder) if os.path.realpath(path) not in read]


def _inbox_files(folder: Path) -> list[Path]:
    found = []
    for parent, folders, names in os.walk(folder / "inbox"):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in names]
    return sorted(filter(is_export, found))


def source_files(folder: Path, source: Source) -> list[Path]:
    found = set()
    for pattern in source.patterns:
        # A file's own name may hold brackets, which a pattern would read as a set of letters.
        literal = glob.glob(glob.escape(pattern), root_dir=folder)  # noqa: PTH207
        names = literal or glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        if INSPECTION_LIST not in pattern.lower():
            names = [name for name in names if INSPECTION_LIST not in Path(name).name.lower()]
        found |= {folder / name for name in names}
    return sorted(filter(is_export, found))


def is_export(path: Path) -> bool:
    """False for lock files, hidden files and downloads that have not finished."""
    if not is_export_name(path.name):
        return False
    # Firefox keeps an empty file under the final name while it downloads.
    return os.path.isfile(path) and not os.path.exists(f"{path}.part")  # noqa: PTH110, PTH113


def is_export_name(name: str) -> bool:
    name = name.lower()
    return not (name.startswith((".", "~$")) or name.endswith(UNFINISHED) or name in SYSTEM_FILES)


def label(folder: Path, path: Path) -> str:
    """The file's name in the ledger and in messages."""
    shown = path.relative_to(folder) if path.is_relative_to(folder) else path
    return os.fsencode(os.path.normpath(shown)).decode(errors="replace").replace(os.sep, "/")
