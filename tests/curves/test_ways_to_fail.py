"""Failure modes and mixed populations. R is 4.2 with survival 3.5."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import partlife
from partlife.pipeline.decisions.advice import Costs, advise
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.lives import Lives
from partlife.pipeline.steps.curves.estimates import LIFE_ESTIMATES_STEP
from partlife.pipeline.steps.curves.families import PARAMETRIC_FITS_STEP
from partlife.pipeline.steps.decisions.policy import REPLACEMENT_POLICY_STEP
from tests.support.components import make_component, run_step
from tests.support.curves import rows_of, weibull_ages

COSTS = {"facts": {"failure_cost": 10, "planned_cost": 1}, "premature": {"iterations": 2}}


@pytest.fixture(scope="module")
def two_modes():
    rows = rows_of("cox_ties")
    labels = np.where(rows["site"] == "A", "crack", "wear")
    return partlife.failure_modes(rows["time"], rows["event"], labels)


@pytest.mark.parametrize(
    ("mode", "incidence", "se"),
    [
        # summary(survfit(Surv(time, mode) ~ 1), times = c(20, 60))
        ("crack", [0.09454948877, 0.29191824632], [0.01735228260, 0.02970472225]),
        ("wear", [0.1543800515, 0.3653793143], [0.02121933421, 0.03365070660]),
    ],
)
def test_cumulative_incidence_equals_r_s(two_modes, mode, incidence, se):
    curve = two_modes.incidence[two_modes.incidence["failure_mode"] == mode]
    rows = curve.iloc[np.searchsorted(curve["time"], [20, 60], "right") - 1]
    assert rows["incidence"].tolist() == approx(incidence, rel=1e-8)
    assert rows["se"].tolist() == approx(se, rel=1e-6)


def test_each_mode_is_fitted_with_the_other_censored(two_modes):
    # survreg(Surv(time, mode == m) ~ 1)
    weibulls = {"crack": (1.324470221, 99.221504947), "wear": (1.150869087, 97.475413209)}
    fits = two_modes.fits.set_index("failure_mode")
    for mode, expected in weibulls.items():
        assert tuple(fits.loc[mode, ["shape", "scale"]]) == approx(expected, rel=1e-6)

    def mean(*modes):
        def survival(age):
            return np.exp(-sum((age / weibulls[mode][1]) ** weibulls[mode][0] for mode in modes))

        return integrate.quad(survival, 0, np.inf)[0]

    crack = fits.loc["crack"]
    assert crack["mean_combined"] == approx(mean("crack", "wear"), rel=1e-5)
    assert crack["mean_gain"] == approx(mean("wear") / mean("crack", "wear") - 1, rel=1e-5)
    assert crack["b10_without"] == approx(97.475413209 * (-np.log(0.9)) ** (1 / 1.150869087))


def test_rare_and_missing_modes_are_kept():
    labels = [None, "", *["wear"] * 8, *(f"odd {number}" for number in range(10))]
    fits = partlife.failure_modes(np.arange(1, 21), [1] * 20, labels).fits.set_index("failure_mode")
    assert fits["failures"][["wear", "(unknown)", "(other)"]].tolist() == [8, 2, 5]
    assert fits["failures"].sum() == 20 and fits["status"]["(unknown)"] == "too_few_failures"


def test_a_wearing_mode_shows_through_early_failures():
    early = np.random.default_rng(0).permutation(weibull_ages(200, 0.4, 15_000))
    worn = weibull_ages(200, 5, 1000)
    time = np.minimum(early, worn)
    modes = np.where(early < worn, "fitting", "wear")
    component = make_component(
        np.minimum(time, 900), time < 900, failure_mode=modes, settings=COSTS
    )
    assert partlife.fit_family(component.lives.time, time < 900).limits["shape"][0] < 1
    policy = run_step(REPLACEMENT_POLICY_STEP, component)[1]["replacement_policy"].iloc[0]
    assert (policy["policy"], policy["model"]) == ("replace_at_age", "failure_modes")
    assert "`wear`" in policy["reason"]
    ages = np.linspace(0, 2000, 20_001)
    survival = np.exp(-((ages / 15_000) ** 0.4) - (ages / 1000) ** 5)
    cost = (10 - 9 * survival[1:]) / integrate.cumulative_trapezoid(survival)
    assert policy["optimal_age"] == approx(ages[1 + cost.argmin()], rel=0.05)
    median = run_step(LIFE_ESTIMATES_STEP, component)[1]["life_estimates"].iloc[1]
    assert median["method"] == "failure_modes"
    assert median["lower"] < ages[(survival < 0.5).argmax()] < median["upper"]


def test_two_populations_equal_r_s_optim_and_get_a_replacement_age():
    time = np.ceil(np.append(weibull_ages(12, 0.9, 30), weibull_ages(68, 3.5, 900)))
    lives = np.minimum(time, 1000), time < 1000
    early, late = partlife.fit_mixture(*lives).to_dict("records")
    found = [early["share"], early["shape"], early["scale"], late["shape"], late["scale"]]
    assert found == approx([0.1491795, 0.9597422, 30.399706, 3.4943622, 899.89887], rel=1e-4)
    assert late["log_likelihood"] == approx(-464.57880, abs=1e-4)
    assert [late["shape_lower"], late["shape_upper"]] == approx([2.723477, 4.483447], rel=1e-3)
    life = Life(Lives.of(*lives))
    assert life.shape.lower < 1
    assert advise(life, Costs(10, 1), "bathtub").policy == "replace_at_age"


def test_a_weak_subpopulation_equals_r_s_optim_and_has_no_mean():
    time = np.append(np.ceil(weibull_ages(25, 0.8, 40)), 900)
    component = make_component(time, time < 900, count=[1] * 25 + [975], settings=COSTS)
    tables = run_step(LIFE_ESTIMATES_STEP, component)[1]
    (weak,) = tables["mixture_fits"].to_dict("records")
    found = [weak[name] for name in ("share", "shape", "scale", "log_likelihood")]
    assert found == approx([0.025, 0.8684661, 41.652323, -236.540326], rel=1e-4)
    assert tables["life_estimates"].set_index("quantity")["estimate"][["b10", "mean"]].isna().all()
    assert run_step(PARAMETRIC_FITS_STEP, component)[1]["parametric_fits"]["mttf"].isna().all()
    advice = advise(Life(component.lives), Costs(10, 1), "decaying")
    assert (advice.policy, advice.model) == ("run_to_failure", "weak_subpopulation")


def test_one_population_is_not_taken_for_two():
    generator = np.random.default_rng(5)
    for _ in range(12):
        time, end = generator.weibull(1.5, 60), 1.5 * generator.random(60)
        assert partlife.fit_mixture(np.minimum(time, end), time < end) is None


@pytest.mark.parametrize(("end", "said"), [(400, "far beyond the ages"), (9000, "one of [45],")])
def test_a_second_population_s_life_is_quoted_only_near_the_ages_observed(end, said):
    ages = np.append(weibull_ages(300, 3, 40), weibull_ages(700, 1, 5000))
    component = make_component(np.minimum(ages, end), ages < end)
    result = run_step(LIFE_ESTIMATES_STEP, component)[0]
    [note] = [note for note in result.notes if note.code == "weibull_mixture"]
    assert re.search(said, note.message)
