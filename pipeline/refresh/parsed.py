"""Read a project's exports, parsing only those that have changed."""

import sys

from partlife.pipeline.fleet import Records
from partlife.pipeline.records.intake.memory import Memory
from partlife.pipeline.records.read import read_records
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import code_version, digest, installed_version
from partlife.pipeline.refresh.state import parsed_folder
from partlife.pipeline.settings.project import Settings

PARSERS = ("pyarrow", "python-calamine", "charset-normalizer")


def parsed_exports(project: Project) -> Memory:
    parsers = digest(code_version(), sys.version, list(map(installed_version, PARSERS)))
    return Memory(parsed_folder(project), parsers, project.replacing)


def read_exports(project: Project, settings: Settings) -> Records:
    return read_records(project.folder, settings, parsed_exports(project))
