"""Expected values are the simulation's truth, unless a test derives them."""

import inspect
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from benchmarks.premature_fleets import Campaign, Plan, simulate
from benchmarks.premature_paper import calibration_error
from partlife.api.premature import corrected_weibull, premature_probabilities
from partlife.pipeline.errors import InputError
from partlife.pipeline.premature.circumstances.alarms import changes
from partlife.pipeline.premature.circumstances.bunching import covered
from partlife.pipeline.premature.scores import score
from partlife.pipeline.premature.waste import life_left

PLAIN = Plan(machines=600, days=1200, scale=1200)
SWAPS = replace(PLAIN, campaigns=(Campaign(500, 35, 0.8), Campaign(900, 3, 0.5, "site")))
fleet_of = cache(lambda plan: simulate(plan, 0))


def chances(fleet, **options):
    options = {"circumstances": fleet.circumstances, "events": fleet.events} | options
    return premature_probabilities(None, fleet.lives["time"], fleet.lives["event"], **options)


def auc(fleet, chance):
    failed = fleet.lives["event"].to_numpy()
    sound = fleet.lives["sound"].to_numpy()[failed]
    return score(sound, chance[failed], sound, np.ones(len(sound))).auc


@pytest.mark.parametrize(
    "plan",
    [
        SWAPS,
        Plan(
            400,
            scale=3000,
            shape=3,
            campaigns=tuple(Campaign(d, 30, 0.8) for d in range(700, 1700, 250)),
        ),
        replace(PLAIN, set_age=400, due=0.4),
        replace(PLAIN, every=70, due=0.01),
        replace(PLAIN, round_every=120, due=0.03),
    ],
)
def test_campaigns_and_schedules_are_found_and_counted(plan):
    fleet = fleet_of(plan)
    chance, failed = chances(fleet), fleet.lives["event"].to_numpy()
    assert auc(fleet, chance) > 0.93
    assert calibration_error(chance[failed], fleet.lives["sound"].to_numpy()[failed]) < 0.06


def test_the_start_of_an_epidemic_is_no_campaign_and_small_batches_beside_large_ones_are():
    random, size = np.random.default_rng(0), 5000
    death = np.minimum(700 + 900 * random.weibull(1.4, size), random.exponential(50_000, size))
    swap = random.choice(
        [820, 900, 960, 1040, 1130, 1500], size, p=[0.2, 0.01, 0.15, 0.01, 0.01, 0.62]
    )
    time = np.ceil(np.minimum(death, swap))
    start = pd.Timestamp("2014-01-01")
    dates = pd.DataFrame({"start_date": start, "end_date": start + pd.to_timedelta(time, "D")})
    chance = premature_probabilities(None, time, time < 1500, circumstances=dates)
    assert chance[(time > 700) & (time < 800)].mean() < 0.1
    assert chance[np.isin(time, [900, 1040, 1130])].mean() > 0.6


def test_end_dates_alone_find_a_campaign():
    fleet = fleet_of(SWAPS)
    assert auc(fleet, chances(fleet, circumstances=fleet.lives[["end_date"]])) > 0.95


@pytest.mark.parametrize(
    ("plan", "least"),
    [
        (replace(PLAIN, together=0.3, mutual=False), 0.97),
        (replace(PLAIN, early=0.3, alarms=0.9), 0.9),
    ],
)
def test_other_events_of_the_machine_tell_what_age_cannot(plan, least):
    fleet = fleet_of(plan)
    assert auc(fleet, chances(fleet)) > least > auc(fleet, chances(fleet, events=None)) + 0.1


@pytest.mark.parametrize(
    "plan",
    [
        replace(PLAIN, season=1.0, weekly_sd=0.4, shocks=((400, 14, 6.0), (800, 4, 9.0))),
        replace(PLAIN, late=1.0, together=1e-9),
        replace(PLAIN, late=0.5),
        replace(PLAIN, shape=12.0, scale=500),
    ],
)
def test_real_failures_that_bunch_are_neither_accused_nor_counted(plan):
    fleet = fleet_of(plan)
    assert np.nanmax(chances(fleet)) < 0.9
    with pytest.raises(InputError, match="Nothing here shows how many"):
        corrected_weibull(
            None, fleet.lives["time"], fleet.lives["event"], circumstances=fleet.circumstances
        )


def test_a_log_of_bare_years_has_no_campaigns():
    lives = fleet_of(replace(PLAIN, days=2600)).lives
    years = lives[["start_date", "end_date"]].apply(lambda d: d.dt.to_period("Y").dt.start_time)
    time = (years["end_date"] - years["start_date"]).dt.days
    chance = premature_probabilities(None, time, lives["event"], circumstances=years)
    assert np.nanmean(chance) == pytest.approx(0.2)


