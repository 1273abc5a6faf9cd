"""A project, its state, its warehouse and its Dagster history from the first release carry on."""

import signal

import dagster as dg
import pytest

from benchmarks.released import released_environment
from partlife.assets.instance import open_instance
from tests.support.projects import (
    add_events,
    add_settings,
    by_component,
    contents,
    partlife,
    query,
    write_project,
)
from tests.support.servers import graphql, materialized_partitions, press_ctrl_c, ui

pytestmark = pytest.mark.servers

SENSORS = """{repositoriesOrError {... on RepositoryConnection {nodes {
    sensors {name sensorState {id status}}}}}}"""
LIVES = "SELECT component, machine_id, life_number, entry, time, event FROM lifetimes ORDER BY ALL"


def sensors(server):
    [repository] = graphql(server.port, SENSORS)["repositoriesOrError"]["nodes"]
    return {sensor["name"]: sensor["sensorState"] for sensor in repository["sensors"]}


def test_what_the_first_release_stored_carries_on(tmp_path):
    released = released_environment(tmp_path / "released")
    project = write_project(tmp_path / "project", ("Pump", "Seal"))
    hoses = add_events(project, *(f"M{number},Hose,2021-05-05" for number in range(12)))
    partlife("run", project.folder, env=released)
    with ui(project, env=released, interrupt=signal.SIG_DFL) as server:
        stop = "mutation($id: String) {stopSensor(id: $id) {__typename}}"
        graphql(server.port, stop, id=sensors(server)["watch_inbox"]["id"])
        press_ctrl_c(server)
    stored, lives = contents(project), query(project, LIVES)
    with open_instance(project) as instance:
        old_runs = set(instance.get_run_ids())
        assert not any("partlife/project" in run.tags for run in instance.get_runs())

    partlife("export", project.folder)
    assert {path.stem for path in project.output.glob("export/*.csv")} >= set(stored) - {
        "component_plots"
    }
    with ui(project) as server:
        assert sensors(server)["watch_inbox"]["status"] == "STOPPED"
        assert materialized_partitions(server.port)["spares_forecast"] == 3
        press_ctrl_c(server)
    assert contents(project) == stored

    # The very first refresh after the upgrade must notice a loss, and know the old key as its own.
    hoses.unlink()
    assert "No record is left of Hose" in partlife("run", project.folder).stdout
    assert by_component(project, "status") == {"Pump": "ok", "Seal": "ok"}
    assert query(project, LIVES) == [life for life in lives if life[0] != "Hose"]
    with open_instance(project) as instance:
        assert old_runs < set(instance.get_run_ids())
        assert set(instance.get_dynamic_partitions("component")) == {"pump", "seal"}
        pump = dg.AssetRecordsFilter(dg.AssetKey("spares_forecast"), ["pump"])
        history = instance.fetch_materializations(pump, limit=9).records
        assert [record.run_id in old_runs for record in history] == [False, True]

    add_settings(project, "keep_runs_days = 1e-9")
    partlife("run", project.folder, "--component", "Pump")
    with open_instance(project) as instance:
        assert old_runs.isdisjoint(instance.get_run_ids())
