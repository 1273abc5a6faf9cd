from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from partlife.pipeline.estimators.families.family import EXPONENTIAL, WEIBULL
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.estimators.families.likelihood import LogLikelihood
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.weibull import WeibullRegression, _with_prior, fit_weibull_regression
from tests.support.models import iyappan, reference_case, simulate, with_counts

# f <- survreg(Surv(time, event) ~ load + age + site, d, dist=...) on cox_ties.csv:
# -coef(f)[-1] / f$scale, its errors by the delta method, f$loglik[2] and 1 / f$scale.
SURVREG = {
    WEIBULL: (
        [0.03448363661, -0.16689232717, 0.27591704308, -0.28880785397],
        [0.006663798152, 0.035061868830, 0.170454708754, 0.212003674219],
        -855.9205748,
        1.361531397,
    ),
    EXPONENTIAL: (
        [0.02853850071, -0.14650351436, 0.24108285527, -0.22568035191],
        [0.006406541808, 0.034883879221, 0.170442897392, 0.211767119099],
        -866.8897734,
        1.0,
    ),
}


@pytest.mark.parametrize("family", SURVREG, ids=lambda family: family.name)
def test_against_survreg(family):
    data, lives, design, _ = reference_case("ties")
    fit = fit_weibull_regression(lives, design.matrix(data), family)
    assert fit.status == "ok"
    found = (fit.coef, fit.se, fit.log_likelihood, fit.shape)
    for ours, expected in zip(found, SURVREG[family], strict=True):
        assert ours == approx(expected, rel=1e-6)


def test_intervals_against_survreg():
    # The same call with each failure known only to lie in (time - 4, time], type="interval2".
    data, _, design, _ = reference_case("ties")
    lives = Lives.of(data["time"], data["event"], lower=np.maximum(data["time"] - 4, 0))
    fit = fit_weibull_regression(lives, design.matrix(data))
    assert fit.coef == approx([0.03296303109, -0.16317250085, 0.26815709516, -0.27362496735])
    assert fit.log_likelihood == approx(-618.6169997)


def test_recovers_the_truth_under_delayed_entry():
    lives, covariates = simulate(4000, late=0.8)
    fit = fit_weibull_regression(lives, covariates[["load", "noise"]].to_numpy())
    assert np.all(np.abs(fit.coef - [1, 0]) < 3 * fit.se)
    assert fit.shape == approx(2, rel=0.06)


def test_counts_are_repeated_rows():
    lives, covariates = simulate(100, late=0.4)
    counted, repeated, rows = with_counts(lives, np.arange(100) % 4)
    matrix = covariates[["load"]].to_numpy()
    one, other = (
        fit_weibull_regression(counted, matrix),
        fit_weibull_regression(repeated, matrix[rows]),
    )
    assert one.parameters == approx(other.parameters)
    assert one.covariance == approx(other.covariance)


def test_without_covariates_it_is_the_plain_weibull():
    lives, _ = simulate(100, late=0.4)
    fit = fit_weibull_regression(lives, np.empty((100, 0)))
    assert fit.parameters == approx(fit_family(lives, WEIBULL).working)


@pytest.mark.parametrize("family", SURVREG, ids=lambda family: family.name)
def test_predictions_have_the_error_of_drawn_parameters(family):
    lives, covariates = simulate(3000)
    fit = fit_weibull_regression(lives, covariates[["load"]].to_numpy(), family)
    rows, age = np.array([[-1.0], [2.0]]), np.array([60.0])
    draws = np.random.default_rng(0).multivariate_normal(fit.parameters, fit.covariance, 2000)
    workings = np.array([replace(fit, parameters=draw).working(rows) for draw in draws])
    drawn = np.log(-family.log_survival(age, workings))
    log_hazard, se = fit.log_cumulative_hazard(rows, age)
    assert drawn.mean(axis=0) == approx(log_hazard[:, 0], abs=0.01)
    assert drawn.std(axis=0) == approx(se[:, 0], rel=0.05)


def test_iyappans_table_2():
    # Rate 8/84 and b = (2.25, 0.5, 2.25). The row printed as (1, 0, 0) is (1, 1, 0).
    table = {
        (1, 1, 1): [0.999999, 1, 1, 1, 1, 1],
        (1, 0, 1): [0.999811, 1, 1, 1, 1, 1],
        (0, 1, 0): [0.145314, 0.269512, 0.375662, 0.543928, 0.791999, 0.956735],
        (0, 0, 1): [0.594889, 0.835885, 0.933515, 0.989089, 0.999881, 1],
        (1, 1, 0): [0.774577, 0.949184, 0.988545, 0.999418, 1, 1],
        (0, 0, 0): [0.090844, 0.173435, 0.248523, 0.378855, 0.614179, 0.851142],
    }
    parameters = np.array([np.log(84 / 8), -2.25, -0.5, -2.25])
    model = WeibullRegression(
        EXPONENTIAL, "ok", 0.0, parameters, np.eye(4), np.zeros(3), np.ones(3)
    )
    hazard = model.cumulative_hazard(np.array(list(table)), np.array([1.0, 2, 3, 5, 10, 20]))
    assert -np.expm1(-hazard) == approx(np.array(list(table.values())), abs=1e-6)


@pytest.mark.parametrize("spared_is_reference", [False, True])
def test_a_category_that_never_fails_gets_a_finite_low_risk(spared_is_reference):
    lives, covariates = simulate(600, late=0.3)
    spared = ~lives.event & (np.arange(600) < 200)
    matrix = np.column_stack([covariates["load"], spared != spared_is_reference])
    fit = fit_weibull_regression(lives, matrix)
    assert (fit.status, fit.usable) == ("separation", True)
    assert 1 < fit.coef[1] * (1 if spared_is_reference else -1) < 8
    without = fit_weibull_regression(lives.take(~spared), matrix[~spared, :1])
    assert fit.coef[0] == approx(without.coef[0], rel=0.02)


def test_the_priors_derivatives_match_differences():
    lives, matrix = iyappan()
    objective = _with_prior(LogLikelihood(lives, WEIBULL, matrix), np.array([True, False, True]))
    point = np.array([2.0, -0.5, 0.2, -0.3, -0.4])
    _, gradient, hessian = objective(point)
    for index, step in enumerate(1e-5 * np.eye(5)):
        above, below = objective(point + step), objective(point - step)
        assert gradient[index] == approx((above[0] - below[0]) / 2e-5, abs=1e-5)
        assert hessian[index] == approx((above[1] - below[1]) / 2e-5, abs=1e-5)


@pytest.mark.parametrize(
    ("time", "event", "status"),
    [
        ([410, 520, 640, 700, 930], [0, 0, 0, 0, 1], "too_few_failures"),
        ([5, 5, 5, 5, 5], [1, 1, 1, 1, 1], "no_finite_maximum"),
    ],
)
def test_without_a_maximum_there_is_no_number(time, event, status):
    fit = fit_weibull_regression(Lives.of(time, event), np.array([[0.0], [1], [0], [1], [1]]))
    assert (fit.status, fit.usable) == (status, False)
    assert np.isnan(fit.coef).all()
