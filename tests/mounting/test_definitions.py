"""The definitions merge with a team's own, and their graph tells the truth."""

import os
import runpy

import dagster as dg
import pytest

import partlife
from partlife.assets.results import STEP_OF_TABLE
from partlife.pipeline.refresh.catalogue import TABLES
from tests.support.docs import ROOT
from tests.support.projects import add_settings, write_project

pytestmark = pytest.mark.filterwarnings("ignore:Parameter `owners`")


@pytest.fixture
def folder(tmp_path):
    return write_project(tmp_path / "fleet").folder


def test_two_projects_merge_with_a_teams_own_and_take_nothing_over(folder, tmp_path):
    @dg.asset(key=["erp", "orders"], required_resource_keys={"project"})
    def orders():
        pass

    theirs = dg.Definitions(
        assets=[orders],
        jobs=[dg.define_asset_job("load", [orders])],
        resources={"project": "theirs"},
        executor=dg.multiprocess_executor,
    )
    second = write_project(tmp_path / "second").folder
    merged = dg.Definitions.merge(
        theirs,
        partlife.dagster_definitions(str(folder), deps=[orders]),
        partlife.dagster_definitions(second, key_prefix=["plants", "north"]),
    )
    dg.Definitions.validate_loadable(merged)
    executors = {job.name: job.executor_def.name for job in merged.resolve_all_job_defs()}
    assert executors["load"] == executors["__ASSET_JOB"] == "multiprocess"
    assert executors["publish"] == executors["plants__north__refresh_batch"] == "in_process"

    graph = merged.resolve_asset_graph()

    def node(key):
        return graph.get(dg.AssetKey.from_user_string(key))

    def parents(key):
        return {parent.to_user_string() for parent in node(key).parent_keys}

    assert parents("records") == {"erp/orders", "exports/events", "exports/machines"}
    assert node("exports/events").is_external
    assert node("hazard_curves").partitions_def.name == "component"
    assert node("plants/north/hazard_curves").partitions_def.name != "component"
    for table in TABLES:
        key = f"plants/north/warehouse/{table.name}"
        assert node(key).is_materializable
        assert not node(key).is_partitioned
        assert node(key).freshness_policy
        assert "plants/north/warehouse" in parents(key)
        if step := STEP_OF_TABLE.get(table.name):
            assert f"plants/north/{step.name}" in parents(key)


@pytest.mark.filterwarnings("ignore:`parse_obj_as` is deprecated")  # inside Dagster
def test_the_component_finds_its_folder_from_its_file(folder, tmp_path, monkeypatch):
    (tmp_path / "dg.toml").write_text(
        'directory_type = "project"\n[project]\nroot_module = "plant"'
    )
    (tmp_path / "plant/defs/north").mkdir(parents=True)
    for package in ("plant", "plant/defs"):
        (tmp_path / package / "__init__.py").touch()
    (tmp_path / "plant/defs/north/defs.yaml").write_text(
        "type: partlife.PartlifeProjectComponent\n"
        "attributes: {folder: ../../../fleet, key_prefix: north, deps: [erp/orders]}\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    defs = dg.load_from_defs_folder(path_within_project=tmp_path)
    dg.Definitions.validate_loadable(defs)
    assert str(folder) in defs.resources["north__partlife_project"].description
    records = defs.resolve_assets_def(["north", "records"])
    assert dg.AssetKey(["erp", "orders"]) in records.dependency_keys


def test_a_missing_project_is_an_error_and_a_typo_is_left_to_the_sensor(folder):
    with pytest.raises(partlife.InputError, match=r"has no partlife\.toml"):
        partlife.dagster_definitions(folder / "inbox")
    with pytest.raises(partlife.InputError, match="key_prefix"):
        partlife.dagster_definitions(folder, key_prefix="north plant")
    add_settings(write_project(folder / "typo"), "[oops")
    assert partlife.dagster_definitions(folder / "typo").sensors


@pytest.mark.parametrize("where", ["the checkout", "dagster dev elsewhere"])
def test_a_deployment_that_names_no_project_gets_no_demo(where, tmp_path, monkeypatch):
    environment = {"DAGSTER_IS_DEV_CLI": "1"} if "dev" in where else {}
    monkeypatch.setattr(os, "environ", environment)
    monkeypatch.chdir(tmp_path if environment else ROOT)
    with pytest.raises(partlife.InputError, match="PARTLIFE_PROJECT"):
        runpy.run_path(str(ROOT / "assets/definitions.py"))
