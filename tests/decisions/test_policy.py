import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

from partlife.pipeline.decisions.advice import Costs, advise
from partlife.pipeline.decisions.policy import AgeReplacement
from partlife.pipeline.estimators.families.family import (
    EXPONENTIAL,
    LOG_LOGISTIC,
    LOG_NORMAL,
    WEIBULL,
)
from partlife.pipeline.estimators.families.fit import Fit
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.lives import Lives
from partlife.pipeline.steps.decisions.policy import REPLACEMENT_POLICY_STEP
from tests.support.components import make_component, run_step

COSTS = {"failure_cost": 5000, "planned_cost": 500}


def life(family, se=0.05, **estimates):
    return Fit(family, "ok", 0.0, family.working(estimates), se**2 * np.eye(family.size))


@given(st.floats(1.6, 12), st.floats(1e-3, 1e7), st.floats(4, 500))
def test_the_weibull_optimum_solves_the_first_order_condition(shape, scale, cost_ratio):
    # Barlow and Hunter (1960): h(a) int_0^a S - F(a) = planned / (failure - planned), and there
    # the cost rate is (failure - planned) h(a).
    def survival(age):
        return np.exp(-(age**shape))

    def condition(age):
        service = integrate.quad(survival, 0, age)[0]
        return shape * age ** (shape - 1) * service - 1 + survival(age) - 1 / (cost_ratio - 1)

    age = optimize.brentq(condition, 1e-6, 1.5)
    policy = AgeReplacement(life(WEIBULL, shape=shape, scale=scale), cost_ratio, 1)
    optimum = policy.optimum()
    assert optimum.age == pytest.approx(age * scale, rel=1e-5)
    rate = (cost_ratio - 1) * shape * age ** (shape - 1)
    assert optimum.cost_rate * scale == pytest.approx(rate, rel=1e-6)
    mean = integrate.quad(survival, 0, 20)[0]
    assert optimum.saving == pytest.approx(1 - rate * mean / cost_ratio, abs=1e-6)
    assert (policy.cost_rate(optimum.age * np.array([0.95, 1.05])) > optimum.cost_rate).all()


@pytest.mark.parametrize(
    "model",
    [
        life(EXPONENTIAL, rate=0.01),
        life(WEIBULL, shape=0.6, scale=100),
        life(WEIBULL, shape=0.02, scale=100),
        life(LOG_NORMAL, meanlog=5, sdlog=1.5),
        life(LOG_LOGISTIC, shape=0.9, scale=100),
    ],
)
def test_without_wear_out_it_runs_to_failure(model):
    assert AgeReplacement(model, 5000, 500).optimum() is None


def test_any_lifetime_model_will_do():
    class Uniform:
        mttf = 0.5

        def survival(self, age):
            return np.clip(1 - age, 0, 1)

        quantile = survival

    # C(a) = (1 + 4a) / (a - a^2/2) is least where 2a^2 + a - 1 = 0, at 8 against 10.
    optimum = AgeReplacement(Uniform(), 5, 1).optimum()
    assert (optimum.age, optimum.saving) == pytest.approx((0.5, 0.2), rel=1e-6)


def quantiles_of(model, size):
    """A complete sample with no noise."""
    return Life(Lives.of(model.quantile((np.arange(size) + 0.5) / size), np.ones(size)))


WEARING = life(WEIBULL, shape=2, scale=100)


@pytest.mark.parametrize(
    ("model", "size", "planned", "evidence", "reason"),
    [
        (WEARING, 3, 1, ["undetermined"], "not established"),
        (WEARING, 100, 1, ["gamma_shaped"], "falls again"),
        (WEARING, 100, 1, ["constant"], "the same at every age"),
        (life(LOG_NORMAL, meanlog=5, sdlog=0.8), 400, 3, ["increasing"], "log-normal"),
        (WEARING, 100, 1, ["increasing", life(WEIBULL, shape=1.05, scale=100)], "need not"),
        (WEARING, 100, 10, ["increasing"], "costs no less"),
        (WEARING, 100, 9.5, ["increasing"], "too slowly"),
    ],
)
def test_what_stands_in_the_way_of_a_planned_age(model, size, planned, evidence, reason):
    advice = advise(quantiles_of(model, size), Costs(10, planned), *evidence)
    assert (advice.policy, advice.optimum) == ("run_to_failure", None)
    assert reason in advice.reason


def run_policy(facts):
    """True life Weibull(3, 1000); three in ten are removed early."""
    random = np.random.default_rng(0)
    fraction = np.where(random.random(600) < 0.7, 1, random.uniform(0.1, 0.9, 600))
    removal, end = 1000 * random.weibull(3, 600) * fraction, random.uniform(500, 3000, 600)
    settings = {"facts": facts, "premature": {"iterations": 2}}
    component = make_component(np.minimum(removal, end), removal < end, settings=settings)
    tables = run_step(REPLACEMENT_POLICY_STEP, component)[1]
    return tables["replacement_policy"].iloc[0], tables


def test_a_known_share_brings_in_the_corrected_life():
    policy, tables = run_policy(COSTS | {"failure_share": 0.7})
    truth = AgeReplacement(life(WEIBULL, shape=3, scale=1000), **COSTS).optimum()
    assert (policy["model"], policy["policy"]) == ("corrected_weibull", "replace_at_age")
    assert policy["optimal_age"] == pytest.approx(truth.age, rel=0.1)
    curve = tables["replacement_costs"]
    assert curve["age"][curve["cost_rate"].idxmin()] == policy["optimal_age"]
    shape = tables["corrected_estimates"].set_index("parameter").loc["shape"]
    assert f"({shape['lower']:.2f} to {shape['upper']:.2f})" in policy["reason"]


def test_an_assumed_share_is_not_used():
    policy, tables = run_policy(COSTS)
    assert set(tables["corrected_estimates"]["status"]) == {"assumed_share"}
    assert policy["model"] != "corrected_weibull"


def test_wear_out_without_costs_asks_for_them():
    policy, tables = run_policy({"failure_cost": 5000})
    assert policy["status"] == "no_costs"
    assert policy[["policy", "optimal_age", "saving"]].isna().all()
    assert tables["replacement_costs"].empty


def test_a_logged_cost_fills_in_for_one_that_is_not_set():
    events = {"kind": ["failure"] * 3 + ["preventive"] * 3, "cost": [900, 1000, 1100, 5, 5, 5]}
    settings = {"facts": {"planned_cost": 100}}
    component = make_component(
        quantiles_of(WEARING, 9).lives.time, [1] * 9, events=events, settings=settings
    )
    result, tables = run_step(REPLACEMENT_POLICY_STEP, component)
    costs = tables["replacement_policy"].filter(regex="^(failure|planned)_cost").iloc[0]
    assert costs.tolist() == [1000, 100, "log", "setting"]
    assert [note.code for note in result.notes] == ["logged_costs"]
