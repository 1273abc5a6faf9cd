import subprocess
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.released import released_environment
from partlife.pipeline.errors import InputError
from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.estimators.curves.risk_groups import risk_groups
from partlife.pipeline.records.layout import KIND_NAMES
from partlife.pipeline.records.read import read_records
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.settings.decisions import DecisionSettings
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.simulation import history, upkeep
from partlife.pipeline.simulation.catalogue import CATALOGUE, weibull
from partlife.pipeline.simulation.demo import write_demo
from partlife.pipeline.steps.decisions.spares import SPARES_FORECAST_STEP
from tests.support.components import components_of, run_step
from tests.support.projects import by_component, partlife


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder)
    return folder


def test_the_same_seed_gives_the_same_bytes_and_another_seed_does_not(demo, tmp_path):
    write_demo(tmp_path / "same")
    write_demo(tmp_path / "other", seed=1)
    assert contents(tmp_path / "same") == contents(demo)
    truth = "truth/replacements.csv"
    assert (tmp_path / "other" / truth).read_bytes() != (demo / truth).read_bytes()


def test_censoring_is_in_the_range_of_yang_et_al(demo):
    truth = pd.read_csv(demo / "truth/components.csv")
    recorded = truth["real_failures"] + truth["premature"]
    censored = 1 - recorded / (658 + recorded + truth["preventive"])
    assert len(truth) == 12
    assert censored.between(0.74, 0.96).all()


def test_there_are_components_of_high_medium_and_low_risk(demo):
    lives = {name: each.lives for name, each in components_of(demo).items()}
    curves = pd.concat(
        pd.DataFrame(vars(kaplan_meier(each))).assign(component=name)
        for name, each in lives.items()
    )
    failures = [each.failures for each in lives.values()]
    groups = risk_groups(curves, pd.DataFrame({"component": list(lives), "failures": failures}))
    assert set(groups.values()) == {"high", "medium", "low"}


def test_first_lives_follow_the_stated_hazard():
    valve = next(component for component in CATALOGUE if component.name == "Valve")
    random = np.random.default_rng(0)
    machines = history.simulate_machines(20_000, random).assign(
        installed=0, last_day=1400, site="North pit", load=60, aftermarket=False
    )
    first = history.simulate_replacements(valve, machines, random).drop_duplicates("machine")
    # Before day 450 nothing is preventive; after it, a real failure needs neither mark to act.
    failed_by_1400 = 1 - np.exp(-((1400 / 1620) ** 3.4))
    unmarked = (1 - valve.premature) * (1 - valve.preventive)
    assert (first["cause"] == "failure").sum() / 20_000 == pytest.approx(
        failed_by_1400 * unmarked, abs=0.012
    )


def test_failures_and_repairs_follow_the_stated_season_and_rate():
    part = replace(
        CATALOGUE[0], life=weibull(1, 4000), premature=0, preventive=0, peak_month=7,
        repairs_a_year=0.2,
    )  # fmt: skip
    random = np.random.default_rng(0)
    machines = history.simulate_machines(20_000, random).assign(
        installed=0, last_day=1461, site="North pit", load=60, aftermarket=False
    )
    first = history.simulate_replacements(part, machines, random).drop_duplicates("machine")
    work = upkeep.simulate_upkeep(part, machines, np.array([], int), random)
    repairs = work[work["cause"] == "repair"]
    # Over whole years a season averages to 1. The half year about its peak has 1/2 + swing/pi.
    assert len(first) / 20_000 == pytest.approx(1 - np.exp(-1461 / 4000), abs=0.01)
    assert len(repairs) / 20_000 == pytest.approx(4 * 0.2, rel=0.03)
    for jobs in (first, repairs):
        summer = (jobs["day"] / 365.25 % 1).between(3.5 / 12, 9.5 / 12)
        assert summer.mean() == pytest.approx(0.5 + 0.75 / np.pi, abs=0.02)


def assert_read_as_it_happened(folder):
    truth = pd.concat(
        pd.read_csv(folder / f"truth/{name}.csv", index_col="record_id")
        for name in ("replacements", "other_work")
    ).dropna(subset="component")
    events = read_records(folder, load_settings(folder)).events.to_pandas().set_index("record_id")
    assert events["component"].to_dict() == truth["component"].to_dict()
    kinds = events["kind"].map(KIND_NAMES.__getitem__)
    assert kinds.to_dict() == truth["cause"].replace("premature", "failure").to_dict()
    return events.assign(kind=kinds)


def test_most_rows_are_placed_by_their_text_and_all_rightly(demo):
    events = assert_read_as_it_happened(demo)
    assert events["placed_by"].str.startswith("word").mean() > 0.5
    kinds = events["kind"].value_counts()
    assert kinds["repair"] > kinds["failure"] + kinds["preventive"] > kinds["inspection"] > 0


def test_the_forecast_finds_the_winter_season(demo):
    line = components_of(demo, decisions=DecisionSettings(backtests=0))["Transmission line C"]
    notes = run_step(SPARES_FORECAST_STEP, line)[0].notes
    assert any("a season that peaks in January" in note.message for note in notes)


@pytest.mark.servers  # for its runs
def test_a_demo_folder_of_the_first_release_still_runs(tmp_path):
    project = Project(tmp_path / "demo")
    script = (
        "import pathlib, sys; from pipeline.simulation.demo import write_demo; "
        "write_demo(pathlib.Path(sys.argv[1]), machines=150, components=2)"
    )
    released = released_environment(tmp_path / "released")
    subprocess.run([sys.executable, "-P", "-c", script, project.folder], env=released, check=True)
    written = contents(project.folder)
    assert not any(b"Short Text" in content for content in written.values())

    partlife("demo", project.folder, "--jobs", 1)
    truth = pd.read_csv(project.folder / "truth/components.csv", index_col="component")
    failures = truth["real_failures"] + truth["premature"]
    assert by_component(project, "failures") == failures.to_dict()
    assert "Nothing has changed" in partlife("run", project.folder).stdout
    assert written.items() <= contents(project.folder).items()


def test_an_existing_demo_keeps_its_edits(tmp_path):
    write_demo(tmp_path, machines=30)
    (tmp_path / "partlife.toml").write_text("seed = 3\n")
    before = contents(tmp_path)
    write_demo(tmp_path, machines=40)
    assert contents(tmp_path) == before


def test_an_interrupted_demo_is_finished(tmp_path):
    write_demo(tmp_path, machines=30)
    whole = contents(tmp_path)
    (tmp_path / "partlife.toml").unlink()
    (tmp_path / "inbox/simulated_equipment.csv").write_text("Equip")
    write_demo(tmp_path, machines=30)
    assert contents(tmp_path) == whole


@pytest.mark.parametrize("name", ["partlife.toml", "inbox/orders.csv", "truth/README.txt"])
def test_another_project_is_refused_and_untouched(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="not the demo"):
        write_demo(tmp_path)
    assert contents(tmp_path) == before


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="Cannot write"):
        write_demo(tmp_path / "file", machines=30)


def test_further_components_are_numbered_and_rare_ones_seldom_fail(tmp_path):
    write_demo(tmp_path, machines=100, components=25, rare=30)
    named = list(tomllib.loads((tmp_path / "partlife.toml").read_text())["components"])
    assert (len(named), named[12], named[24]) == (25, f"{named[0]} 2", f"{named[0]} 3")
    counts = pd.read_csv(tmp_path / "truth/replacements.csv")["component"].value_counts()
    rare = counts[counts.index.str.startswith("Rare part")]
    assert len(rare) == 30
    assert rare.between(1, 4).all()
    assert_read_as_it_happened(tmp_path)
