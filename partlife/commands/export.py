"""`partlife export`: the warehouse's tables as files."""

from pathlib import Path

from partlife.commands.display import say, working
from partlife.pipeline.plurals import counted
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.store.export import export_tables
from partlife.pipeline.store.warehouse import open_warehouse


def main(folder: Path, file_format: str, exact: bool = False) -> int:
    project = Project(folder)
    target = project.output / "export"
    with open_warehouse(project.warehouse) as warehouse, working("Writing the tables"):
        tables = export_tables(warehouse, target, file_format, exact)
    say(f"Wrote {counted(len(tables), 'table')} as {file_format} to {target}")
    return 0
