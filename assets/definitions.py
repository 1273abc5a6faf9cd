"""Dagster's entry point for a code location that holds one project: that in PARTLIFE_PROJECT."""

import os
from pathlib import Path

import dagster as dg

from partlife.assets.build import dagster_definitions
from partlife.pipeline.errors import InputError
from partlife.pipeline.simulation.demo import write_demo


def _folder() -> Path:
    if named := os.environ.get("PARTLIFE_PROJECT"):
        return Path(named)
    in_checkout = Path("assets/definitions.py").resolve() == Path(__file__).resolve()
    if not (in_checkout and os.environ.get("DAGSTER_IS_DEV_CLI")):
        raise InputError(
            "Set PARTLIFE_PROJECT to the project's folder, or call partlife.dagster_definitions."
        )
    write_demo(Path("demo").resolve())
    return Path("demo")


# The executor is for assets picked in the UI. The project's own jobs name it themselves.
defs = dg.Definitions.merge(
    dagster_definitions(_folder()), dg.Definitions(executor=dg.in_process_executor)
)
