"""The installed command, on a small project."""

import shutil
from datetime import datetime

import dagster as dg
import duckdb
import openpyxl
import pytest

from partlife.assets import history
from partlife.assets.execute import definitions_for, execute
from partlife.assets.instance import open_instance
from partlife.assets.jobs import component_request, publish_request, read_request
from partlife.assets.mount import Mount
from partlife.cli import main
from partlife.pipeline.refresh.catalogue import TABLES
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Request
from partlife.pipeline.steps.all import STEPS
from partlife.pipeline.store import export
from tests.support.instances import last_metadata, unsynced
from tests.support.projects import (
    add_events,
    add_settings,
    by_component,
    contents,
    partlife,
    query,
    write_project,
)

NAMES = ("=1+1", "[bold]Seal", "<r>x & y</r>")


def inbox(project):
    return {path: path.stat().st_ctime_ns for path in project.folder.glob("inbox/*")}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = write_project(tmp_path_factory.mktemp("it's built"), NAMES)
    add_events(project, "M1,=1+1,2021-01-01", "M99,=1+1,2021-01-01")
    before = inbox(project)
    printed = partlife("run", project.folder, "--jobs", 1).stdout
    assert "Refreshed 3 components" in printed
    assert inbox(project) == before
    return project


@pytest.fixture
def project(built, tmp_path):
    return Project(shutil.copytree(built.folder, tmp_path / "project"))


def test_a_second_run_has_nothing_to_do_and_shows_the_summary(built):
    printed = partlife("run", built.folder).stdout
    assert "Nothing has changed" in printed
    for name, failures in by_component(built, "failures").items():
        [line] = [line for line in printed.splitlines() if line.startswith(name)]
        assert str(failures) in line.split()


def test_dagster_has_every_partition_and_check(built):
    with open_instance(built) as instance:
        keys = set(by_component(built, "partition_key").values())
        assert set(instance.get_dynamic_partitions("component")) == keys
        for step in STEPS:
            assert instance.get_materialized_partitions(dg.AssetKey(step.name)) == keys
        checks = {
            (event := entry.dagster_event.event_specific_data).check_name: event.passed
            for run in instance.get_runs()
            for entry in instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
        }
        assert not instance.telemetry_enabled
    assert {name for name, passed in checks.items() if not passed} == {"rejected_rows"}
    assert {"every_row_accounted_for", "schemas_match", "results_are_fresh"} < set(checks)


def test_each_table_is_an_asset_with_its_rows_and_columns(built):
    with open_instance(built) as instance:
        for table in TABLES:
            shown = last_metadata(instance, f"warehouse/{table.name}")
            assert [(shown["dagster/row_count"],)] == query(
                built, f"SELECT count(*) FROM {table.name}"
            )
        columns = last_metadata(instance, "warehouse/lifetimes")["dagster/column_schema"].columns
        assert "plot: hazard" in last_metadata(instance, "hazard_curves")
        assert "plot: hazard" not in last_metadata(instance, "component_plots")
    comments = "SELECT column_name, comment FROM duckdb_columns() WHERE table_name = 'lifetimes'"
    assert [(each.name, each.description) for each in columns] == [
        (name, comment or "A covariate.") for name, comment in query(built, comments)
    ]


@pytest.mark.servers  # for its four runs
@pytest.mark.filterwarnings("ignore:Parameter `owners`")
def test_dagster_calls_stale_exactly_what_is(project):
    mount = Mount(project)
    keys = by_component(project, "partition_key")

    def stale_after(request):
        with open_instance(project) as instance:
            execute(project, instance, request)
            return unsynced(instance, definitions_for(mount))

    # Two components, so that they share a run, on a day when nothing else is near.
    late = add_events(
        project, *(f"M3,{name},2020-01-09" for name in NAMES[1:]), name="events_2.csv"
    )
    changed = {(STEPS[0].name, keys[name]) for name in NAMES[1:]}
    read = read_request(mount, catch_up=False)
    assert {pair for pair in stale_after(read) if pair[1]} == changed
    stale_after(component_request(mount, Request.keys(project)))
    assert stale_after(publish_request(mount)) == {("copies", None)}
    late.unlink()
    assert {pair for pair in stale_after(read) if pair[1]} == changed


