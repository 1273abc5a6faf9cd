"""Cheap ways to tell that something changed, without reading any data."""

import hashlib
import os
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from partlife.pipeline.records.inbox import export_files, unread_files
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.remote.sources import change_signature
from partlife.pipeline.settings.project import Settings, sections_of

NUMERICAL_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "numba",
    "duckdb",
    "scikit-learn",
    "scikit-survival",
    "deap",
)


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:20]


@cache
def code_version() -> str:
    sources = []
    for parent, folders, names in os.walk(Path(__file__).parents[1]):
        folders[:] = sorted(set(folders) - {"__pycache__"})
        counted = (name for name in names if name.endswith(".py") or parent.endswith("templates"))
        sources += [Path(parent, name) for name in sorted(counted)]
    contents = [hashlib.sha256(path.read_bytes()).digest() for path in sources]
    return digest(contents, list(map(installed_version, NUMERICAL_LIBRARIES)))


@cache
def installed_version(library: str) -> str:
    """As `importlib.metadata.version`, which is slow since it parses the whole description."""
    found = distribution(library)
    stated = re.search("^Version: (.*)", found.read_text("METADATA") or "", re.MULTILINE)
    return stated[1] if stated else found.version


def files_signature(paths: Iterable[Path]) -> str:
    """Includes the change time, which a copying tool cannot preserve."""
    seen = []
    for path in sorted(paths):
        try:
            status = path.stat()
        except FileNotFoundError:
            continue
        seen.append((path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return digest(seen)


def remote_changes(settings: Settings) -> dict[str, object]:
    """Each section's `change_signature`. It may query a database, so a read asks only once."""
    return {name: change_signature(source, name) for _, name, source in sections_of(settings)}


def input_signature(project: Project, remote: dict[str, object] | None = None) -> str:
    """Changes whenever reading the exports again could give another answer.

    remote: the `remote_changes`, if they have just been asked for.
    """
    settings = project.settings()
    return digest(
        files_signature(export_files(project.folder, settings)),
        [path.name for path in unread_files(project.folder, settings)],
        remote_changes(settings) if remote is None else remote,
        settings.model_dump_json(exclude={"operations"}),
        code_version(),
    )


def project_identity(project: Project) -> str:
    """Tells the project's runs and queue from any other's. A copy of its folder is another."""
    return f"{partition_key(project.folder.name)[:40]}-{digest(str(project.state.resolve()))[:8]}"


def partition_key(component: str) -> str:
    """A readable name that is safe in a path and a URL, and depends on this component alone."""
    plain = unicodedata.normalize("NFKD", component).encode("ascii", "ignore").decode()
    slug = "-".join(re.findall("[a-z0-9]+", plain.lower()))[:48]
    if slug.replace("-", " ") == component.lower() and component.isascii():
        return slug
    # The double dash cannot occur in a plain slug, so the two kinds never collide.
    return f"{slug or 'component'}--{digest(component)[:8]}"
