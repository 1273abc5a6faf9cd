"""A small simulated project, and ways to run it and read what it published."""

import json
import os
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np

from partlife.pipeline.refresh.project import Project

PARTLIFE = str(Path(sys.executable).with_name("partlife"))
FIRST_DAY, LAST_DAY = date(2020, 1, 1), date(2022, 12, 31)

SETTINGS = """\
lives = "all"

[[events]]
files = "inbox/events*.csv"

[machines]
files = "inbox/machines.csv"
covariates = ["load"]

[premature]
iterations = 10

[operations]
poll_seconds = 1
settle_seconds = 1
retries = 1
"""


def write_project(folder, components=("Pump", "Seal", "Valve"), machines=16):
    """Weibull lives. The first component fails on LAST_DAY, which is therefore `as_of`."""
    rng = np.random.default_rng(0)
    (folder / "inbox").mkdir(parents=True)
    (folder / "partlife.toml").write_text(SETTINGS)
    register = [f"M{n},{FIRST_DAY},{rng.uniform(40, 90):.1f}" for n in range(machines)]
    events = [f"M0,{components[0]},{LAST_DAY}"]
    for component in components:
        for machine in range(machines):
            days = np.cumsum(np.ceil(900 * rng.weibull(2, 6)))
            dates = [FIRST_DAY + timedelta(days=day) for day in days]
            events += [f"M{machine},{component},{day}" for day in dates if day < LAST_DAY]
    _write(folder / "inbox/machines.csv", "machine_id,installed,load", register)
    _write(folder / "inbox/events.csv", "machine_id,component,date", events)
    return Project(folder)


def add_events(project, *rows, name="events_late.csv"):
    path = project.folder / "inbox" / name
    _write(path, "machine_id,component,date", rows)
    return path


def add_settings(project, text):
    """Appends, so bare keys land in [operations]."""
    with (project.folder / "partlife.toml").open("a") as settings:
        settings.write(f"{text}\n")


def _write(path, header, rows):
    path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")


def partlife(*arguments, expect=0, **options):
    done = subprocess.run(
        [PARTLIFE, *map(str, arguments)], capture_output=True, text=True, timeout=900, **options
    )
    assert expect is None or done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def query(project, sql):
    with duckdb.connect(project.warehouse, read_only=True) as warehouse:
        return warehouse.sql(sql).fetchall()


def by_component(project, column):
    return dict(query(project, f"SELECT component, {column} FROM components"))


def contents(project):
    """Every row of every table in its stored order, but for what rests on earlier refreshes."""
    names = "SELECT table_name FROM duckdb_tables()"
    tables = query(project, f"{names} WHERE table_name NOT IN ('history', 'changes')")
    every_column = "COLUMNS(lambda c: c != 'refreshed_at')"
    with duckdb.connect(project.warehouse, read_only=True) as warehouse:
        return {
            name: warehouse.sql(f"SELECT {every_column} FROM {name}").fetchall()
            for (name,) in tables
        }


class Faults:
    """Faults for the processes started with `environment`; see faults/sitecustomize.py."""

    def __init__(self, folder):
        self._plan = folder / "faults.json"
        paths = [str(Path(__file__).with_name("faults")), os.environ.get("PYTHONPATH")]
        self.environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "PARTLIFE_TEST_FAULTS": str(self._plan),
        }

    def set(self, **faults):
        self._plan.write_text(json.dumps(faults))

    @property
    def struck(self):
        """The id of the process at each fault so far."""
        log = self._plan.with_suffix(".log")
        return [int(line) for line in log.read_text().split()] if log.exists() else []
