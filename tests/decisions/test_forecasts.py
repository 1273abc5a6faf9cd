from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partlife.pipeline.steps.decisions.policy import REPLACEMENT_POLICY_STEP
from partlife.pipeline.steps.decisions.risk import RISK_RANKING_STEP
from partlife.pipeline.steps.decisions.spares import SPARES_FORECAST_STEP
from partlife.pipeline.steps.step import StepResult
from tests.support.components import make_component, run_step

ONE_MONTH = {"decisions": {"horizons_days": [30]}}


def risks(component, horizon=90):
    ranking = run_step(RISK_RANKING_STEP, component)[1]["risk_ranking"]
    return ranking[ranking["horizon_days"] == horizon]


def spares(component):
    return run_step(SPARES_FORECAST_STEP, component)[1]["spares_forecast"].set_index("horizon_days")


def weibull_lives(size, shape=2.5, scale=900):
    random = np.random.default_rng(1)
    life, end = scale * random.weibull(shape, size), random.uniform(0, 1000, size)
    return np.minimum(life, end), life < end


def test_risk_and_remaining_life_follow_the_true_weibull():
    ranking = risks(make_component(*weibull_lives(20_000)))
    seen = ranking[ranking["age"].between(200, 800)]
    so_far = (seen["age"].to_numpy() / 900) ** 2.5
    truth = -np.expm1(so_far - ((seen["age"].to_numpy() + 90) / 900) ** 2.5)
    assert seen["p_failure"].to_numpy() == pytest.approx(truth, rel=0.08)
    median = 900 * (so_far + np.log(2)) ** 0.4 - seen["age"].to_numpy()
    assert seen["remaining_median_days"].to_numpy() == pytest.approx(median, rel=0.1)
    assert ranking["rank"].is_monotonic_increasing
    assert (ranking["p_failure"].diff().dropna() < 1e-6).all()
    assert not seen["extrapolated"].any()
    assert ranking.loc[ranking["age"] > 910, "extrapolated"].all()


def averaged_hazard(failures, running, days):
    """What a part aged 500 accrues in `days` <= 500, averaged over the shape's posterior."""
    shape = np.exp(0.5 * np.linspace(-3.25, 3.25, 601))
    ages = np.array(failures)[:, None] / 500
    past = (ages**shape).sum(axis=0) + running
    weight = np.exp(-2 * np.log(shape) ** 2) * (shape * ages ** (shape - 1) / past).prod(axis=0)
    return np.average(len(failures) * ((1 + days / 500) ** shape - 1) / past, weights=weight)


def test_few_failures_raise_demand_if_they_came_late_and_lower_it_if_early():
    for failures, low, high in (([1, 2, 5], 0.2, 0.5), ([450, 470, 490], 2.5, 5)):
        year = spares(make_component(failures + [500] * 97, [1] * 3 + [0] * 97)).loc[365]
        at_past_rate = 97 * 365 * 3 / (sum(failures) + 97 * 500)
        assert low < year["expected"] / at_past_rate < high


def test_few_failures_give_the_plain_rate_and_a_wide_interval():
    component = make_component([100, 200] + [500] * 98, [1, 1] + [0] * 98)
    rate = 2 / 49_300
    ranking, year = risks(component), spares(component).loc[365]
    assert ranking["p_failure"].to_numpy() == pytest.approx(-np.expm1(-90 * rate))
    assert set(ranking["rank"]) == {1}
    assert ranking["remaining_median_days"].isna().all()
    assert (year["model"], year["lower"], year["extrapolated"]) == ("constant_rate", 0, True)
    assert year["expected"] == pytest.approx(98 * averaged_hazard([100, 200], 98, 365), rel=0.01)
    assert year["upper"] > 3 * year["expected"]


def test_new_parts_that_all_ended_at_once_give_no_forecast():
    # The only parts watched from new failed within seconds, so the model would renew them for ever.
    time, entry = np.repeat([[1e-4, 0], [200, 100], [300, 100]], [5, 20, 500], axis=0).T
    result, tables = run_step(SPARES_FORECAST_STEP, make_component(time, time < 300, entry=entry))
    assert set(tables["spares_forecast"]["status"]) == {"lives_too_short"}
    assert tables["spares_forecast"]["expected"].isna().all()
    assert [note.code for note in result.notes] == ["lives_too_short"]


