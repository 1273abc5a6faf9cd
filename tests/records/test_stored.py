"""The records and the snapshot, as they are stored."""

import numpy as np
import pytest

from partlife.pipeline.refresh.component import ComponentWork
from partlife.pipeline.refresh.fleet import refresh_lifetimes, refresh_records
from partlife.pipeline.refresh.planner import Scope
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.refresh.state import part_path, records_path, snapshot_path
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.parts import Part, write_part
from partlife.pipeline.store.tables.fleet import TIME_TO_EVENT
from tests.support.records import EVENTS, january, read

TOML = 'as_of = 2021-06-01\nlives = "all"\n' + EVENTS
LOG = january("machine_id,component,date,kind\nA,Pump,@5,failure\nA,Fan,@9,repair\n")


def stored(folder, events):
    read(folder, TOML, events=events)
    project = Project(folder)
    refresh_records(project)
    return project, refresh_lifetimes(project, Scope.STALE)[0].components


def rewrite(path, dropped_tables, dropped_columns=()):
    with Part(path) as part:
        names = [name for name in part.header["tables"] if not name.startswith(dropped_tables)]
        header, tables = part.header, {name: part.table(name) for name in names}
    for name, table in tables.items():
        tables[name] = table.select([c for c in table.column_names if c not in dropped_columns])
    write_part(path, header, tables)


def test_a_row_refreshes_another_component_only_if_it_can_tell_of_a_failure(tmp_path):
    _, before = stored(tmp_path, LOG)
    _, far = stored(tmp_path, LOG + "A,Fan,2021-05-01,alarm\n")
    _, by_chance = stored(tmp_path, LOG + "A,Fan,2021-01-20,repair\n")
    _, near = stored(tmp_path, LOG + "A,Fan,2021-01-20,alarm\n")
    assert far["fan"].lives_hash != before["fan"].lives_hash
    assert far["pump"] == by_chance["pump"] == before["pump"]
    assert near["pump"].lives_hash != before["pump"].lives_hash
    assert near["pump"].records_hash == before["pump"].records_hash


@pytest.mark.parametrize(
    "row",
    [
        "B,Fan,@9,repair,,,",
        "A,Fan,@9,repair,,W2,",
        "A,Fan,@9,repair,left,,",
        "A,Fan,@9,repair,,,7",
        "A,Fan,@10,repair,,,",
        "A,Fan,@9,alarm,,,",
    ],
)
def test_each_cell_counts_for_its_own_component_alone(tmp_path, row):
    log = "machine_id,component,date,kind,position,record_id,cost\n"
    log += "A,Pump,2020-03-01,failure,,,\nB,Pump,2020-04-01,failure,,,\n"
    _, before = stored(tmp_path, january(f"{log}A,Fan,@9,repair,,,\n"))
    _, after = stored(tmp_path, january(f"{log}{row}\n"))
    assert after["pump"] == before["pump"]
    assert after["fan"].lives_hash != before["fan"].lives_hash
    assert after["fan"].records_hash != before["fan"].records_hash


def test_a_long_logs_blocks_and_codes_change_no_result(tmp_path, monkeypatch):
    rng, rows = np.random.default_rng(0), ["machine_id,component,date,kind,position,record_id"]
    for number in range(600):
        part = rng.choice(["Belt", "Fan", "Pump", "Seal"])
        kind = rng.choice(["failure", "preventive", "repair", "inspection", "alarm"])
        day = np.datetime64("2020-01-01T00") + rng.integers(10_000)
        position = rng.choice(["left", "right"]) if part == "Belt" else ""
        named = "" if kind == "alarm" and number % 2 else part
        rows.append(f"M{rng.integers(9)},{named},{day}:00,{kind},{position},W{number}")
    toml = TOML + "[components.Pump]\nhidden_failures = true\n"

    def results(folder):
        read(folder, toml, events="\n".join([*rows, ""]))
        refresh_records(project := Project(folder))
        manifest, lifetimes, warnings = refresh_lifetimes(project, Scope.STALE)
        found = [manifest.components, warnings, lifetimes.table, lifetimes.events]
        with Snapshot(project) as snapshot:
            for key, wanted in manifest.components.items():
                work = ComponentWork(project, snapshot, key, "")
                work.run(TIME_TO_EVENT_STEP)
                with Part(part_path(project, key, wanted.fingerprint, "time_to_event")) as part:
                    table = part.table("time_to_event")
                assert table == TIME_TO_EVENT.conform(work.component.time_to_event)
                found += [table, snapshot.table(f"nearby/{key}")]
        return len(lifetimes.blocks), found

    short = results(tmp_path / "short")
    monkeypatch.setattr("partlife.pipeline.store.coded.MANY_ROWS", 2)
    monkeypatch.setattr("partlife.pipeline.lifetimes.chain.BLOCK", 1)
    monkeypatch.setattr("partlife.pipeline.lifetimes.nearby.SLAB", 50)
    long = results(tmp_path / "long")
    assert (short[0], long[0]) == (1, 4)
    assert long[1] == short[1]


def test_what_was_stored_without_events_still_opens(tmp_path):
    project, wanted = stored(tmp_path, LOG)
    rewrite(
        snapshot_path(project),
        ("events", "nearby", "machines", "meter"),
        ("failure_mode", "serial"),
    )
    with Snapshot(project) as snapshot:
        pump = snapshot.component("pump")
        assert (len(pump.lives), len(pump.events), len(pump.machines)) == (1, 0, 0)
    rewrite(records_path(project), ("unplaced", "planned"), ("kind",))
    assert refresh_lifetimes(project, Scope.STALE)[0].components == wanted
