"""`partlife run`: refresh what is stale, then publish."""

from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from partlife.assets.loading import loading_libraries
from partlife.assets.workers import Workers
from partlife.commands.display import progress_display, say
from partlife.commands.servers import heed_signals
from partlife.commands.summary import show_summary
from partlife.pipeline.plurals import counted
from partlife.pipeline.refresh.feeds import report_stopped_feeds
from partlife.pipeline.refresh.notify import alerting
from partlife.pipeline.refresh.project import COMMAND_LOCK, Project, available_cores
from partlife.pipeline.refresh.published import is_up_to_date
from partlife.pipeline.refresh.watchdog import report_killed_command, watched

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
    heed_signals()
    project = Project(folder, out, as_of)
    with alerting(project, "the refresh"):
        # Before any state is written, which a folder that is no project must not get.
        project.settings()
        project.prepare_state()
        if project.is_locked(COMMAND_LOCK):
            say("Waiting for another refresh of this project to finish.")
        with project.lock(COMMAND_LOCK):
            report_killed_command(project)
            if not (force or components) and is_up_to_date(project):
                say("Nothing has changed: the warehouse and the report are up to date.")
                failures = {}
            else:
                failures = _refresh(project, jobs or available_cores(), components, force)
            show_summary(project)
    if stopped := report_stopped_feeds(project):
        say(f"Warning: {stopped}", "yellow")
    for name, reason in failures.items():
        say(f"Failed: {name}: {reason}", "red")
    return COMPONENT_FAILED if failures else 0


def _refresh(project: Project, jobs: int, components: Sequence[str], force: bool) -> dict[str, str]:
    """Returns why each failed component failed."""
    with watched(project), ExitStack() as stack:
        # Dagster takes seconds to load, so it loads only when there is work.
        with loading_libraries():
            from partlife.assets.refresh import prepared, refresh

            instance = stack.enter_context(prepared(project))
        # Before the display, whose thread would rule out forking.
        workers = stack.enter_context(Workers(project, jobs))
        progress = stack.enter_context(progress_display())
        outcome = refresh(project, instance, workers, progress, components=components, force=force)
    say(f"Refreshed {counted(outcome.refreshed, 'component')}.")
    return outcome.failures
