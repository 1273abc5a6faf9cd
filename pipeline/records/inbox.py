"""Which files a refresh reads. The sensor polls this, so it imports nothing heavy."""

import glob
import os
from pathlib import Path

from partlife.pipeline.settings.project import Settings
from partlife.pipeline.settings.sources import Source

UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp", ".swp", "~")
SYSTEM_FILES = ("thumbs.db", "desktop.ini")


def export_files(folder: Path, settings: Settings) -> list[Path]:
    sources = (*settings.events, settings.machines, settings.readings, *settings.lifetimes)
    return sorted({path for source in sources if source for path in source_files(folder, source)})


def source_files(folder: Path, source: Source) -> list[Path]:
    found = set()
    for pattern in source.patterns:
        # A file's own name may hold brackets, which a pattern would read as a set of letters.
        literal = glob.glob(glob.escape(pattern), root_dir=folder)  # noqa: PTH207
        names = literal or glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
        found |= {folder / name for name in names}
    return sorted(filter(is_export, found))


def is_export(path: Path) -> bool:
    """False for lock files, hidden files and downloads that have not finished."""
    name = path.name.lower()
    if name.startswith((".", "~$")) or name.endswith(UNFINISHED) or name in SYSTEM_FILES:
        return False
    # Firefox keeps an empty file under the final name while it downloads.
    return os.path.isfile(path) and not os.path.exists(f"{path}.part")  # noqa: PTH110, PTH113


def label(folder: Path, path: Path) -> str:
    """The file's name in the ledger and in messages."""
    shown = path.relative_to(folder) if path.is_relative_to(folder) else path
    return os.fsencode(os.path.normpath(shown)).decode(errors="replace").replace(os.sep, "/")
