"""The parametric families, their likelihood, and the fits that must be refused."""

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.curves_coverage import TABLE_1, trial
from partlife.pipeline.estimators.families.family import (
    EXPONENTIAL,
    FAMILIES,
    GENERALIZED_GAMMA,
    LOG_NORMAL,
    WEIBULL,
    Family,
)
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.estimators.families.life_test import life_test
from partlife.pipeline.estimators.families.likelihood import LogLikelihood
from partlife.pipeline.estimators.families.log_gamma import LogGamma
from partlife.pipeline.lives import Lives
from tests.support.curves import lives_of, mixed_lives, one_row_a_life

every_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
AGES = np.array([0.5, 7.0, 20.0, 60.0, 150.0])
WORKING = np.array([3.0, -0.6, 0.7])
SKEWS = [-40, -3, -0.0101, -0.0099, 0, 1e-6, 0.0099, 0.0101, 0.5, 3, 40]


@every_family
def test_hazard_quantile_and_mean_follow_from_survival(family):
    working = WORKING[: family.size]
    log_survival = family.log_survival(AGES, working)
    above, below = (family.log_survival(AGES * (1 + step), working) for step in (1e-6, -1e-6))
    assert family.hazard(AGES, working) == pytest.approx((below - above) / (2e-6 * AGES), rel=1e-6)
    assert family.age_at(log_survival, working) == pytest.approx(AGES, rel=1e-8)
    area = integrate.quad(lambda age: np.exp(family.log_survival(age, working)), 0, np.inf)[0]
    assert family.mean(working) == pytest.approx(area, rel=1e-6)
    assert family.log_survival(0, working) == 0
    assert family.quantile([1, 0], working).tolist() == [0, np.inf]


@every_family
def test_gradient_and_hessian_with_covariates(family):
    lives = mixed_lives(1)
    covariates = np.random.default_rng(0).normal(size=(len(lives), 2))
    likelihood, skew = LogLikelihood(lives, family, covariates), WORKING[2 : family.size]
    point = likelihood.start() + 0.2
    _, gradient, hessian = likelihood(point, *skew)
    for index, step in enumerate(1e-5 * np.eye(len(point))):
        above, below = likelihood(point + step, *skew), likelihood(point - step, *skew)
        assert gradient[index] == pytest.approx((above[0] - below[0]) / 2e-5, rel=1e-6)
        assert hessian[index] == pytest.approx((above[1] - below[1]) / 2e-5, rel=1e-6)


@every_family
def test_likelihood_of_every_kind_of_life_and_of_counts_as_rows(family):
    lives = mixed_lives(2)
    fit = fit_family(lives, family)
    upper = np.maximum(lives.time, 1)
    within = fit.survival(lives.lower) - fit.survival(upper)
    exact = fit.hazard(upper) * fit.survival(upper)
    chance = np.where(
        lives.event, np.where(lives.lower < upper, within, exact), fit.survival(lives.time)
    )
    assert fit.log_likelihood == pytest.approx(
        lives.count @ np.log(chance / fit.survival(lives.entry))
    )
    assert fit_family(one_row_a_life(lives), family).estimates == pytest.approx(fit.estimates)


@pytest.mark.parametrize("q", [-3, -0.0101, -0.0099, 0.0099, 0.0101, 0.5, 3])
def test_generalized_gamma_is_stacys(q):
    mu, log_sigma, _ = WORKING
    power = q / np.exp(log_sigma)
    x = (AGES / np.exp(mu)) ** power / q**2
    expected = stats.gamma(q**-2).sf(x) if q > 0 else stats.gamma(q**-2).cdf(x)
    found = np.exp(GENERALIZED_GAMMA.log_survival(AGES, np.array([mu, log_sigma, q])))
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-300)


@pytest.mark.parametrize("q", SKEWS)
def test_generalized_gamma_quantiles_at_any_skew(q):
    working, shares = np.array([3.0, -2.0, q]), np.array([0.999, 0.9, 0.5, 0.01, 1e-9])
    ages = GENERALIZED_GAMMA.quantile(shares, working)
    assert np.exp(GENERALIZED_GAMMA.log_survival(ages, working)) == pytest.approx(shares, rel=1e-4)


@pytest.mark.parametrize(("q", "family"), [(0, LOG_NORMAL), (1, WEIBULL)])
def test_generalized_gamma_nests_the_others_far_into_the_tail(q, family):
    ages, working = np.append(AGES, 2000), np.append(WORKING[:2], q)
    expected = family.log_survival(ages, WORKING[:2])
    assert GENERALIZED_GAMMA.log_survival(ages, working) == pytest.approx(expected)


def test_yangs_best_fit_does_not_underflow():
    # Transmission line C. flexsurv gives 1; here x = exp(-1519), so P(k, x) = x^k / Gamma(k + 1).
    working = GENERALIZED_GAMMA.working({"mu": 8.606, "sigma": 0.052, "q": 46.26})
    assert np.exp(GENERALIZED_GAMMA.log_survival(1000, working)) == pytest.approx(0.508, abs=1e-3)