def test_parts_dead_on_arrival_among_late_entries_give_a_finite_demand():
    time, entry = np.repeat([[0, 0], [200, 100], [300, 100]], [5, 20, 500], axis=0).T
    year = spares(make_component(time, time < 300, entry=entry)).loc[365]
    # At the past rate of 25 in 102,000 days it would be 45.
    assert 10 < year["expected"] < 200


def test_a_quiet_spell_after_a_burst_of_failures_does_not_rule_out_more():
    time = np.repeat([200, 300], [200, 500])
    year = spares(make_component(time, time < 300)).loc[365]
    assert year["expected"] >= 0.5 / time.sum() * 500 * 365
    assert year["upper"] >= 1
    assert year["extrapolated"]


def test_a_row_with_a_count_is_that_many_parts():
    time, event = weibull_lives(300)
    weighted = spares(make_component(time, event, count=3.0))
    repeated = spares(make_component(time.repeat(3), event.repeat(3)))
    assert weighted["expected"].to_numpy() == pytest.approx(repeated["expected"], rel=0.005)
    assert (weighted["upper"] - repeated["upper"]).abs().max() <= 1


def test_a_meter_turns_days_into_usage():
    time, event = weibull_lives(400)
    in_hours = make_component(12 * time, event, usage_per_day=12.0)
    numbers = ["expected", "lower", "upper"]
    pd.testing.assert_frame_equal(
        spares(in_hours)[numbers], spares(make_component(time, event))[numbers]
    )

    usage = np.resize([0, 5, 10, 20, np.nan], 400)
    ranking = risks(make_component(np.where(event, time, 500), event, usage_per_day=usage), 30)
    by_usage = ranking.groupby(usage[ranking["machine_id"].str[1:].astype(int)], dropna=False)
    chances = by_usage["p_failure"].mean().to_numpy()
    assert 0 == chances[0] < chances[1] <= chances[4] <= chances[2] < chances[3]
    assert by_usage["usage_assumed"].all().tolist() == [False] * 4 + [True]


def test_parts_of_unknown_age_have_their_own_rate():
    time, event = weibull_lives(1000)
    unknown = np.arange(1000) < 500
    event = np.where(unknown, np.arange(1000) < 200, event)
    time = np.where(unknown, np.nan, time)
    component = make_component(
        time,
        event,
        entry=time * 0,
        start_class=np.where(unknown, "unknown", "known"),
        modelled=~unknown,
        end_date=pd.Timestamp("2020-04-10"),
        settings={"log_start": datetime(2020, 1, 1)},
    )
    marked = risks(component).query("basis == 'unknown_age'")
    assert len(marked) == 300
    assert marked["age"].isna().all()
    # 200 failures among 500 parts watched for 100 days.
    assert marked["p_failure"].to_numpy() == pytest.approx(-np.expm1(-90 * 0.004), rel=0.03)


def test_replacement_at_a_fixed_age_uses_spares_without_any_failure():
    ages = np.append(np.full(600, 120.0), np.linspace(0, 119, 200))
    end_class = np.repeat(["preventive", "running"], [600, 200])
    component = make_component(ages, np.zeros(800), end_class=end_class)
    year = spares(component).loc[365]
    assert year["expected"] == pytest.approx(200 * 365 / 120, rel=0.03)
    assert np.isnan(year["expected_failures"])
    assert risks(component)["status"].tolist() == ["no_failures"]


def test_parts_that_last_a_day_are_renewed_at_their_mean_life():
    life = np.random.default_rng(0).weibull(2, 3000)
    component = make_component(np.append(life, np.zeros(10)), np.arange(3010) < 3000)
    assert spares(component).loc[365, "expected"] == pytest.approx(3650 / life.mean(), rel=0.02)


def test_machines_that_retire_need_no_more_spares():
    # A rate of 4 failures and 100 retirements in 100,000 days.
    end_class = np.repeat(["failure", "retired", "running"], [4, 100, 96])
    component = make_component(np.full(200, 500), end_class == "failure", end_class=end_class)
    in_service = -np.expm1(-0.365) / 0.001
    assert spares(component).loc[365, "expected"] == pytest.approx(
        96 * averaged_hazard([500] * 4, 196, in_service), rel=0.02
    )


