"""The planner, the stored state and publishing, driven without Dagster."""

import shutil
from dataclasses import replace
from datetime import datetime

import duckdb
import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh import audit
from partlife.pipeline.refresh.fleet import refresh_records
from partlife.pipeline.refresh.planner import MOST_RUNS, Scope, due, hand_out
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.publish import publish_report, publish_warehouse
from partlife.pipeline.refresh.published import is_up_to_date
from partlife.pipeline.refresh.signatures import partition_key
from partlife.pipeline.refresh.snapshot import Snapshot
from partlife.pipeline.refresh.state import Request, parts_folder
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store.connect import identifier
from partlife.pipeline.store.parts import DamagedPartError
from partlife.pipeline.store.warehouse import open_warehouse
from tests.support.projects import (
    add_events,
    add_settings,
    by_component,
    contents,
    query,
    write_project,
)
from tests.support.refresh import read, refresh, work


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("built"))
    assert refresh(project) == ["pump", "seal", "valve"]
    return project


@pytest.fixture
def project(built, tmp_path):
    return Project(shutil.copytree(built.folder, tmp_path / "project"))


def test_a_late_record_refreshes_its_component_and_the_night_does_the_rest(project):
    add_events(project, "M3,Seal,2023-01-20")
    assert refresh(project) == ["seal"]
    with open_warehouse(project.warehouse) as warehouse:
        assert [line.split()[0] for line in audit.freshness_problems(warehouse)] == [
            "Pump",
            "Valve",
        ]
    assert refresh(project, Scope.STALE) == ["pump", "valve"]
    assert set(by_component(project, "as_of").values()) == {datetime(2023, 1, 20)}


def test_data_that_changes_and_changes_back_is_refreshed_both_times(built, project):
    late = add_events(project, "M3,Seal,2022-06-15")
    assert refresh(project) == ["seal"]
    assert contents(project) != contents(built)
    late.unlink()
    assert refresh(project) == ["seal"]
    assert contents(project) == contents(built)
    assert len(list(parts_folder(project).iterdir())) == 3


def test_a_setting_refreshes_only_the_components_that_it_concerns(project):
    add_settings(project, 'nightly_at = "03:00"')
    assert read(project) == []
    add_settings(project, "[components.valve]\nlead_time_days = 9")
    assert read(project) == ["valve"]


def test_reordered_rows_refit_nothing_and_source_rows_follow(project):
    path = project.folder / "inbox/events.csv"
    header, *rows = path.read_text().splitlines()
    lines = [header, *reversed(rows)]
    path.write_text("\n".join(lines))
    assert refresh(project, Scope.STALE) == []
    found = query(project, "SELECT source_row, machine_id, component FROM premature_replacements")
    assert len(found) == len(rows)
    assert all(lines[row - 1].split(",")[:2] == names for row, *names in found)


def test_components_come_and_go_under_any_name(built, project):
    names = ["a/b", "it's", "x; DROP TABLE records", "Kühler", "time_to_event"]
    late = add_events(project, *(f"M1,{name},2021-05-05" for name in names))
    assert len(refresh(project)) == len(names)
    for name in names:
        failed = f"SELECT component FROM tte.{identifier(name)} WHERE event"
        assert query(project, failed) == [(name,)]
    late.unlink()
    assert refresh(project) == []
    assert contents(project) == contents(built)


def test_partition_keys_are_safe_and_distinct():
    names = ["a b", "a/b", "a-b", "../a", "Kühler", "Kuhler", "泵", "阀", "x" * 99, "x" * 98]
    keys = [partition_key(name) for name in names]
    assert len(set(keys)) == len(names)
    assert all(key.replace("-", "").isalnum() and key.isascii() and len(key) < 64 for key in keys)
    assert partition_key("Control device A") == "control-device-a"


def test_one_step_alone_leaves_the_last_result_and_asks_for_the_rest(project):
    add_events(project, "M3,Seal,2023-01-20")
    assert read(project) == ["seal"]
    with Snapshot(project) as snapshot:
        work(project, snapshot, "pump", STEPS[3:4])
    assert Request.keys(project) == ["pump", "seal"]
    publish_warehouse(project)
    assert by_component(project, "status") == {"Pump": "stale", "Seal": "stale", "Valve": "ok"}


