import numpy as np
import pandas as pd
import pytest

import partlife
from partlife.pipeline.steps.decisions.spares import SPARES_FORECAST_STEP
from partlife.pipeline.steps.step import Component
from tests.support.calendar import date_on, simulate_fleet
from tests.support.components import run_step


def test_it_gives_the_pipeline_s_forecast_seasons_included():
    season = np.exp(0.8 * np.cos(2 * np.pi * np.arange(1461) / 365.25))
    lives = simulate_fleet(season, 300, 1.5, np.random.default_rng(0))
    component = Component("Valve", lives, as_of=date_on(1461).to_pydatetime())
    tables = run_step(SPARES_FORECAST_STEP, component)[1]
    forecast = partlife.forecast_spares(
        lives["time"], lives["event"], end_date=lives["end_date"], machine_id=lives["machine_id"]
    )
    demand, months = forecast.demand(), forecast.by_month()["expected"]
    pd.testing.assert_frame_equal(
        demand, tables["spares_forecast"][demand.columns], check_dtype=False
    )
    assert months[0] > 3 * months[6]
    assert forecast.stock(30) in (demand["upper"][0], demand["upper"][0] + 1)
    assert forecast.demand(30, replace_at=100)["expected"][0] > 200
    overall = tables["forecast_skill"].iloc[-1]
    assert overall["forecasts"] == len(tables["spares_backtest"])
    assert overall["coverage"] == tables["spares_backtest"]["covered"].mean()


def test_remaining_life_is_for_the_rows_in_service():
    random = np.random.default_rng(0)
    load = random.integers(0, 2, 4000)
    life, end = random.exponential(1000 / (1 + load)), random.uniform(0, 2000, 4000)
    retired = (np.arange(4000) < 100) & (life > end)
    lives = 10 * np.minimum(life, end), life < end
    left = partlife.forecast_spares(
        *lives, covariates=pd.DataFrame({"time": load}), retired=retired, usage_per_day=10
    ).remaining_life(30)
    assert left["row"].tolist() == np.flatnonzero((life > end) & ~retired).tolist()
    medians = left.groupby(load[left["row"]])["remaining_median_days"].median()
    assert medians.to_numpy() == pytest.approx(np.log(2) * np.array([1000, 500]), rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"event": [0, 0, 0]}, "no part failed"),
        ({"event": [1, 1, 1]}, "no part is in service"),
        ({"preventive": [1, 0, 0]}, "a failure cannot be preventive"),
        ({"retired": [0, 1]}, "retired must be 0 or 1"),
        ({"usage_per_day": [1, 2]}, "usage_per_day has 2 values"),
        ({"end_date": [1, 2, 3]}, "not numbers"),
        ({"end_date": ["1/2/2020"] * 3}, "end_date must hold dates"),
        ({"end_date": ["2020-01-01", None, None]}, "missing at position 1"),
        ({"covariates": pd.DataFrame({"x": [1]})}, "covariates has 1 rows"),
    ],
)
def test_unusable_input_is_named(arguments, message):
    with pytest.raises(partlife.InputError, match=message):
        partlife.forecast_spares(**{"time": [5, 6, 7], "event": [1, 0, 0], **arguments})