def test_stock_is_the_service_level_point_of_lead_time_demand():
    def stock(level):
        settings = {"facts": {"lead_time_days": 90}, "decisions": {"service_level": level}}
        component = make_component(*weibull_lives(2000), settings=settings)
        return run_step(SPARES_FORECAST_STEP, component)[1]["spares_stock"].iloc[0]

    half, most = stock(0.5), stock(0.95)
    assert half["stock"] == pytest.approx(half["expected"], abs=1.5)
    assert most["stock"] - most["upper"] in (0, 1)


def assert_sound(component, steps):
    for step in steps:
        result, tables = run_step(step, component)
        table = tables[step.name]
        assert len(table)
        assert not np.isinf(table.select_dtypes("number")).any(axis=None)
        answers = table.filter(["p_failure", "expected", "lower", "upper", "saving"])
        ok = table["status"] == "ok"
        assert answers[ok].notna().all(axis=None)
        assert (answers[ok] >= 0).all(axis=None)
        assert answers[~ok].isna().all(axis=None)
        assert ok.all() or result.notes


# The steps that it needs are slow, and have such tests of their own.
POLICY_ALONE = replace(
    REPLACEMENT_POLICY_STEP,
    needs=tuple(
        replace(step, compute=lambda *_: StepResult(), needs=())
        for step in REPLACEMENT_POLICY_STEP.needs
    ),
)
SOME = np.arange(1.0, 41)
ODD = {
    "no lives": ([], [], {}, "no_lives"),
    "one life": ([5], [0], {}, "no_failures"),
    "no failures": ([40, 75, 120], [0, 0, 0], {}, "no_failures"),
    "all failed": (SOME, SOME > 0, {}, "no_parts_in_service"),
    "all ages 0": (0 * SOME, SOME > 20, {}, "no_lives"),
    "failures at age 0": (SOME * (SOME > 20), SOME <= 20, {}, "ok"),
    "all tied": (0 * SOME + 7, SOME > 20, {}, "ok"),
    "only the oldest fail": (SOME, SOME > 34, {}, "ok"),
    "all left-truncated": (SOME + 100, SOME % 2, {"entry": SOME + 99}, "ok"),
    "only intervals": (SOME, SOME % 2, {"lower": 0.0, "end_class": ["left", "running"] * 20}, "ok"),
    "huge counts": (SOME, SOME % 2, {"count": 1e9}, "ok"),
    "no machine ids": (SOME, SOME % 2, {"machine_id": None}, "ok"),
    "no usage": (SOME, SOME % 2, {"usage_per_day": np.nan}, "no_usage_rate"),
    "all idle": (SOME, SOME % 2, {"usage_per_day": 0.0}, "ok"),
    "separation": (SOME, SOME <= 20, {"x": 1.0 * (SOME <= 20), "same": "a"}, "ok"),
    "a wild covariate": (SOME, SOME % 2, {"x": np.append(SOME[1:], 1e12)}, "ok"),
}


@pytest.mark.parametrize(("time", "event", "columns", "status"), ODD.values(), ids=ODD)
def test_odd_data_gives_numbers_or_a_reason(time, event, columns, status):
    facts = {"failure_cost": 9, "planned_cost": 1, "lead_time_days": 10}
    settings = ONE_MONTH | {"facts": facts}
    component = make_component(time, event, settings=settings, **columns)
    assert set(risks(component, 30)["status"]) == {status}
    assert_sound(component, (RISK_RANKING_STEP, SPARES_FORECAST_STEP, POLICY_ALONE))


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-4, 1, 2, 30, 400, 401, 1e6]),
            st.sampled_from(["failure", "preventive", "running", "retired"]),
            st.sampled_from([1.0, 3.0, 1e4]),
        ),
        min_size=1,
        max_size=12,
    )
)
def test_any_lives_give_numbers_or_a_reason(lives):
    time, end_class, count = map(np.array, zip(*lives, strict=True))
    columns = {"end_class": end_class, "count": count, "settings": ONE_MONTH}
    component = make_component(time, end_class == "failure", **columns)
    assert_sound(component, (RISK_RANKING_STEP, SPARES_FORECAST_STEP))
