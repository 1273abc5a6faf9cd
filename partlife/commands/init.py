"""`partlife init`: start a project from exports."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from partlife.commands.display import say, working
from partlife.pipeline.records.propose import start_project


def main(
    folder: Path, files: list[Path], url_env: str | None = None, tables: Sequence[str] = ()
) -> int:
    with working("Reading the exports and trying mappings"):
        proposal = start_project(folder, files, url_env, tables)
    say(f"Wrote {proposal.project_file}")
    for file in proposal.files:
        say(f"    {file.name}: {file.taken_for}")
    if proposal.questions:
        say("\nTo settle in that file:", "bold")
    for question in proposal.questions:
        say(f"  - {question}")
    for note in proposal.notes:
        say(f"\n{note}", "yellow")
    quoted = shlex.quote(str(folder))
    say(f"\nNext: partlife check {quoted}\nThen: partlife run {quoted}")
    return 0
