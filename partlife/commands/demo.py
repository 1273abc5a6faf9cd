"""`partlife demo`: a simulated fleet, from raw exports to the report and a year of history."""

from pathlib import Path

from partlife.commands import backfill, run
from partlife.commands.display import say
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.simulation.demo import write_demo


def main(folder: Path, jobs: int | None) -> int:
    write_demo(folder)
    say(f"The demo project, a simulated fleet, is in {folder}")
    project = Project(folder)
    if not project.warehouse.exists():
        backfill.fill_last_year(project, jobs)
    return run.main(folder, jobs=jobs)
