"""Agreement with R's survival, muhaz and flexsurv on the reference cases."""

import numpy as np
import pandas as pd
import pytest

from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.estimators.curves.log_rank import log_rank
from partlife.pipeline.estimators.curves.mean_cumulative import mean_cumulative
from partlife.pipeline.estimators.curves.nelson_aalen import nelson_aalen, untied_jumps
from partlife.pipeline.estimators.curves.turnbull import turnbull
from partlife.pipeline.estimators.families.family import FAMILY_NAMED
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.estimators.hazards.hazard_range import hazard_grid
from partlife.pipeline.estimators.hazards.kernel_hazard import kernel_hazard
from partlife.pipeline.estimators.risk_sets import RiskTable, risk_table
from tests.support.curves import answers, assert_columns, cases_with, lives_of, rows_of

IN_FLEXSURV = {
    "exponential": "exp",
    "weibull": "weibull",
    "log_normal": "lnorm",
    "log_logistic": "llogis",
    "generalized_gamma": "gengamma",
}


@pytest.mark.parametrize("case", cases_with("km"))
def test_kaplan_meier(case):
    curve, expected = kaplan_meier(lives_of(case)), answers(case)["km"]
    columns = {"time": curve.time, "n_risk": curve.at_risk, "surv": curve.survival}
    columns |= {"se": curve.se, "lower": curve.lower, "upper": curve.upper}
    assert_columns(expected, 1e-8, **{k: v[curve.failures > 0] for k, v in columns.items()})
    for share, *ages in zip(*expected["quantiles"].values(), strict=True):
        assert [curve.b_life(share), *curve.b_life_limits(share)] == pytest.approx(ages)


@pytest.mark.parametrize("case", cases_with("nelson_aalen"))
def test_nelson_aalen(case):
    lives = lives_of(case)
    estimate = nelson_aalen(lives)
    assert_columns(
        answers(case)["nelson_aalen"],
        1e-8,
        cumhaz=estimate.cumulative_hazard,
        se=estimate.se,
        cumhaz_tie_corrected=np.cumsum(untied_jumps(risk_table(lives).at_failures())),
    )


@pytest.mark.parametrize("family", IN_FLEXSURV)
@pytest.mark.parametrize("case", cases_with("flexsurv.exp"))
def test_families(case, family):
    fit = fit_family(lives_of(case), FAMILY_NAMED[family])
    expected = answers(case)[f"flexsurv.{IN_FLEXSURV[family]}"]
    if "est" not in expected:
        assert fit.status == "no_finite_maximum"
        return
    assert fit.log_likelihood == pytest.approx(expected["loglik"], abs=1e-5)
    assert fit.aic == pytest.approx(expected["aic"], abs=2e-5)
    for name, estimate in expected["est"].items():
        assert fit.estimates[name.lower()] == pytest.approx(estimate, rel=1e-4)
        assert fit.se[name.lower()] == pytest.approx(expected["se"][name], rel=1e-4)
        limits = expected["lower"][name], expected["upper"][name]
        assert fit.limits[name.lower()] == pytest.approx(limits, rel=1e-3)


@pytest.mark.parametrize("case", cases_with("muhaz.default"))
def test_kernel_hazard(case):
    lives = lives_of(case)
    table = risk_table(lives)
    grid = hazard_grid(lives, table)
    assert grid[-1] == pytest.approx(answers(case)["muhaz.max_time"], rel=1e-9)
    hazard = kernel_hazard(lives, table, grid).hazard
    assert_columns(answers(case)["muhaz.default_events_first"], 1e-6, hazard=hazard)


@pytest.mark.parametrize(
    "variant", ["default", "global_both", "global_none", "fixed_both", "fixed_none"]
)
@pytest.mark.parametrize("case", cases_with("muhaz.default"))
def test_kernel_bandwidths(case, variant):
    # These calls let muhaz break ties by row order, so the table is given in that order too.
    lives, expected = lives_of(case), answers(case)[f"muhaz.{variant}"]
    order = np.argsort(lives.time, kind="stable")
    failed = lives.event[order].astype(float)
    table = RiskTable(lives.time[order], np.arange(len(lives), 0.0, -1), failed, 1 - failed)
    bandwidth = {"default": "local", "global": "global"}.get(variant.split("_")[0])
    estimate = kernel_hazard(
        lives,
        table,
        hazard_grid(lives, risk_table(lives)),
        bandwidth or expected["bw"],
        boundary=not variant.endswith("none"),
    )
    assert_columns(expected, 1e-6, hazard=estimate.hazard)


@pytest.mark.parametrize("variant", ["three_groups", "two_groups", "three_groups_peto"])
def test_log_rank(variant):
    site = rows_of("cox_ties")["site"]
    group = pd.factorize(site == "A" if variant == "two_groups" else site, sort=True)[0]
    test = log_rank(lives_of("cox_ties"), group, rho=float(variant.endswith("peto")))
    expected = answers("cox_ties")[f"logrank.{variant}"]
    assert_columns(expected, 1e-8, observed=test.observed, expected=test.expected)
    figures = [expected[name] for name in ("chisq", "df", "p")]
    assert [test.chi_square, test.df, test.p_value] == pytest.approx(figures, rel=1e-8)


def test_turnbull():
    curve, expected = turnbull(lives_of("interval")), answers("interval")["turnbull"]
    assert curve.converged
    assert curve.log_likelihood == pytest.approx(expected["loglik"], abs=1e-5)
    # The reference ends with the mass that lies beyond the last age.
    for name, values in {"left": curve.left, "right": curve.right}.items():
        assert values.tolist() == expected[name][:-1]
    assert curve.survival == pytest.approx(expected["surv_after"][:-1], abs=1e-6)


def test_mean_cumulative_function():
    machine, start, stop, event = rows_of("recurrent").to_numpy().T
    estimate = mean_cumulative(machine, 1.0 * start, 1.0 * stop, event == 1, np.ones(len(stop)))
    assert_columns(
        answers("recurrent")["mcf"],
        1e-8,
        time=estimate.time,
        n_risk=estimate.at_risk,
        mcf=estimate.mean_failures,
        se_robust=estimate.se,
    )
