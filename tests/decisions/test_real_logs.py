"""Forecasts from logs with campaigns, plans, repairs, quantities, meters and inspections."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

from partlife.pipeline.decisions.amounts import Total
from partlife.pipeline.decisions.counts import Demand, uncertain_poisson
from partlife.pipeline.decisions.naive import naive_demand, poisson_interval
from partlife.pipeline.decisions.risk import caught_by_top
from partlife.pipeline.decisions.skill import beside_naive, naive_weight
from partlife.pipeline.settings.decisions import DecisionSettings
from partlife.pipeline.steps.decisions.adoption import POLICY_DEMAND_STEP
from partlife.pipeline.steps.decisions.backtests import replacement_record
from partlife.pipeline.steps.decisions.measures import Measure
from partlife.pipeline.steps.decisions.risk import RISK_RANKING_STEP
from partlife.pipeline.steps.decisions.service import model_of
from partlife.pipeline.steps.decisions.spares import SPARES_FORECAST_STEP
from tests.support.components import components_of, make_component, run_step

START, DAYS, MACHINES = pd.Timestamp("2018-01-01"), 1500, 200
IDS = np.array([f"M{number:03}" for number in range(MACHINES)])
# Each machine fails once in 500 days, at any age, so the fleet has 36 failures in 90 days.
RATE = 1 / 500


def on(days):
    return START + pd.to_timedelta(np.round(np.multiply(days, 1440)), "min")


def steady_log(seed=0, **columns):
    random = np.random.default_rng(seed)
    size = round(MACHINES * DAYS * RATE)
    days = (np.arange(size) + random.random(size)) * DAYS / size
    return pd.DataFrame({"machine_id": random.choice(IDS, size), "date": on(days), **columns})


def project(folder, log, register=None, settings="", **overrides):
    (folder / "inbox").mkdir(exist_ok=True)
    log.assign(component="Pump").to_csv(folder / "inbox/log.csv", index=False)
    register = (
        pd.DataFrame({"machine_id": IDS, "installed": START}) if register is None else register
    )
    register.to_csv(folder / "inbox/register.csv", index=False)
    (folder / "partlife.toml").write_text(
        f"as_of = {on(DAYS).date()}\n{settings}\n"
        '[[events]]\nfiles = "inbox/log.csv"\n[machines]\nfiles = "inbox/register.csv"\n'
    )
    return components_of(folder, **{"decisions": DecisionSettings(backtests=0), **overrides})[
        "Pump"
    ]


def forecast(component):
    result, tables = run_step(SPARES_FORECAST_STEP, component)
    return tables, {note.code for note in result.notes}


def expected(tables, days):
    return tables["spares_forecast"].set_index("horizon_days").loc[days, "expected"]


@pytest.mark.parametrize("kind", ["failure", "preventive"])
def test_a_campaign_is_not_projected_forward(tmp_path, kind):
    campaign = pd.DataFrame({"machine_id": IDS[:150], "date": on(1440 + np.arange(150) / 30)})
    log = pd.concat([steady_log(kind="failure"), campaign.assign(kind=kind)])
    tables, notes = forecast(project(tmp_path, log))
    assert expected(tables, 90) == pytest.approx(36, rel=0.15)
    assert "odd_weeks" in notes


def test_a_campaign_that_the_user_confirms_is_left_out_however_mild(tmp_path):
    extra = pd.DataFrame({"machine_id": IDS[:100], "date": on(1380 + np.arange(100) * 1.1)})
    settings = f"[[premature.campaigns]]\nstart = {on(1380).date()}\nend = {on(1490).date()}"
    tables, _ = forecast(project(tmp_path, pd.concat([steady_log(), extra]), settings=settings))
    assert expected(tables, 90) == pytest.approx(36, rel=0.15)


@pytest.mark.parametrize(("first", "last"), [(1100, 1400), (1440, 1500)])
def test_a_gap_in_the_log_is_not_projected_forward(tmp_path, first, last):
    log = steady_log()
    tables, notes = forecast(project(tmp_path, log[~log["date"].between(on(first), on(last))]))
    assert expected(tables, 90) == pytest.approx(36, rel=0.12)
    assert "odd_weeks" in notes


def test_planned_machines_and_retirements_change_demand_from_their_dates(tmp_path):
    register = pd.DataFrame({"machine_id": IDS, "installed": START, "retired": pd.NaT})
    register["retired"] = pd.Series(on(np.full(100, DAYS + 91)))
    planned = pd.DataFrame({"machine_id": "N" + IDS.astype(object), "installed": on(DAYS + 274)})
    component = project(tmp_path, steady_log(), pd.concat([register, planned]))
    tables, notes = forecast(component)
    months = tables["demand_by_month"].set_index("month")["expected"]
    quarters = [months.loc[first : first + 2].sum() for first in (1, 4, 7, 10)]
    assert quarters == pytest.approx(np.array([200, 100, 100, 300]) * 91.3 * RATE, rel=0.15)
    assert months.sum() == pytest.approx(expected(tables, 365), rel=0.01)
    assert set(tables["spares_forecast"]["parts"]) == {200}
    assert "planned_machines" in notes
    assert len(run_step(RISK_RANKING_STEP, component)[1]["risk_ranking"]) == 3 * 200


def test_a_register_that_ends_every_machine_tomorrow_holds_no_plan(tmp_path):
    register = pd.DataFrame({"machine_id": IDS, "installed": START, "retired": on(DAYS + 1)})
    tables, _ = forecast(project(tmp_path, steady_log(), register))
    assert expected(tables, 90) == pytest.approx(36, rel=0.1)


def test_stock_is_in_units_of_quantity(tmp_path):
    settings = "[components.Pump]\nlead_time_days = 30"
    single, fours = (
        forecast(project(tmp_path, steady_log(quantity=quantity), settings=settings))[0]
        for quantity in (1, 4)
    )
    assert fours["spares_stock"]["stock"][0] == 4 * single["spares_stock"]["stock"][0]
    assert expected(fours, 90) == expected(single, 90)
    assert single["demand_forecast"].empty
    units = fours["demand_forecast"].query("measure == 'replacement_quantity'")
    assert units["expected"].to_numpy() == pytest.approx(4 * fours["spares_forecast"]["expected"])


def test_repairs_and_their_cost_follow_the_bad_machines(tmp_path):
    log = steady_log(kind="repair", cost=np.resize([50, 150], 600), downtime_hours=2)
    # Ten machines have half of the repairs, and are retired tomorrow.
    log.loc[::2, "machine_id"] = np.resize(IDS[:10], 300)
    register = pd.DataFrame({"machine_id": IDS, "installed": START})
    leaving = register.assign(retired=pd.Series(on(np.full(10, DAYS + 1))))
    kept, left = (
        forecast(project(tmp_path, log, machines))[0]["demand_forecast"]
        .query("horizon_days == 90")
        .set_index("measure")["expected"]
        for machines in (register, leaving)
    )
    assert kept["repairs"] == pytest.approx(36, rel=0.1)
    assert kept["repair_cost"] == pytest.approx(100 * kept["repairs"])
    assert kept["repair_downtime_hours"] == pytest.approx(2 * kept["repairs"])
    assert left["repairs"] == pytest.approx(17, rel=0.2)


def test_a_machine_that_fails_again_and_again_is_ranked_first(tmp_path):
    log = steady_log()
    log.loc[::20, "machine_id"] = IDS[7]
    ranking = run_step(RISK_RANKING_STEP, project(tmp_path, log))[1]["risk_ranking"]
    assert set(ranking.query("rank == 1")["machine_id"]) == {IDS[7]}


def metered(folder, log):
    random = np.random.default_rng(0)
    days = np.arange(40, DAYS, 73)
    hours = random.uniform(100, 1500, (MACHINES, len(days))).cumsum(axis=1).round()
    readings = {"machine_id": IDS.repeat(len(days)), "date": on(np.tile(days, MACHINES))}
    pd.DataFrame(readings | {"hours": hours.ravel()}).to_csv(folder / "meter.csv", index=False)
    return (
        log,
        'time_scale = "hours"\nlog_start = 2018-06-01\noriginal_parts = true\n'
        '[readings]\nfiles = "meter.csv"',
    )


def inspected(folder, log):
    visits = pd.DataFrame({"machine_id": np.tile(IDS, 4), "date": on(np.arange(800) * 1.87)})
    log = pd.concat([log.assign(kind="failure"), visits.assign(kind="inspection")])
    return log, "[components.Pump]\nhidden_failures = true"


def mixed(folder, log):
    late = np.where((log["date"] > on(1490)) & (log.index % 2 == 0), "spare", "left")
    kinds = np.resize(["failure", "repair", "preventive"], len(log))
    return log.assign(kind=kinds, position=np.where(log.index % 5, late, "right")), ""


@pytest.mark.parametrize("kind_of_log", [metered, inspected, mixed])
def test_a_backtest_knows_only_what_a_run_on_that_date_knew(tmp_path, kind_of_log):
    log, settings = kind_of_log(tmp_path, steady_log())
    installed = on(np.append(np.zeros(190), np.linspace(300, 1480, 10)))
    register = pd.DataFrame({"machine_id": IDS, "installed": installed})
    register["retired"] = pd.Series(on(np.linspace(400, 1490, 20)))
    decisions = DecisionSettings(backtests=2, horizons_days=(30, 90))
    tables, _ = forecast(project(tmp_path, log, register, settings, decisions=decisions))
    assert tables["spares_backtest"]["forecast_date"].nunique() == 2
    for date, rows in tables["spares_backtest"].groupby("forecast_date"):
        then, _ = forecast(project(tmp_path, log, register, settings, as_of=date.to_pydatetime()))
        replay = then["spares_forecast"].drop(columns="status")[: len(rows)]
        pd.testing.assert_frame_equal(rows[replay.columns].reset_index(drop=True), replay)
        repairs = tables["repairs_backtest"].query("forecast_date == @date")
        replayed = then["demand_forecast"].query("measure == 'repairs'")[: len(repairs)]
        assert replayed["expected"].to_numpy() == pytest.approx(repairs["expected"])
    assert len(tables["repairs_backtest"]) == (
        len(tables["spares_backtest"]) if kind_of_log is mixed else 0
    )


def test_without_a_register_a_backtest_knows_only_the_machines_seen_by_then(tmp_path):
    project(tmp_path, steady_log()[::3])
    settings = tmp_path / "partlife.toml"
    settings.write_text(settings.read_text().partition("[machines]")[0])
    component = components_of(tmp_path, decisions=DecisionSettings(backtests=2))["Pump"]
    row = forecast(component)[0]["spares_backtest"].iloc[0]
    as_of, none = row["forecast_date"].to_pydatetime(), DecisionSettings(backtests=0)
    replay = forecast(components_of(tmp_path, as_of=as_of, decisions=none)["Pump"])[0]
    assert row["parts"] == replay["spares_forecast"]["parts"][0] < len(component.machines)
    assert row["expected"] == pytest.approx(expected(replay, 30))


def test_a_meter_that_was_first_read_lately_has_no_backtest(tmp_path):
    log, settings = metered(tmp_path, steady_log())
    readings = pd.read_csv(tmp_path / "meter.csv")
    readings.groupby("machine_id").tail(1).to_csv(tmp_path / "meter.csv", index=False)
    decisions = DecisionSettings(backtests=1, horizons_days=(90,))
    tables, notes = forecast(project(tmp_path, log, settings=settings, decisions=decisions))
    assert tables["spares_forecast"]["status"].tolist() == ["ok"]
    assert "no_backtest" in notes


def backtests_with(lower, upper):
    dates, actual = on(np.arange(6) * 100.0), [98, 104, 95, 100, 109, 92]
    rows = {"forecast_date": dates, "horizon_days": 90, "lower": lower, "upper": upper}
    rows["expected"] = (lower + upper) / 2
    return beside_naive(pd.DataFrame(rows).assign(actual=actual, last_90_days=100, last_year=10))


def test_a_model_that_clearly_loses_leans_on_the_naive_forecast(tmp_path):
    assert naive_weight(backtests_with(80, 118)) == 0
    assert naive_weight(backtests_with(50, 150)) == 0
    backtests = backtests_with(20, 50)
    assert set(backtests["naive"]) == {"last_90_days"}
    assert naive_weight(backtests) > 0.99

    component = project(tmp_path, steady_log())
    record = replace(replacement_record(component), dates=pd.Series(on(np.full(100, DAYS - 1))))
    demand = Measure("replacement", component, model_of(component), record, backtests).forecast
    assert demand.within(90).expected == pytest.approx(100, abs=1)
    assert demand.within(90).interval.lower > 80


def test_naive_forecasts_and_their_intervals():
    days_ago = np.array([-1, 0, 50, 89, 90, 340, 364, 365])
    assert naive_demand("last_90_days", days_ago, 1000, 30) == 1
    assert naive_demand("last_year", days_ago, 1000, 30) == 2
    assert naive_demand("last_year", days_ago, 1000, 365) == 6
    means = np.array([0.01, 0.7, 3, 25, 4000])
    assert np.array_equal(poisson_interval(means), poisson.interval(0.9, means))


def test_parts_tied_for_the_last_places_share_them():
    assert caught_by_top(np.array([9.0, 5, 5, 5, 5]), np.array([1.0, 1, 0, 0, 0]), 3) == 1.5


@pytest.mark.parametrize("jobs", [0.5, 4, 60])
def test_a_total_has_the_quantiles_of_a_simulated_sum(jobs):
    random = np.random.default_rng(0)
    amounts, counts = random.gamma(2, 50, 5000), random.poisson(jobs, 8000)
    sums = np.bincount(np.arange(8000).repeat(counts), random.choice(amounts, counts.sum()), 8000)
    total = Total(Demand(jobs, jobs, uncertain_poisson(jobs, 0), False), amounts)
    for level in (0.05, 0.95):
        assert total.quantile(level) == pytest.approx(np.quantile(sums, level), rel=0.05, abs=15)


def test_adopting_an_age_starts_with_the_overdue_parts():
    # Ages spread evenly to 1,000 days, and failures too rare to matter.
    time = np.append(np.arange(1000) + 0.5, np.linspace(100, 1000, 6))
    component = make_component(time, np.arange(1006) >= 1000)
    policy = {"replacement_policy": pd.DataFrame({"optimal_age": [300.0]})}
    rows = POLICY_DEMAND_STEP.compute(component, policy).tables["policy_demand"]
    assert set(rows["catch_up"]) == {700}
    # One more a day comes of age; within a year, the 700 and 65 others do so a second time.
    assert rows["expected"].to_numpy() == pytest.approx([730, 790, 1765], rel=0.01)


def test_one_round_of_inspections_gives_a_wide_but_sane_interval():
    found = np.arange(120) < 20
    end_class = np.where(found, "left", "running")
    component = make_component(np.full(120, 365), found, lower=365.0 * ~found, end_class=end_class)
    year = forecast(component)[0]["spares_forecast"].iloc[-1]
    assert year["expected"] == pytest.approx(-100 * np.log(100 / 120), rel=0.15)
    assert 1.5 * year["expected"] < year["upper"] < 5 * year["expected"]


def test_yearly_inspections_give_the_rate_that_midpoints_would_hide():
    # Cohorts of 1 to 4 years at a constant hazard, each row with its expected count.
    lasts = np.exp(-365 * np.arange(5) / 2000)
    rows = [(365 * age, 365 * age, 0, 300 * lasts[age]) for age in range(1, 5)]
    rows += [
        (365 * year, 365 * (year + 1), 1, 300 * (4 - year) * (lasts[year] - lasts[year + 1]))
        for year in range(4)
    ]
    lower, time, event, count = np.array(rows).T
    end_class = np.where(event, "interval", "running")
    component = make_component(time, event, lower=lower, count=count, end_class=end_class)
    assert expected(forecast(component)[0], 90) == pytest.approx(count[:4].sum() * 0.045, rel=0.05)
    risks = run_step(RISK_RANKING_STEP, component)[1]["risk_ranking"].query("horizon_days == 90")
    assert risks["p_failure"].to_numpy() == pytest.approx(-np.expm1(-0.045), rel=0.05)
