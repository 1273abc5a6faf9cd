"""Whether the output still shows the state, answered without opening either."""

from collections.abc import Mapping

from pydantic import Field

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import files_signature, input_signature
from partlife.pipeline.refresh.state import Entry, Request, Result, snapshot_path
from partlife.pipeline.settings.project import sections_of


class Published(Entry):
    """What one output, `warehouse`, `report` or `copies`, was last built from."""

    folder_name = "published"

    sources: str
    output: str
    current_for: str | None = None
    """The input signature, if every component was up to date with it."""
    holds: Mapping[str, str] = Field(default_factory=dict)
    """A stamp for each component's rows or page, by which the next publishing can keep them."""


def state_signature(project: Project) -> str:
    entries = [*Result.folder(project).glob("*.json"), *Request.folder(project).glob("*.json")]
    history = [] if project.out else project.history.glob("*/[0-9]*")
    return files_signature([snapshot_path(project), *entries, *history])


def warehouse_is_published(project: Project) -> bool:
    warehouse = Published.load(project, "warehouse")
    return (
        warehouse is not None
        and warehouse.sources == state_signature(project)
        and warehouse.output == files_signature([project.warehouse])
    )


def is_published(project: Project) -> bool:
    report = Published.load(project, "report")
    return (
        report is not None
        and warehouse_is_published(project)
        and report.sources == files_signature([project.warehouse])
        and report.output == files_signature([project.report])
        and _is_copied(project)
    )


def wants_copies(project: Project) -> bool:
    """A replay is never copied, and a broken project file is for the next read to report."""
    try:
        publish = project.settings().publish
    except InputError:
        return False
    return project.out is None and bool(publish.url_env or publish.files)


def _is_copied(project: Project) -> bool:
    copies = Published.load(project, "copies")
    current = copies is not None and copies.sources == files_signature([project.warehouse])
    return current or not wants_copies(project)


def is_up_to_date(project: Project) -> bool:
    warehouse = Published.load(project, "warehouse")
    return (
        warehouse is not None
        # A correction need not show in `change_column`, so a query is always read again.
        and not any(source.query for *_, source in sections_of(project.settings()))
        and warehouse.current_for == input_signature(project)
        and is_published(project)
    )
