"""`partlife demo`: a simulated fleet, from raw exports to the report."""

from pathlib import Path

from partlife.commands import run
from partlife.commands.display import say
from partlife.pipeline.simulation.demo import write_demo


def main(folder: Path, jobs: int | None) -> int:
    write_demo(folder)
    say(f"The demo project, a simulated fleet, is in {folder}")
    return run.main(folder, jobs=jobs)
