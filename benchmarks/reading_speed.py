"""Reading a day's new file beside a long log of simulated events, and reading them all.

Each side is one call of `read_exports` on the same files, in a new process, in CPU time: first with
what the day before left in the state, then with no state. The call parses or recalls each file,
types, reconciles and sorts all rows, and closes the ledger. Storing the records is outside it.
"""

import argparse
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import xlsxwriter

from benchmarks.compare import Comparison, table
from benchmarks.records_speed import PROJECT, in_new_process, write_project
from partlife.pipeline.records.intake.memory import TICK_SECONDS
from partlife.pipeline.refresh.parsed import read_exports
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.settings.load import PROJECT_FILE
from partlife.pipeline.store.connect import connect, literal

DAYS = 3650


def write_day(folder: Path, events: int, machines: int) -> None:
    """The day after the log's last, at its pace."""
    query = f"""
        SELECT 'WO-' || {events} + i AS record_id, 'EQ-' || hash(i, 2) % {machines} AS machine_id,
            'Component ' || i % 12 AS component,
            TIMESTAMP '2024-12-27' + to_seconds(hash(i) % 86400) AS date, 'failure' AS kind
        FROM range({events // DAYS + 1}) t(i)"""
    with connect() as database:
        database.execute(f"COPY ({query}) TO {literal(str(folder / 'events_new.csv'))}")


def as_workbook(log: Path) -> None:
    options = {"constant_memory": True}
    with xlsxwriter.Workbook(log.with_suffix(".xlsx"), options) as book:
        sheet = book.add_worksheet()
        for number, line in enumerate(log.read_text().splitlines()):
            sheet.write_row(number, 0, line.split(","))
    log.unlink()


def read(folder: Path) -> tuple[float, object]:
    """The seconds, and a checksum of the records."""
    project = Project(folder)
    settings, started = project.settings(), time.process_time()
    records = read_exports(project, settings)
    seconds = time.process_time() - started
    with connect() as database:
        sums = [
            database.from_arrow(rows).aggregate("count(*), sum(hash(*COLUMNS(*)))").fetchall()
            for rows in (records.events, records.ledger)
        ]
    return seconds, (sums, records.warnings)


def compare(events: int, in_workbook: bool = False) -> Comparison:
    machines = events // 100
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_project(folder, events, machines, 12)
        (folder / PROJECT_FILE).write_text(PROJECT.replace("events.csv", "events*"))
        if in_workbook:
            as_workbook(folder / "events.csv")
        time.sleep(TICK_SECONDS)  # the log is not still being written
        in_new_process(read, folder)
        write_day(folder, events, machines)
        added, recalled = in_new_process(read, folder)
        shutil.rmtree(Project(folder).state)
        whole, parsed = in_new_process(read, folder)
    if recalled != parsed:
        raise AssertionError("The records differ from those of a clean read")
    log = f"{events:,} {'events in a workbook' if in_workbook else 'CSV events'}"
    work = f"a day's new file beside {log}, reading only"
    return Comparison(work, "reading them all", added, whole, 0.25, at_most=True)


def measure(events: int = 5_000_000) -> list[Comparison]:
    return [compare(events), compare(events // 25, in_workbook=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=5_000_000)
    print(table(measure(**vars(parser.parse_args()))))


if __name__ == "__main__":
    main()
