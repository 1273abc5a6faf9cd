"""Dagster's entry point: the project in PARTLIFE_PROJECT, or else the demo."""

import os
from pathlib import Path

from partlife.assets.build import build_definitions
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.simulation.demo import write_demo

if named := os.environ.get("PARTLIFE_PROJECT"):
    folder = Path(named).resolve()
else:
    folder = Path("demo").resolve()
    write_demo(folder)

defs = build_definitions(Project(folder))
