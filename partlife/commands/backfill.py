"""`partlife backfill`: fill the history with what would have been said on earlier dates."""

from calendar import monthrange
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING

from partlife.assets.loading import loading_libraries
from partlife.assets.workers import Workers
from partlife.commands import run
from partlife.commands.display import progress_display, say, working
from partlife.commands.servers import heed_signals
from partlife.pipeline.errors import InputError
from partlife.pipeline.plurals import counted
from partlife.pipeline.refresh.project import Project, available_cores

if TYPE_CHECKING:
    from partlife.pipeline.refresh.replay import Filled, Replay

# A further process takes about as long to start as this many dates take to replay.
DATES_FOR_A_PROCESS = 2
MOST_FAILURES = 20


def main(
    folder: Path, *, first: datetime, last: datetime | None, every: str, jobs: int | None
) -> int:
    heed_signals()
    if last and last < first:
        raise InputError(f"--to {last.date()} is before --from {first.date()}.")
    project = Project(folder)
    with _workers(project, jobs) as workers:
        with working("Reading the records"):
            replay = _replay(project)
            start, end = replay.span
        asked = dates_between(first.date(), last.date() if last else end, every)
        if not (days := replay.covered(asked)):
            raise InputError(f"None of those dates is within the records, from {start} to {end}.")
        if len(days) < len(asked):
            outside = counted(len(asked) - len(days), "date")
            say(
                f"Left out {outside} outside the records, which run from {start} to {end}.",
                "yellow",
            )
        failed = fill(replay, days, workers)
    return max(run.main(folder, jobs=jobs), run.COMPONENT_FAILED * failed)


def dates_between(first: date, last: date, every: str) -> list[date]:
    """Months are counted from `first`. From the last day of one, they are each month's last."""
    if every == "week":
        return [first + timedelta(days) for days in range(0, (last - first).days + 1, 7)]
    months = range(12 * (last.year - first.year) + last.month - first.month + 1)
    return [day for month in months if (day := _months_after(first, month)) <= last]


def _months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    length, at_end = monthrange(year, month + 1)[1], day.day == monthrange(day.year, day.month)[1]
    return date(year, month + 1, length if at_end else min(day.day, length))


def fill_last_year(project: Project, jobs: int | None) -> None:
    """By quarters, for the demo: by months it would take longer than its build."""
    with _workers(project, jobs) as workers:
        with working("Reading the records"):
            replay = _replay(project)
            days = [_months_after(replay.span[1], months) for months in range(-12, 0, 3)]
        fill(replay, replay.covered(days), workers)


def fill(replay: "Replay", days: Sequence[date], workers: Workers) -> bool:
    """Says how it went, and returns whether anything failed."""
    workers.most = min(workers.most, len(days) // DATES_FOR_A_PROCESS)
    filled: list[Filled] = workers.answers
    with progress_display() as progress:

        def show() -> None:
            progress("Replaying dates", len(filled), len(days))

        if workers.most > 1:
            workers.run([[day.isoformat()] for day in days], show)
        workers.stop()
        for day in sorted(set(days) - {each.day for each in filled}):  # or its worker died
            show()
            filled.append(replay.fill(day))
    counts = Counter(each.status for each in filled)
    kept = f", and kept {counts['kept']:,} replayed before" if counts["kept"] else ""
    say(f"Replayed {counted(counts['replayed'], 'date')}{kept}.")
    failures = sorted(f"{each.day}: {why}" for each in filled for why in each.failures)
    for failure in failures[:MOST_FAILURES]:
        say(f"Failed: {failure}", "red")
    if len(failures) > MOST_FAILURES:
        say(f"... and {len(failures) - MOST_FAILURES:,} more.", "red")
    return bool(failures)


def _workers(project: Project, jobs: int | None) -> Workers:
    """Enter it before reading, whose threads would rule out forking."""
    with loading_libraries():
        import_module("partlife.pipeline.refresh.replay")
    return Workers(project, jobs or available_cores(), _load, eager=False)


def _replay(project: Project) -> "Replay":
    with loading_libraries():
        from partlife.pipeline.refresh.replay import Replay
    return Replay(project)


def _load(project: Project, _: Connection) -> Callable[[list[str]], "Filled"]:
    replay = _replay(project)
    return lambda batch: replay.fill(date.fromisoformat(batch[0]))
