"""Against R's survival package. Each answer's call is beside it in reference/*.json."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from partlife.pipeline.models.concordance import concordance
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.inference import failure_probability, machine_numbers
from partlife.pipeline.models.pairs import count_pairs
from partlife.pipeline.models.residuals import (
    clustered_covariance,
    proportional_hazards_tests,
    scaled_schoenfeld_residuals,
)
from tests.support.models import reference_case

TOLERANCE = 1e-6


@pytest.fixture(scope="module", params=["efron", "breslow"])
def ties(request):
    return request.param


@pytest.fixture(scope="module", params=["ties", "startstop"])
def case(request, ties):
    data, lives, design, answers = reference_case(request.param)
    matrix = design.matrix(data)
    return fit_cox(lives, matrix, ties), design, matrix, answers[ties]


def test_estimates(case):
    fit, design, _, r = case
    assert fit.status == "ok"
    assert [term.replace("=", "") for term in design.terms] == list(r["coef"])
    assert fit.coef == approx(list(r["coef"].values()), rel=TOLERANCE)
    assert fit.se == approx(list(r["se"].values()), rel=TOLERANCE)
    assert fit.covariance == approx(np.array(r["vcov"]), rel=TOLERANCE)
    assert fit.log_likelihood == approx(r["loglik"], abs=TOLERANCE)
    assert fit.null_log_likelihood == approx(r["loglik_null"], abs=TOLERANCE)


def test_the_three_tests(case):
    fit, _, _, r = case
    ours = {
        "lr_test": fit.likelihood_ratio_test,
        "wald_test": fit.wald_test(fit.covariance),
        "score_test": fit.score_test,
    }
    for name, test in ours.items():
        found = {"stat": test.statistic, "df": test.df, "p": test.p_value}
        assert found == approx(r[name], rel=TOLERANCE, abs=0)


def test_concordance(case):
    fit, _, matrix, r = case
    r, risk = r["concordance"], fit.log_risk(matrix)
    pairs = count_pairs(fit.lives, risk)
    assert pairs.concordant.sum() == r["concordant"] + r["tied.x"] / 2
    assert pairs.comparable.sum() == r["concordant"] + r["discordant"] + r["tied.x"]
    found = concordance([(fit.lives, risk, np.full(len(risk), -1))])
    assert (found.value, found.se) == approx((r["concordance"], r["std"]), rel=TOLERANCE)


@pytest.mark.parametrize("block", ["km", "rank", "identity", "log", "km_per_coef"])
def test_proportional_hazards(case, block):
    fit, design, _, r = case
    labels = np.array(design.terms if block == "km_per_coef" else design.sources)
    groups = [np.flatnonzero(labels == label) for label in dict.fromkeys(labels)]
    tests = proportional_hazards_tests(fit, [*groups, range(len(labels))], block.split("_")[0])
    r = r["zph"][block]
    assert [test.statistic for test in tests] == approx(r["chisq"], rel=TOLERANCE)
    assert [test.df for test in tests] == r["df"]
    assert [test.p_value for test in tests] == approx(r["p"], rel=TOLERANCE)


def test_baseline(case):
    fit, design, _, r = case
    zero = np.zeros((1, len(design.terms)))
    found = fit.cumulative_hazard(zero, np.array(r["baseline"]["time"]))[0]
    assert found == approx(r["baseline"]["cumhaz"], rel=TOLERANCE)


def test_clustered_errors(ties):
    data, lives, design, r = reference_case("startstop")
    fit = fit_cox(lives, design.matrix(data), ties)
    se = np.sqrt(clustered_covariance(fit, machine_numbers(data["id"])).diagonal())
    assert se == approx(list(r[ties]["robust"]["se"].values()), rel=TOLERANCE)


def test_a_profile_with_limits():
    # summary(survfit(f, newdata=data.frame(load=60, age=2, site="B"), conf.type="log-log"),
    #         times=c(5, 20, 50))
    data, lives, design, _ = reference_case("ties")
    fit = fit_cox(lives, design.matrix(data))
    profile = design.matrix(pd.DataFrame({"load": [60], "age": [2], "site": ["B"]}))
    logs = fit.log_cumulative_hazard(profile, np.array([0.5, 5, 20, 50]))
    survival, upper, lower = (1 - values[0] for values in failure_probability(*logs))
    assert survival == approx([1, 0.8979479911, 0.5614132757, 0.1364669636], rel=TOLERANCE)
    assert lower == approx([1, 0.8322267293, 0.4511678176, 0.0667857826], rel=TOLERANCE)
    assert upper == approx([1, 0.9388562033, 0.6578825634, 0.2309002933], rel=TOLERANCE)


def test_scaled_schoenfeld_residuals():
    # residuals(f, "scaledsch")[1, ], which is the only failure at age 1
    data, lives, design, _ = reference_case("ties")
    residuals = scaled_schoenfeld_residuals(fit_cox(lives, design.matrix(data)))
    expected = [0.038121376069, -0.46005995890, 0.21810108126, 5.6457384294]
    assert residuals[lives.time[lives.event].argmin()] == approx(expected, rel=TOLERANCE)
