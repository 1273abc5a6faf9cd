"""Copy what is published to the database and the bucket that `[publish]` names."""

import tempfile
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.catalogue import TABLES
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.published import Published
from partlife.pipeline.refresh.signatures import files_signature
from partlife.pipeline.remote.access import Checkpoint, url_in, within
from partlife.pipeline.settings.publish import Publish
from partlife.pipeline.store.connect import identifier
from partlife.pipeline.store.tables.report import COMPONENT_PLOTS
from partlife.pipeline.store.warehouse import open_warehouse

_FAILED = "The warehouse and the report are new, but could not be copied to"


def publish_copies(project: Project) -> dict[str, int]:
    """Returns the rows of each table in the database. The lock keeps the output still."""
    publish = project.settings().publish
    with project.lock():
        counts = copy_to_database(project) if publish.url_env else {}
        if publish.files:
            copy_to_bucket(project)
        Published(sources=files_signature([project.warehouse]), output="").save(project, "copies")
    return counts


def copy_to_database(project: Project) -> dict[str, int]:
    """Returns each table's rows."""
    from partlife.pipeline.remote.copying import copy_tables
    from partlife.pipeline.remote.engines import transaction

    settings = project.settings()
    publish, seconds = settings.publish, settings.limits.remote_seconds
    url, names = url_in(str(publish.url_env), "[publish]"), chosen_tables(publish)

    def copy(checkpoint: Checkpoint) -> dict[str, int]:
        with (
            open_warehouse(project.warehouse) as warehouse,
            transaction(url, seconds, writing=True) as database,
        ):
            return copy_tables(warehouse, names, database, publish.schema_name, checkpoint)

    return within(seconds, f"{_FAILED} {publish.url_env}", url, copy)


def copy_to_bucket(project: Project) -> None:
    """Each file appears whole. The first page comes last, so that its links lead somewhere."""
    from partlife.pipeline.remote.buckets import upload

    settings = project.settings()
    url, report = str(settings.publish.files), project.report.parent
    with tempfile.TemporaryDirectory() as scratch:
        files = {}
        with open_warehouse(project.warehouse) as warehouse:
            for name in chosen_tables(settings.publish):
                files[f"tables/{name}.parquet"] = path = Path(scratch, name)
                warehouse.sql(f"FROM {identifier(name)}").write_parquet(str(path))
        for path in sorted(report.rglob("*.*"), key=lambda path: (path == project.report, path)):
            files[f"report/{path.relative_to(report).as_posix()}"] = path
        what = f"{_FAILED} {url}"
        within(settings.limits.remote_seconds, what, url, partial(upload, files, url))


def chosen_tables(publish: Publish) -> list[str]:
    known = [table.name for table in TABLES if table is not COMPONENT_PLOTS]
    for name in publish.tables:
        if name not in known:
            nearest = ", ".join(get_close_matches(name, known, n=3, cutoff=0))
            raise InputError(f"[publish]: there is no table `{name}`. The nearest are: {nearest}.")
    return list(dict.fromkeys(publish.tables)) or known