def test_a_large_sample_is_fitted_on_its_own_ages_not_rounded_ones():
    generator = np.random.default_rng(0)
    ages = GENERALIZED_GAMMA.quantile(generator.random(5000), WORKING)
    lives = Lives.of(np.minimum(ages, 40), ages < 40)
    fit = fit_family(lives, GENERALIZED_GAMMA)
    value, gradient, _ = LogLikelihood(lives, GENERALIZED_GAMMA)(fit.working[:2], fit.working[2])
    assert fit.log_likelihood == pytest.approx(value, abs=1e-6)
    assert np.abs(gradient).max() < 1e-4
    assert fit.working == pytest.approx(WORKING, abs=0.1)


@pytest.mark.parametrize("row", [0, 2, 5, 7], ids=lambda row: TABLE_1[row][1].name)
def test_yangs_parameters_are_recovered_and_covered(row):
    _, family, truth = TABLE_1[row]
    share_ok, recovered = trial(family, truth, draws=400)
    assert share_ok == 1
    for name, (median, coverage) in recovered.items():
        assert median == pytest.approx(truth[name], rel=0.03)
        assert 0.92 <= coverage <= 0.98


def test_a_new_family_needs_only_its_law():
    # The inverse of a Frechet life is a Weibull life.
    frechet = Family("frechet", "Fréchet", lambda: LogGamma(-1), WEIBULL.parameters)
    inverse = fit_family(Lives.of(1 / AGES, [1] * 5), WEIBULL).estimates
    expected = {"shape": inverse["shape"], "scale": 1 / inverse["scale"]}
    assert fit_family(Lives.of(AGES, [1] * 5), frechet).estimates == pytest.approx(expected)


def test_one_failure_at_the_last_age_gives_only_a_rate():
    lives = Lives.of([410, 520, 640, 700, 930], [0, 0, 0, 0, 1])
    assert fit_family(lives, EXPONENTIAL).estimates["rate"] == pytest.approx(1 / 3200)
    assert {fit_family(lives, family).status for family in FAMILIES[1:]} == {"too_few_failures"}


NO_MAXIMUM = {
    "all fail at the last age": Lives.of([4, 6, 9], [0, 0, 1], count=[5, 5, 20]),
    "all found failed": Lives.of([4, 6, 9], [1, 1, 1], lower=[0, 0, 0], count=[9, 9, 9]),
    "one inspection": Lives.of([9, 9], [1, 0], lower=[0, 9], count=[20, 30]),
    "intervals share an age": Lives.of([7, 8, 9], [1, 1, 1], lower=[3, 4, 5], count=[9, 9, 9]),
}


@pytest.mark.parametrize("family", FAMILIES[1:], ids=lambda family: family.name)
@pytest.mark.parametrize("case", NO_MAXIMUM)
def test_a_likelihood_without_a_peak_gives_no_numbers(case, family):
    fit = fit_family(NO_MAXIMUM[case], family)
    assert fit.status == "no_finite_maximum"
    assert np.isnan([fit.aic, *fit.estimates.values(), *fit.se.values()]).all()


def test_a_failure_at_age_0_lies_within_the_resolution():
    at_once = fit_family(Lives.of([0, 0, 3, 8], [1] * 4, resolution=0.5), WEIBULL)
    within = fit_family(Lives.of([0.5, 0.5, 3, 8], [1] * 4, lower=[0, 0, 3, 8]), WEIBULL)
    assert at_once.ok
    assert at_once.estimates == pytest.approx(within.estimates)


@pytest.mark.parametrize("unit", [1e-6, 86_400])
@every_family
def test_the_unit_of_age_does_not_matter(family, unit):
    lives = lives_of("small_n40")
    scaled = fit_family(Lives.of(lives.time * unit, lives.event), family)
    assert scaled.quantile(0.9) == pytest.approx(unit * fit_family(lives, family).quantile(0.9))


def test_no_failures_give_no_fit_but_an_upper_limit_on_the_rate():
    lives = Lives.of([40, 75, 120], [0, 0, 0])
    assert {fit_family(lives, family).status for family in FAMILIES} == {"too_few_failures"}
    assert life_test(lives, "type_1").upper == pytest.approx(2.996 / 235, rel=1e-4)
    assert life_test(lives, "type_2") is None


def test_iyappans_life_test():
    # Iyappan et al.: 8 failures, and 12 components still running at 5 years.
    ages = [1.5, 2.33, 2.67, 3, 3.3, 3.67, 4, 4.5, 5]
    lives = Lives.of(ages, [1] * 8 + [0], count=[1] * 8 + [12])
    first, second = life_test(lives, "type_1"), life_test(lives, "type_2")
    assert first.rate == second.rate == pytest.approx(8 / 84.97)
    # Chi-square tables: 2.5% and 97.5% on 16 degrees of freedom, and 97.5% on 18.
    limits = np.array([second.lower, second.upper, first.upper]) * 2 * 84.97
    assert limits == pytest.approx([6.908, 28.845, 31.526], abs=1e-3)


def test_the_limits_of_an_exponential_mttf_are_those_of_its_rate():
    fit = fit_family(lives_of("small_n40"), EXPONENTIAL)
    assert fit.mttf_limits == pytest.approx([1 / rate for rate in fit.limits["rate"][::-1]])
