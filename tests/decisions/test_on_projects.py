"""From exports to decisions."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from partlife.pipeline.records.read import read_records
from partlife.pipeline.settings.decisions import DecisionSettings
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.simulation.demo import write_demo
from partlife.pipeline.steps.decisions.risk import RISK_RANKING_STEP
from partlife.pipeline.steps.decisions.spares import SPARES_FORECAST_STEP
from tests.support.components import components_of, run_step

NO_BACKTEST = DecisionSettings(backtests=0)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder, components=5)
    return folder


def unit_tables(demo, step, **overrides):
    return run_step(step, components_of(demo, **overrides)["Electrical unit"])[1]


def test_the_readers_recover_the_demo(demo):
    truth = pd.read_csv(demo / "truth/components.csv", index_col="component")
    failures = {name: each.lives.failures for name, each in components_of(demo).items()}
    assert failures == (truth["real_failures"] + truth["premature"]).to_dict()
    statuses = read_records(demo, load_settings(demo)).ledger.to_pandas()["status"].value_counts()
    odd_jobs = pd.read_csv(demo / "truth/other_work.csv")["component"].isna().sum()
    # Of the nine spoilt rows, three are cancelled and one names no part.
    assert (statuses["skipped"], statuses["rejected"]) == (4 + odd_jobs, 5)
    assert statuses["merged"] > 0


def test_a_backtest_is_the_forecast_that_a_run_on_that_date_gave(demo):
    backtest = unit_tables(demo, SPARES_FORECAST_STEP)["spares_backtest"]
    date = backtest.loc[backtest["horizon_days"] == 365, "forecast_date"].max()
    rewound = backtest[backtest["forecast_date"] == date].reset_index(drop=True)
    then = unit_tables(demo, SPARES_FORECAST_STEP, as_of=date.to_pydatetime())["spares_forecast"]
    shared = then.columns.drop("status")
    pd.testing.assert_frame_equal(rewound[shared], then[shared])

    register = pd.read_csv(demo / "inbox/simulated_equipment.csv", index_col="Equipment No")
    installed = pd.to_datetime(register["Commissioned"], dayfirst=True)
    truth = pd.read_csv(demo / "truth/replacements.csv", parse_dates=["date"])
    truth = truth[
        (truth["component"] == "Electrical unit")
        & (truth["date"] - date).dt.days.between(1, 365)
        & (truth["machine_id"].map(installed) <= date)
    ]
    year = rewound.iloc[-1]
    assert year["actual"] == len(truth)
    assert year["actual_failures"] == (truth["cause"] != "preventive").sum()


def test_later_lives_are_forecast_even_when_only_first_lives_are_modelled(demo):
    every, first = (
        unit_tables(demo, RISK_RANKING_STEP, lives=lives)["risk_ranking"]
        for lives in ("all", "first")
    )
    pd.testing.assert_frame_equal(every, first)
    assert set(first["basis"]) == {"first_life", "later_life"}


def test_the_ranking_finds_the_demo_s_true_effects(demo):
    component = components_of(demo)["Electrical motor"]
    ranking = run_step(RISK_RANKING_STEP, component)[1]["risk_ranking"]
    parts = ranking.merge(component.lifetimes, on=["machine_id", "life_number"])
    risk = parts["p_failure"]
    for riskier in (
        parts["load"] > 60,
        parts["part_source"] == "aftermarket",
        parts["life_number"] > 1,
    ):
        assert risk[riskier].mean() > 1.3 * risk[~riskier].mean()


def test_engine_hours_give_about_the_same_demand_as_days(demo):
    days, hours = (
        unit_tables(demo, SPARES_FORECAST_STEP, time_scale=scale, decisions=NO_BACKTEST)
        for scale in ("days", "engine_hours")
    )
    expected = days["spares_forecast"]["expected"].to_numpy()
    assert hours["spares_forecast"]["expected"].to_numpy() == pytest.approx(expected, rel=0.25)
    assert hours["spares_backtest"].empty


def test_most_of_azure_s_demand_is_preventive(public_data, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "examples/azure/partlife.toml", tmp_path)
    shutil.copytree(public_data / "azure_pdm", tmp_path / "inbox")
    component = components_of(tmp_path, decisions=NO_BACKTEST)["comp4"]
    year = run_step(SPARES_FORECAST_STEP, component)[1]["spares_forecast"].iloc[-1]
    # The fleet is in a steady state, and 2015 saw 713 replacements, 179 of them failures.
    assert year["expected"] == pytest.approx(713, rel=0.03)
    assert year["expected_failures"] == pytest.approx(179, rel=0.12)
