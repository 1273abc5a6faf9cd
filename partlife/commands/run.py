"""`partlife run`: refresh what is stale, then publish."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from partlife.assets.loading import loading_libraries
from partlife.assets.workers import Workers
from partlife.commands.display import progress_display, say
from partlife.commands.summary import show_summary
from partlife.pipeline.plurals import counted
from partlife.pipeline.refresh.project import COMMAND_LOCK, Project, available_cores
from partlife.pipeline.refresh.published import is_up_to_date

COMPONENT_FAILED = 1


def main(
    folder: Path,
    *,
    jobs: int | None = None,
    components: Sequence[str] = (),
    force: bool = False,
    as_of: datetime | None = None,
    out: Path | None = None,
) -> int:
    project = Project(folder, out, as_of)
    # Before any state is written, which a folder that is no project must not get.
    project.settings()
    project.prepare_state()
    if project.is_locked(COMMAND_LOCK):
        say("Waiting for another refresh of this project to finish.")
    with project.lock(COMMAND_LOCK):
        if not (force or components) and is_up_to_date(project):
            say("Nothing has changed: the warehouse and the report are up to date.")
            show_summary(project)
            return 0
        with Workers(project, jobs or available_cores()) as workers, progress_display() as progress:
            # Dagster takes seconds to load, so it loads only when there is work.
            with loading_libraries():
                from partlife.assets.refresh import refresh

            outcome = refresh(project, workers, progress, components=components, force=force)
        say(f"Refreshed {counted(outcome.refreshed, 'component')}.")
        show_summary(project)
    for name, reason in outcome.failures.items():
        say(f"Failed: {name}: {reason}", "red")
    return COMPONENT_FAILED if outcome.failures else 0
