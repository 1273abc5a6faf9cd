"""`init`, with no edit, on public work orders, against their publishers' labels."""

import argparse
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.records.propose import start_project
from partlife.pipeline.records.read import read_records
from partlife.pipeline.records.texts.placing import place
from partlife.pipeline.records.texts.spelling import key_of
from partlife.pipeline.settings.load import load_settings

ACTIONS = {"failure": "Replace", "preventive": "Replace", "repair": "Repair"}
ACTIONS |= {"inspection": "Inspect"}


@dataclass(frozen=True)
class Placing:
    words: dict[str, tuple[str, ...]]
    placed: set[int]
    """The log's rows, from 0, that were given a component."""
    events: pd.DataFrame
    """`row`, `component`, and the `action` that the text was found to state, or ""."""


def initialised(log: pd.DataFrame) -> Placing:
    with TemporaryDirectory() as name:
        export, folder = Path(name) / "orders.csv", Path(name) / "project"
        log.to_csv(export, index=False)
        start_project(folder, [export])
        settings = load_settings(folder)
        records = read_records(folder, settings)
        events = build_lifetimes(records, settings).events
    assert records.texts is not None
    texts = records.texts.to_pandas().dropna(subset="component")
    events = events.select(["source_row", "component", "kind", "text"]).to_pandas()
    events = events.dropna(subset="component").astype({"component": str, "kind": str})
    # A row that states no action has `default_kind`, which must not pass for a verb that was read.
    found = place(*_texts_alone(events["text"]), settings.words)
    stated = np.zeros(len(events), bool)
    stated[found.row[found.kind.is_valid().to_numpy(zero_copy_only=False)]] = True
    events["action"] = events["kind"].map(ACTIONS).where(stated).fillna("")
    events["row"] = events["source_row"] - 2
    return Placing(settings.words, set(texts["source_row"] - 2), events)


def _texts_alone(texts: "pd.Series[str]") -> tuple[pa.Array, pa.Array]:
    return pa.array(texts, pa.string()), pa.nulls(len(texts), pa.string())


def figures(
    name: str, placing: Placing, rows: list[int], right: list[bool], stated: list[set[str]]
) -> str:
    """`right` is for each event, and `stated` the labelled actions of each row of the log."""
    events = placing.events.assign(right=right)
    events = events[events["row"].isin(rows)]
    agree = [
        action in stated[row]
        for row, action in zip(events["row"], events["action"], strict=True)
        if len(stated[row]) == 1
    ]
    shares = (
        np.mean([row in placing.placed for row in rows]),
        events["right"].mean(),
        np.mean(agree),
    )
    cells = [name, f"{len(rows):,}", str(len(placing.words)), *(f"{share:.1%}" for share in shares)]
    return f"| {' | '.join(cells)} |"


def excavators(folder: Path) -> Iterator[str]:
    raw, labelled = (
        pd.read_csv(folder / name, dtype=str, keep_default_na=False, encoding="latin-1")
        for name in ("excavators.csv", "excavators-cleaned.csv")
    )
    for given, reported in (("ABD", ["D", "A", "B", "ABD"]), ("AB", ["AB"])):
        chosen = raw["Asset"].isin(list(given))
        labels = labelled[chosen].reset_index(drop=True)
        placing = initialised(raw[chosen])
        parts = (labels["Part"] + "_" + labels["MajorSystem"]).str.split("_")
        carried = [set(parts[row]) - {"NA"} for row in placing.events["row"]]
        each = placing.events.assign(
            label=pd.Series(map(sorted, carried), placing.events.index)
        ).explode("label")
        commonest = each.dropna().groupby("component")["label"].agg(lambda own: own.mode()[0])
        right = [
            commonest.get(component) in own
            for component, own in zip(placing.events["component"], carried, strict=True)
        ]
        stated = [set(action.split("_")) & {"Replace", "Repair"} for action in labels["Action"]]
        for machines in reported:
            rows = labels.index[labels["Asset"].isin(list(machines))].tolist()
            name = f"excavator {', '.join(machines)}, words from {', '.join(given)}"
            yield figures(name, placing, rows, right, stated)


def maintie(file: Path) -> Iterator[str]:
    """The texts have no machines or dates, so each gets a day of its own on one of ten."""
    gold = json.loads(file.read_text("utf-8"))
    numbers = range(len(gold))
    log = {
        "Machine": [f"M{number % 10}" for number in numbers],
        "Date": pd.date_range("2020-01-01", periods=len(gold)),
        "Description": [each["text"] for each in gold],
    }
    placing = initialised(pd.DataFrame(log))
    right = [
        any(
            set(key_of(word)) <= set(key_of(name))
            for word in placing.words[component]
            for name in _objects(gold[row])
        )
        for row, component in zip(placing.events["row"], placing.events["component"], strict=True)
    ]
    types = [{entity["type"].split("/")[-1] for entity in each["entities"]} for each in gold]
    stated = [own & set(ACTIONS.values()) for own in types]
    for name, rows in (("even texts", numbers[::2]), ("odd texts", numbers[1::2])):
        yield figures(f"MaintIE, {name}", placing, list(rows), right, stated)


def _objects(labelled: dict[str, Any]) -> list[str]:
    """The things that take part in an action or a fault, or have a property."""
    ends = {"hasParticipant": "tail", "hasProperty": "head"}
    entities = [
        labelled["entities"][relation[ends[kind]]]
        for relation in labelled["relations"]
        if (kind := relation["type"].split("/")[0]) in ends
    ]
    return [
        " ".join(labelled["tokens"][entity["start"] : entity["end"]])
        for entity in entities
        if entity["type"].startswith("PhysicalObject")
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("PARTLIFE_PUBLIC_DATA"))
    data = parser.parse_args().data
    if data is None:
        parser.error("name the folder of public data with --data or PARTLIFE_PUBLIC_DATA")
    print("| log | rows | components | placed | right part | right kind |\n" + "|---" * 6 + "|")
    lines = (*excavators(data / "excavators"), *maintie(data / "maintie/gold_release_even.json"))
    print("\n".join(lines))


if __name__ == "__main__":
    main()