def test_a_complaint_that_comes_back_clears_the_first_part():
    fleet = fleet_of(PLAIN)
    failures = fleet.lives[fleet.lives["event"]]
    back = failures.iloc[::4]
    events = pd.DataFrame(
        {"machine_id": back["machine_id"], "date": back["end_date"] + pd.Timedelta(days=3)}
    ).assign(kind="repair", text="still noisy")
    text = pd.Series("noisy", back.index).reindex(fleet.lives.index).fillna("stopped")
    chance = chances(fleet, circumstances=fleet.circumstances.assign(text=text), events=events)
    assert chance[back.index].min() > 0.8
    assert np.nanmean(np.delete(chance, back.index)) < 0.1


def test_words_count_by_default_and_findings_teach_new_ones():
    fleet = fleet_of(replace(PLAIN, shape=1.0, early=0.3))

    def with_texts(sound, real, **options):
        text = np.where(fleet.lives["sound"], sound, real)
        circumstances = fleet.circumstances.assign(text=text)
        return auc(fleet, chances(fleet, circumstances=circumstances, **options))

    assert with_texts("changed as a precaution", "unplanned stop, not planned") > 0.99
    assert with_texts("vaihdettu varalta", "vaihdettu rikki") < 0.75
    assert with_texts("vaihdettu varalta", "vaihdettu rikki", finding=fleet.findings(40, 0)) > 0.95


def test_findings_settle_a_burst_either_way():
    fleet = fleet_of(replace(PLAIN, campaigns=(Campaign(700, 2, 0.1),)))
    burst = fleet.lives.index[fleet.lives["sound"]]
    for word, expected in ("confirmed", 0), ("no_fault_found", 1):
        finding = pd.Series(word, burst[:8]).reindex(fleet.lives.index)
        assert chances(fleet, finding=finding)[burst[8:]].mean() == pytest.approx(expected, abs=0.2)


def test_the_corrected_fit_recovers_the_life_behind_campaigns():
    fleet = fleet_of(SWAPS)
    columns = None, fleet.lives["time"], fleet.lives["event"]
    fit = corrected_weibull(*columns, circumstances=fleet.circumstances).weibull
    for name, truth in ("shape", 2), ("scale", 1200):
        assert fit.limits[name][0] < truth < fit.limits[name][1]
        assert fit.estimates[name] == pytest.approx(truth, rel=0.15)


def test_a_stated_share_holds_and_row_order_is_irrelevant():
    fleet = fleet_of(replace(SWAPS, alarms=0.5))
    chance = chances(fleet, failure_share=0.3)
    assert np.nanmean(chance) == pytest.approx(0.7)
    rows = np.random.default_rng(0).permutation(len(chance))
    shuffled = replace(fleet, lives=fleet.lives.iloc[rows], events=fleet.events.iloc[::-1])
    np.testing.assert_array_equal(chances(shuffled, failure_share=0.3), chance[rows])


def test_only_a_reading_far_from_its_own_machines_usual_is_a_change():
    level = np.repeat([10.0, 50.0], 21) + np.tile([-1, 0, 1], 14)
    level[5] = 20
    readings = pd.DataFrame(
        {"machine_id": np.repeat(["a", "b"], 21), "date": range(42), "x": level}
    )
    assert changes(readings).to_numpy().tolist() == [["a", 5, "alarm", "change in x"]]


def test_spans_are_shared_among_the_bins_that_they_cross():
    first, last = np.array([0.5, -3, 1.25]), np.array([2.25, 1, 1.5])
    found = covered(first, last, np.array([1.0, 2, 4]), np.array([0, 0, 1]), (2, 3))
    assert found == pytest.approx(np.array([[2.5, 1, 0.25], [0, 1, 0]]))


@pytest.mark.parametrize("shape", [0.6, 1.0, 3.0])
def test_life_left_is_the_integral_of_conditional_survival(shape):
    for age in 0.0, 30.0, 250.0:
        survival = lambda t: np.exp((age / 100) ** shape - (t / 100) ** shape)  # noqa: B023, E731
        found = life_left(np.array([age]), np.log([100, 1 / shape]))
        assert found == pytest.approx(quad(survival, age, np.inf)[0], rel=1e-5)


def test_the_released_arguments_are_kept():
    released = [
        "covariates",
        "time",
        "event",
        "failure_share",
        "entry",
        "lower",
        "count",
        "finding",
    ]
    for function in premature_probabilities, corrected_weibull:
        assert list(inspect.signature(function).parameters)[:8] == released


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda given: given.rename(columns={"end_date": "date"}), "has a column 'date'"),
        (lambda given: given.iloc[1:], "rows but time has"),
        (lambda given: given.assign(end_date=5), "dates, not numbers"),
        (lambda given: given.assign(end_date="03/04/2021"), "such as 2024-03-31"),
        (lambda given: given.assign(end_date="2001-01-01"), "start_date must not be after"),
        (lambda given: given.assign(inspection_probability=0), "must be above 0"),
        (lambda given: given.drop(columns="machine_id"), "no event names a machine"),
    ],
)
def test_bad_circumstances_name_their_cause(change, message):
    fleet = fleet_of(replace(SWAPS, alarms=0.5))
    with pytest.raises(InputError, match=message):
        chances(fleet, circumstances=change(fleet.circumstances))
