"""Placing a million simulated work-order texts, beside reading the log that holds them."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from benchmarks.compare import Comparison, best_cpu_time, table
from partlife.pipeline.records.read import read_records
from partlife.pipeline.records.texts.nouns import ASSEMBLIES, PARTS
from partlife.pipeline.records.texts.placing import place
from partlife.pipeline.records.texts.proposal import propose_words
from partlife.pipeline.settings.load import PROJECT_FILE, load_settings

# The log is read with its components given and its texts ignored, so nothing is placed.
PROJECT = """
[[events]]
files = "orders.csv"
columns = { text = "" }
"""
VERBS = ["", "", "Replace", "REPLACE", "replaced", "C/O", "Repair", "check and adjust", "Inspect"]
SIDES = ["", "", "", "L/H", "RH", "front", "no. 2", "left and right"]
SYMPTOMS = ["", "", "leaking", "u/s", "cracked", "not working", "worn, see notes"]


def simulated_log(rows: int, distinct: int) -> pa.Table:
    """Texts of about seven words, most with a number, and one part in 20 mistyped."""
    random = np.random.default_rng(0)

    def drawn(choices: list[str]) -> pa.Array:
        return pa.array(choices).take(random.integers(len(choices), size=distinct))

    parts = PARTS[::6]
    mistyped = [part[:at] + part[at + 1 :] for part in parts for at in range(1, len(part))]
    part = pc.if_else(random.random(distinct) < 0.05, drawn(mistyped), drawn(parts))
    places = drawn(["", *(f"on {assembly}" for assembly in ASSEMBLIES)])
    orders = pa.array(random.integers(10**7, size=distinct)).cast(pa.string())
    orders = pc.if_else(random.random(distinct) < 0.7, orders, "")
    words = [drawn(VERBS), drawn(SIDES), part, drawn(SYMPTOMS), places, orders]
    texts = pc.utf8_trim_whitespace(pc.binary_join_element_wise(*words, " "))
    chosen = random.permutation(rows) % distinct
    seconds = 1_420_000_000 + random.integers(300_000_000, size=rows)
    return pa.table(
        {
            "record_id": np.arange(rows),
            "machine_id": random.integers(10_000, size=rows),
            "date": pa.array(seconds, pa.timestamp("s")),
            "component": pa.array(parts).take(random.integers(len(parts), size=rows)),
            "text": texts.take(chosen),
        }
    )


def compare(rows: int, distinct: int) -> Comparison:
    log = simulated_log(rows, distinct)
    texts = log["text"].combine_chunks()
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / PROJECT_FILE).write_text(PROJECT)
        csv.write_csv(log, folder / "orders.csv")
        reading, _ = best_cpu_time(lambda: read_records(folder, load_settings(folder)), 2)
    words, none = propose_words(texts[:20_000]), pa.nulls(rows, pa.string())
    placing, placed = best_cpu_time(lambda: place(texts, none, words), 2)
    if placed.component.null_count > 0.3 * rows:
        raise AssertionError(f"{placed.component.null_count:,} texts are unplaced")
    work = f"placing {rows:,} texts, {len(texts.unique()) / rows:.0%} distinct"
    return Comparison(work, "reading their log", placing, reading, 2, at_most=True)


def measure(rows: int = 1_000_000) -> list[Comparison]:
    return [compare(rows, distinct) for distinct in (rows // 20, rows)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    print(table(measure(**vars(parser.parse_args()))))


if __name__ == "__main__":
    main()