def test_old_runs_are_pruned_but_not_those_behind_a_result(project):
    with open_instance(project) as instance:
        history.prune_runs(instance, Mount(project))
        assert len(instance.get_runs()) == 5
        add_settings(project, "keep_runs_days = 1e-9")
        history.prune_runs(instance, Mount(project))
        assert [run.job_name for run in instance.get_runs()] == ["refresh_component"] * 3


def test_a_replay_knows_only_the_past_and_leaves_the_output(project, tmp_path):
    standing = project.warehouse.stat().st_ino
    partlife("run", project.folder, "--as-of", "2021-12-31", "--out", tmp_path / "past")
    past = Project(project.folder, tmp_path / "past")
    assert set(by_component(past, "as_of").values()) == {datetime(2021, 12, 31)}
    known = "SELECT count(*) FROM lifetimes WHERE event AND end_date <= '2021-12-31'"
    assert [(sum(by_component(past, "failures").values()),)] == query(project, known)
    assert past.report.is_file()
    assert project.warehouse.stat().st_ino == standing


def test_an_unreadable_export_leaves_the_last_warehouse(built, project):
    (project.folder / "inbox/events_bad.csv").write_text("not,an\nexport,at all\n")
    assert "events_bad.csv" in partlife("run", project.folder, expect=2).stderr
    assert contents(project) == contents(built)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run {} --as-of 2021-01-01", "needs --out"),
        ("run {} --out {}/output", "in use by a project"),
        ("run {} --out {}", "in use by a project"),
        ("run {}/nowhere", "partlife init"),
        ("export {}/nowhere", "no warehouse"),
        ("worker {}", 'launcher = "celery"'),
    ],
)
def test_misuse_is_explained(project, capsys, arguments, message):
    assert main([word.replace("{}", str(project.folder)) for word in arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert not (project.folder / "nowhere").exists()


def test_a_replay_never_replaces_someones_own_report_folder(project, tmp_path, capsys):
    (tmp_path / "report").mkdir()
    assert main(["run", str(project.folder), "--out", str(tmp_path)]) == 2
    assert "would replace" in capsys.readouterr().err


def test_check_names_rejected_rows_and_writes_nothing(tmp_path, capsys):
    project = write_project(tmp_path)
    add_events(project, "M1,Seal,2021-01-01", "M99,Seal,2021-01-01")
    assert main(["check", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "1 row rejected" in printed
    assert "inbox/events_late.csv, row 3" in printed
    assert not project.state.exists()


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_exported_files_hold_the_tables(project, file_format):
    assert main(["export", str(project.folder), "--format", file_format, "--exact"]) == 0
    path = project.output / f"export/components.{file_format}"
    with duckdb.connect() as connection:
        exported = connection.execute(f"FROM read_{file_format}(?)", [str(path)]).fetchall()
    assert exported == query(project, "FROM components")


def test_a_workbook_keeps_names_as_text_and_long_tables_whole(project, monkeypatch):
    monkeypatch.setattr(export, "SHEET_ROWS", 60)
    assert main(["export", str(project.folder), "--format", "xlsx"]) == 0
    workbook = openpyxl.load_workbook(project.output / "export/partlife.xlsx")
    names = workbook["components"]["A"][1:]
    assert {(cell.value, cell.data_type) for cell in names} == {(name, "s") for name in NAMES}
    rows = sum(workbook[name].max_row - 1 for name in ("lifetimes", "lifetimes 2"))
    assert [(rows,)] == query(project, "SELECT count(*) FROM lifetimes")