def test_work_overtaken_by_a_newer_read_is_not_accepted(built, project):
    late = add_events(project, "M3,Seal,2022-06-15")
    read(project)
    with Snapshot(project) as overtaken:
        late.unlink()
        assert read(project) == []
        work(project, overtaken, "seal")
    publish_warehouse(project)
    assert contents(project) == contents(built)


def test_attempts_are_bounded_until_the_next_catch_up(project):
    add_events(project, "M3,Seal,2022-06-15", "M3,Valve,2022-06-15")
    read(project)
    assert hand_out(project, runs=1) == [["seal", "valve"]]
    assert hand_out(project, runs=1) == [["seal"], ["valve"]]
    read(project)
    assert hand_out(project, runs=1) == []
    read(project, Scope.STALE)
    assert hand_out(project, runs=1) == [["seal", "valve"]]


@pytest.mark.parametrize(("error", "handed"), [(None, MOST_RUNS), ("it raised", 200)])
def test_retries_of_many_components_ask_for_few_runs(tmp_path, error, handed):
    project = write_project(tmp_path)
    for number in range(200):
        Request(component="x", fingerprint="f", attempts=1, error=error).save(project, str(number))
    batches = hand_out(project, runs=4)
    assert len(batches) <= MOST_RUNS
    assert sum(map(len, batches)) == handed == 200 - len(due(project))


def test_one_flipped_bit_is_never_published(built, project):
    [path] = parts_folder(project).glob("seal.*/survival_curves.zip")
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    path.write_bytes(damaged)
    with pytest.raises(DamagedPartError):
        publish_warehouse(project)
    assert Request.keys(project) == ["seal"]
    assert refresh(project) == ["seal"]
    assert contents(project) == contents(built)


def test_up_to_date_means_the_input_the_state_and_both_outputs(project):
    refresh(project)
    assert not is_up_to_date(project)
    publish_report(project)
    assert is_up_to_date(project)
    (project.folder / "inbox/~$events.csv").write_text("lock")
    assert is_up_to_date(project)
    add_events(project, "M3,Seal,2022-06-15")
    assert not is_up_to_date(project)


def test_a_newer_state_is_refused(project):
    (project.state / "format").write_text("2\n")
    with pytest.raises(InputError, match="format 2"):
        project.prepare_state()
    assert (project.state / "format").read_text() == "2\n"


def test_a_newer_warehouse_is_not_overwritten(project):
    with duckdb.connect(project.warehouse) as warehouse:
        warehouse.execute("UPDATE warehouse_info SET format_version = 2")
    with pytest.raises(InputError, match="format 2"):
        publish_warehouse(project)
    assert query(project, "SELECT format_version FROM warehouse_info") == [(2,)]


def test_a_damaged_warehouse_is_replaced(built, project):
    project.warehouse.write_bytes(b"not a database")
    publish_warehouse(project)
    assert contents(project) == contents(built)


@pytest.mark.parametrize(
    ("find", "damage"),
    [
        (audit.schema_problems, "ALTER TABLE components ALTER lives TYPE VARCHAR"),
        (audit.fit_problems, "UPDATE parametric_estimates SET se = NULL"),
        (audit.fit_problems, "UPDATE parametric_fits SET status = 'no_finite_maximum'"),
        (audit.freshness_problems, "UPDATE components SET status = 'failed', reason = 'x'"),
    ],
)
def test_each_audit_passes_a_sound_warehouse_and_fails_a_spoilt_one(project, find, damage):
    with duckdb.connect(project.warehouse) as warehouse:
        assert find(warehouse) == []
        warehouse.execute(damage)
        assert find(warehouse) != []


def test_the_ledger_audit_finds_an_untraced_event(project):
    records = refresh_records(project)
    assert audit.ledger_problems(records) == []
    assert audit.ledger_problems(replace(records, ledger=records.ledger.slice(0, 1))) != []


def test_the_last_step_needs_all_the_others_and_each_follows_its_needs():
    def needed(step):
        return {step.name}.union(*map(needed, step.needs))

    assert needed(STEPS[-1]) == {step.name for step in STEPS}
    assert all(need in STEPS[:place] for place, step in enumerate(STEPS) for need in step.needs)
