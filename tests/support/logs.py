"""Simulated work-order logs, each described by its headers and what their cells hold."""

import csv
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

JOBS = (
    "replace {} no. 2",
    "{} leaking badly again",
    "repair cracked {}",
    "inspect {} for wear",
    "{} noisy, replaced by night shift",
    "change out worn {}",
)
PARTS = ("pump", "hose", "bearing", "alternator", "valve", "filter")


@dataclass(frozen=True)
class Row:
    """One event, from which a column makes its cell."""

    number: int
    machine: int
    when: datetime
    draw: random.Random


def machine(pattern, first=1):
    return lambda row: pattern.format(row.machine + first)


def of_machine(*labels):
    return lambda row: labels[row.machine % len(labels)]


def order(pattern="{}", first=400_100):
    return lambda row: pattern.format(first + row.number)


def when(pattern="%Y-%m-%d", hours_later=0):
    def cell(row):
        later = timedelta(hours=hours_later * (1 + row.number % 5))
        return (row.when + later).strftime(pattern)

    return cell


def since(pattern="%Y-%m-%d"):
    """The day on which the machine was put to work."""
    return lambda row: (datetime(2018, 1, 13) + timedelta(9 * row.machine)).strftime(pattern)


def one_of(*labels):
    return lambda row: row.draw.choice(labels)


def number(low, high, digits=0, mark="."):
    return lambda row: f"{row.draw.uniform(low, high):.{digits}f}".replace(".", mark)


def meter(row):
    return (row.when - datetime(2019, 1, 1)).days * (20 + row.machine) + 9000 * (row.machine % 7)


def text(jobs=JOBS, parts=PARTS):
    return lambda row: row.draw.choice(jobs).format(row.draw.choice(parts))


def sometimes(share, column, otherwise=""):
    return lambda row: column(row) if row.draw.random() < share else otherwise


def write_log(path, columns, machines=12, rows=150, separator=","):
    draw = random.Random(0)
    start, span = datetime(2020, 1, 1), 3 * 365 * 24 * 60
    times = sorted(start + timedelta(minutes=draw.randrange(span)) for _ in range(rows))
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=separator)
        writer.writerow(columns)
        for index, time in enumerate(times):
            row = Row(index, draw.randrange(machines), time, draw)
            writer.writerow(cell(row) for cell in columns.values())
    return path
