"""Strata, clustered Weibull errors, and regression on rough ages. R has survival 3.5."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import partlife
from partlife.pipeline.steps.models.regression import COX_COEFFICIENTS_STEP
from tests.support.components import make_component, run_step
from tests.support.models import reference_case, simulate

DATA = reference_case("ties")[0]
LIVES = DATA["time"], DATA["event"]
MACHINES = np.arange(len(DATA)) % 60
# coxph(Surv(time, event) ~ load + age + strata(site))
COEF = [0.03540615136, -0.16578297113]


def test_a_stratified_fit_equals_r_s():
    covariates = DATA[["load", "age", "site"]]
    fit = partlife.cox_regression(covariates, *LIVES, strata="site", machine_id=MACHINES)
    rows = fit.coefficients
    assert list(rows["coef"]) == approx(COEF)
    assert list(rows["se"]) == approx([0.006782149444, 0.035419536678])
    assert list(rows["clustered_se"]) == approx([0.006050234962, 0.038178325994])
    assert list(rows["ph_p_value"]) == approx([0.4340291840, 0.6142751537])
    assert (fit.log_likelihood, fit.concordance) == approx((-657.2153814, 0.6419869676))
    # basehaz(centered = FALSE)
    last = fit.baseline.groupby("stratum")["cumulative_hazard"].max().to_dict()
    assert last == approx({"site=A": 0.5253295764, "site=B": 1.7006404936, "site=C": 0.363822451})
    # survfit(newdata, conf.type = "log-log") at 40
    parts = pd.DataFrame({"load": 50, "age": 2, "site": ["C", "A"]})
    curves = fit.failure_probability(parts, [40])[["p_failure", "lower", "upper"]]
    expected = [[0.46115948, 0.32790819, 0.61794744], [0.63370279, 0.53487061, 0.7322563]]
    assert curves.to_numpy() == approx(np.array(expected))
    with pytest.raises(partlife.InputError, match="no stratum site=D"):
        fit.failure_probability(parts.assign(site="D"), [40])


def test_strata_come_from_the_settings():
    settings = {"models": {"strata": ["site", "depot"]}}
    component = make_component(*LIVES, settings=settings, **DATA[["load", "age", "site"]])
    result, tables = run_step(COX_COEFFICIENTS_STEP, component)
    assert list(tables["cox_coefficients"]["coef"]) == approx(COEF)
    assert tables["cox_baseline"]["stratum"].nunique() == 3
    assert "site" in set(tables["weibull_coefficients"]["covariate"])
    assert {"strata", "no_strata"} <= {note.code for note in result.notes}


def test_clustered_weibull_errors_equal_r_s():
    # survreg(Surv(time, event) ~ load + age, cluster = id), by the delta method for -b / scale.
    fit = partlife.weibull_regression(DATA[["load", "age"]], *LIVES, machine_id=MACHINES)
    rows = fit.coefficients
    assert list(rows["clustered_se"]) == approx([0.006344576478, 0.04080010337])
    assert list(np.log(rows["upper"])) == approx(
        list(rows["coef"] + 1.959964 * rows["clustered_se"])
    )


@pytest.mark.parametrize("read", [False, True])
def test_a_site_that_inspects_seldom_is_no_worse_for_it(read):
    lives, covariates = simulate(1500, effect=0.7)
    gap = np.where(covariates["site"] == "A", 10, 75)
    # A part is seen only at its site's inspections, of which the last is at age 150.
    age = 100 * np.sqrt(np.random.default_rng(1).exponential(size=1500))
    age /= np.exp(0.35 * covariates["load"].to_numpy())
    time, failed = np.minimum(np.ceil(age / gap) * gap, 150), age < 150
    machines = [f"M{number:06}" for number in range(len(lives))]
    readings = pd.DataFrame({"machine_id": machines, "clock": 0.0, "load": covariates["load"]})
    columns = {"readings": readings, "start_clock": 0.0} if read else {"load": covariates["load"]}
    lower = np.where(failed, time - gap, time)
    component = make_component(time, failed, lower=lower, site=covariates["site"], **columns)
    result, tables = run_step(COX_COEFFICIENTS_STEP, component)
    cox = tables["cox_coefficients"].set_index("term")
    weibull = tables["weibull_coefficients"].query("model == 'weibull'").set_index("term")
    assert cox["coef"]["load"] == approx(0.7, abs=0.06)
    assert (cox["p_value"].drop("load") > 0.05).all() and cox["ph_p_value"].isna().all()
    assert list(cox["se"][weibull.index]) == approx(list(weibull["se"]), rel=0.1)
    assert "rough_ages" in {note.code for note in result.notes}


@pytest.mark.parametrize(("name", "first"), [("built", 1990), ("age", 1)])
def test_one_machine_a_year_is_no_identifier(name, first):
    covariates = pd.DataFrame({name: first + np.arange(30)})
    fit = partlife.cox_regression(covariates, 50 + np.arange(30) * 11 % 30, [1] * 30)
    assert list(fit.coefficients["term"]) == [name]
