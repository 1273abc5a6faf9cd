import numpy as np
import pandas as pd
import pytest
from pytest import approx

from partlife.api.models import compare_models, cox_regression, survival_forest, weibull_regression
from partlife.pipeline.errors import InputError
from tests.support.models import reference_case, simulate

LIVES, COVARIATES = simulate(400, late=0.3)
DATA = {"covariates": COVARIATES, "time": LIVES.time, "event": LIVES.event, "entry": LIVES.entry}


def test_cox_on_start_stop_rows_gives_the_answers_of_r():
    data, _, _, r = reference_case("startstop")
    data, r = data.set_index("id", drop=False), r["breslow"]
    fit = cox_regression(
        data[["x_load", "x_heavy"]],
        data["stop"],
        data["event"],
        entry=data["start"],
        machine_id=data["id"],
        ties="breslow",
        transform="log",
    )
    assert list(fit.coefficients["coef"]) == approx(list(r["coef"].values()))
    assert list(fit.coefficients["clustered_se"]) == approx(list(r["robust"]["se"].values()))
    assert list(fit.tests["statistic"][3:]) == approx(r["zph"]["log"]["chisq"])


@pytest.mark.parametrize(
    "fit", [cox_regression, weibull_regression, lambda **data: survival_forest(**data, trees=30)]
)
def test_every_model_predicts_for_other_parts(fit):
    parts = simulate(200, seed=1)[1].assign(site="new").set_axis(range(1000, 1200))
    curves = fit(**DATA).failure_probability(parts, [0, 70])
    load = parts["load"][curves["row"]].to_numpy()
    errors = curves["p_failure"] + np.expm1(-np.exp(load) * (curves["time"] / 100) ** 2)
    assert not errors[curves["time"] == 0].any()
    # Ignoring the load would be off by 0.2.
    assert errors[curves["time"] == 70].abs().mean() < 0.12


def test_a_plain_array_will_do():
    fit = weibull_regression(COVARIATES["load"].to_numpy(), LIVES.time, LIVES.event, "exponential")
    assert (list(fit.coefficients["term"]), fit.shape) == (["0"], 1)


def test_comparing_sets_of_covariates():
    found = compare_models(**DATA, models=["cox"], covariate_sets={"useless": ["noise", "site"]})
    assert list(found.verdicts["covariate_set"]) == ["none", "all", "useless"]
    assert list(found.verdicts["beats_no_covariates"]) == [False, True, False]


@pytest.mark.parametrize(
    ("function", "change", "message"),
    [
        (cox_regression, {"covariates": COVARIATES[:5]}, "5 rows but time has 400"),
        (cox_regression, {"covariates": COVARIATES[["load", "load"]]}, "two covariates are named"),
        (cox_regression, {"covariates": "load"}, "must be a table"),
        (cox_regression, {"covariates": {"x": [1] * 400}}, "`x` never varies"),
        (cox_regression, {"event": np.zeros(400)}, "at least 3 failures"),
        (cox_regression, {"machine_id": ["A"]}, "one column of 400"),
        (cox_regression, {"ties": "exact"}, "one of efron, breslow"),
        (weibull_regression, {"family": "log_normal"}, "one of weibull, exponential"),
        (survival_forest, {"event": np.arange(400) < 9}, "needs 30 failures"),
        (survival_forest, {"trees": 0}, "at least 1"),
        (compare_models, {"covariate_sets": {"a": ["lode"]}}, "one of load, noise, site"),
        (compare_models, {"machine_id": ["A"] * 400}, "too few machines"),
        (compare_models, {"models": ["boosting"]}, "one of weibull, cox"),
    ],
)
def test_bad_input_is_named(function, change, message):
    with pytest.raises(InputError, match=message):
        function(**DATA | change)


def test_a_reference_level_that_seldom_fails_gives_way_unless_it_was_chosen():
    def reference(site):
        fit = cox_regression(pd.DataFrame({"site": site}), LIVES.time, LIVES.event)
        return fit.coefficients["reference"][0]

    site = np.array(["b", "c", "c"] * 134, object)[:400]
    assert reference(site) == "b"
    site[:8] = "a"
    assert reference(site) == "c"
    assert reference(pd.Categorical(site, ["b", "a", "c"])) == "b"


def test_a_hazard_ratio_that_one_extreme_value_decides_is_flagged():
    length = COVARIATES["load"].to_numpy().copy()
    sound = cox_regression(pd.DataFrame({"length": length}), LIVES.time, LIVES.event)
    length[np.where(LIVES.event, 0, LIVES.time).argmax()] = 1000
    bent = cox_regression(pd.DataFrame({"length": length}), LIVES.time, LIVES.event)
    assert (sound.notes, sound.coefficients["rests_on_extremes"][0]) == ((), False)
    assert bent.coefficients["rests_on_extremes"][0]
    assert "extreme values of `length`" in bent.notes[0]
    for values, flagged in ((COVARIATES["load"], False), (length, True)):
        weibull = weibull_regression(pd.DataFrame({"length": values}), LIVES.time, LIVES.event)
        assert weibull.coefficients["rests_on_extremes"][0] == flagged
