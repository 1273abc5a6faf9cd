"""From a CSV of simulated events to time-to-event tables, beside DuckDB reading and sorting it."""

import argparse
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

from benchmarks.compare import Comparison, table
from partlife.pipeline.records.intake.memory import TICK_SECONDS
from partlife.pipeline.refresh.component import ComponentWork
from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.settings.load import PROJECT_FILE
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.connect import connect, literal

T = TypeVar("T")

PROJECT = """
as_of = 2025-01-01
lives = "all"
[[events]]
files = "events.csv"
[machines]
files = "machines.csv"
covariates = ["model"]
"""


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    failures: int


def write_project(folder: Path, events: int, machines: int, components: int) -> None:
    """Events in no order, each with its own id and a time to the second."""
    (folder / PROJECT_FILE).write_text(PROJECT)
    queries = {
        "machines.csv": f"""
            SELECT 'EQ-' || i AS machine_id, DATE '2014-01-01' + (i % 365)::INT AS installed,
                'model ' || i % 7 AS model
            FROM range({machines}) t(i)""",
        "events.csv": f"""
            SELECT 'WO-' || i AS record_id, 'EQ-' || hash(i, 1) % {machines} AS machine_id,
                'Component ' || hash(i || 'c') % {components} AS component,
                TIMESTAMP '2015-01-01' + to_seconds(hash(i || 'd') % 315000000) AS date,
                if(hash(i || 'k') % 3 = 0, 'preventive', 'failure') AS kind
            FROM range({events}) t(i)""",
    }
    with connect() as database:
        for name, query in queries.items():
            database.execute(f"COPY ({query}) TO {literal(str(folder / name))}")


def ours(folder: Path) -> Run:
    """As the assets do it, with the fingerprints and everything that is stored on the way."""
    started, project = time.process_time(), Project(folder)
    refresh_records(project)
    keys = list(refresh_lifetimes(project, Scope.STALE)[0].components)
    with Snapshot(project) as snapshot:
        steps = (ComponentWork(project, snapshot, key, "").run(TIME_TO_EVENT_STEP) for key in keys)
        failures = sum(int(step.summary["failures"] or 0) for step in steps)
    return _finished(started, failures)


def duckdb(folder: Path) -> Run:
    started = time.process_time()
    with connect(threads=1) as database:
        database.execute(
            "CREATE TABLE events AS FROM read_csv(?) ORDER BY component, machine_id, date",
            [str(folder / "events.csv")],
        )
        ((failures,),) = database.sql("SELECT count_if(kind = 'failure') FROM events").fetchall()
    return _finished(started, failures)


def _finished(started: float, failures: int) -> Run:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return Run(time.process_time() - started, peak, failures)


def in_new_process(work: Callable[..., T], *arguments: object) -> T:
    """So that peak memory is this work's alone."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measure(
    events: int = 5_000_000, machines: int = 50_000, components: int = 12
) -> list[Comparison]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        in_new_process(write_project, folder, events, machines, components)
        time.sleep(TICK_SECONDS)  # as with a real export, the file is not still being written
        mine, theirs = in_new_process(ours, folder), in_new_process(duckdb, folder)
    if mine.failures != theirs.failures:
        raise AssertionError(f"{mine.failures} failures, but DuckDB counts {theirs.failures}")
    work = f"{events:,} CSV events to time-to-event tables"
    peer = "DuckDB reading and sorting the file"
    return [
        Comparison(work, peer, mine.seconds, theirs.seconds, 2.5, at_most=True),
        Comparison(f"{work}, peak memory", "the limit", mine.gigabytes, 2, 1, True, "GB"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=5_000_000)
    parser.add_argument("--machines", type=int, default=50_000)
    parser.add_argument("--components", type=int, default=12)
    print(table(measure(**vars(parser.parse_args()))))


if __name__ == "__main__":
    main()
