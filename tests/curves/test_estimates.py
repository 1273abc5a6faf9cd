"""The figures to quote: few failures, rough ages, and lives that end far from the rest."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import partlife
from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.estimators.curves.turnbull import turnbull
from partlife.pipeline.estimators.families.family import FAMILIES
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.estimators.families.grouped import grouped
from partlife.pipeline.lives import Lives
from partlife.pipeline.steps.curves.estimates import LIFE_ESTIMATES_STEP
from partlife.pipeline.steps.curves.families import PARAMETRIC_FITS_STEP
from partlife.pipeline.steps.curves.hazards import HAZARD_CURVES_STEP
from partlife.pipeline.steps.curves.survival import SURVIVAL_CURVES_STEP
from tests.support.components import make_component, run_step
from tests.support.curves import mixed_lives, weibull_ages

LIMITS = ["lower", "upper"]


def quoted(*lives, **options):
    return partlife.life_estimates(*lives, **options).set_index("quantity")


def test_the_limits_of_a_test_stopped_at_a_failure_are_lawless_s_exact_ones():
    # Given the configuration, the shape k has the density k^(r-2) prod(t^k) / sum(t^k)^r, and
    # sum(t^k) / scale^k is Gamma(r) (Lawless 1978).
    time, event = np.array([0.31, 0.52, 0.77, *[1.0] * 9]), np.arange(12) < 4

    def density(k):
        return k**2 * time[event].prod() ** k / (time**k).sum() ** 4

    def b10_below(age):
        def given(k):
            return density(k) * stats.gamma.sf(-np.log(0.9) * (time**k).sum() / age**k, 4)

        return integrate.quad(given, 0, 40)[0] / total

    def limits(cdf, low, high):
        return [optimize.brentq(lambda x: cdf(x) - p, low, high, xtol=1e-4) for p in (0.025, 0.975)]  # noqa: B023

    total, fit = integrate.quad(density, 0, 40)[0], partlife.fit_family(time, event)
    shape = limits(lambda k: integrate.quad(density, 0, k)[0] / total, 0.1, 20)
    assert fit.limits["shape"] == approx(shape, rel=0.02)
    lower, upper = fit.quantile_limits(0.9)
    assert [b10_below(lower), b10_below(upper)] == approx([0.025, 0.975], abs=0.003)
    # A limit of B10 is the age at which the same limit of survival is 0.9.
    assert fit.survival_limits([lower, upper])[0][0] == approx(0.9, abs=0.005)


@pytest.mark.parametrize(("size", "errors"), [(150, 0.2), (3000, 1)])
def test_the_grouped_likelihood_follows_the_exact_one(size, errors):
    lives = mixed_lives(1, size)
    for family in FAMILIES[:4]:
        fit = fit_family(lives, family)
        exact = grouped(lives, 10_000).log_likelihood(family, fit.working)
        assert exact == approx(fit.log_likelihood, abs=1e-3)
        _, gradient, _ = grouped(lives).evaluate(family, fit.working)
        assert gradient @ fit.covariance @ gradient < errors**2


def test_with_eight_lives_b10_may_precede_the_first_failure():
    # It does so with a chance of 0.9^8 = 43%.
    time = weibull_ages(8, 2.5, 700)
    assert quoted(time, [1] * 8)["lower"]["b10"] < 0.6 * time[0]
    assert partlife.kaplan_meier(time, [1] * 8).b_life_limits(0.1)[0] is None


def test_the_limits_allow_for_another_family():
    time = weibull_ages(300, 2, 1000)
    lives = np.minimum(time, 330), time < 330
    assert (
        quoted(*lives)["upper"]["median"]
        > 1.1 * partlife.fit_family(*lives).quantile_limits(0.5)[1]
    )


def test_no_failure_leaves_survival_in_doubt():
    curves = run_step(SURVIVAL_CURVES_STEP, make_component([90] * 7, [0] * 7))[1]["survival_curves"]
    lower = curves.query("estimator == 'kaplan_meier'")["lower"]
    assert lower.tolist() == approx([stats.binomtest(7, 7).proportion_ci().low] * 2)


@pytest.mark.parametrize("failures", [0, 1, 2])
def test_weibayes_on_a_set_shape(failures):
    # Nelson (1985): scale^k = 2 sum(t^k) / chi-square.
    time = np.array([210.0, 340, 400, 480, 515, 600])
    settings = {"facts": {"shape": 2.5}, "curves": {"reliability_ages": [300]}}
    component = make_component(time, np.arange(6) < failures, settings=settings)
    rows = run_step(LIFE_ESTIMATES_STEP, component)[1]["life_estimates"].set_index("quantity")
    most = stats.gamma.ppf(0.975 if failures else 0.95, failures + 1)
    counts = np.array([failures or np.nan, most, stats.gamma.ppf(0.025, failures)])
    rates, figures = counts / (time**2.5).sum(), ["estimate", *LIMITS]
    b10 = (-np.log(0.9) / rates) ** 0.4
    assert list(rows.loc["b10", figures]) == approx(b10, rel=1e-3, nan_ok=True)
    assert rows["lower"]["reliability"] == approx(np.exp(-rates[1] * 300**2.5), rel=1e-3)
    assert set(rows["method"]) == {"weibayes"} and "ok" not in set(rows["status"])


def test_an_unknown_shape_gives_a_lower_bound_than_wear_out_would():
    lives = [500] * 200, [0] * 200
    wide, constant, steep = (quoted(*lives, shape=shape)["lower"]["b10"] for shape in (None, 1, 6))
    assert steep < wide < constant


def test_a_set_shape_gives_way_to_the_failures():
    component = make_component(weibull_ages(9, 1, 100), [1] * 9, settings={"facts": {"shape": 4}})
    result, tables = run_step(LIFE_ESTIMATES_STEP, component)
    assert set(tables["life_estimates"]["method"]) == {"weibull"}
    assert [note.code for note in result.notes] == ["shape_not_used"]


def test_three_late_failures_do_not_establish_wear_out():
    # Against the exponential, the likelihood ratio has p > 0.05, though Wald's limits exclude 1.
    lives, count = ([300, 380, 420, 500], [1, 1, 1, 0]), [1, 1, 1, 60]
    fit, constant = (
        partlife.fit_family(*lives, f, count=count) for f in ("weibull", "exponential")
    )
    assert 2 * (fit.log_likelihood - constant.log_likelihood) < stats.chi2.ppf(0.95, 1)
    assert fit.limits["shape"][0] < 1


def test_the_hazard_s_shape_follows_the_evidence_for_wear_out():
    component = make_component(weibull_ages(7, 5, 100), [1] * 7)
    assert run_step(HAZARD_CURVES_STEP, component)[0].summary["hazard_shape"] == "increasing"


def test_nothing_is_read_from_the_last_life_at_risk():
    time = np.concatenate((np.linspace(10, 600, 300), [45, 130, 220, 310, 390, 900]))
    component = make_component(time, np.arange(306) >= 300)
    summary = run_step(SURVIVAL_CURVES_STEP, component)[1]["survival_summary"].iloc[0]
    assert summary["status"] == "thin_tail" and summary[["b10", "median"]].isna().all()
    rows = run_step(LIFE_ESTIMATES_STEP, component)[1]["life_estimates"].set_index("quantity")
    assert "ok" not in set(rows["status"][["b10", "median", "mean"]])
    assert np.isnan(rows["estimate"]["mean"])


def test_the_curve_is_quoted_where_no_model_fits():
    time = np.concatenate([weibull_ages(150, 12, scale) for scale in (100, 400, 900)])
    b10 = quoted(time, np.ones(450)).loc["b10"]
    assert (b10["method"], b10["estimate"]) == (
        "kaplan_meier",
        approx(np.quantile(time, 0.1), rel=0.01),
    )


def inspected_once():
    """At each age, 50 parts of a Weibull(2, 600) life are opened: the expected counts."""
    ages = np.arange(150.0, 1201, 150)
    failed = np.round(-50 * np.expm1(-((ages / 600) ** 2)))
    columns = {"lower": np.append(0 * ages, ages), "count": np.append(failed, 50 - failed)}
    return make_component(np.tile(ages, 2), np.arange(16) < 8, **columns), ages, failed / 50


def test_nothing_published_rests_on_the_midpoints_of_wide_intervals():
    component, ages, failed = inspected_once()
    median = 600 * np.log(2) ** 0.5
    tables = {}
    for step in (SURVIVAL_CURVES_STEP, HAZARD_CURVES_STEP, LIFE_ESTIMATES_STEP):
        tables |= run_step(step, component)[1]
    curve = tables["survival_curves"].query("estimator == 'kaplan_meier'").set_index("time")
    assert curve["survival"][ages].tolist() == approx(1 - failed, abs=1e-6)
    assert curve["lower"].isna().all()
    summary = tables["survival_summary"].iloc[0]
    assert (summary["status"], summary["median"]) == ("rough_ages", approx(median, rel=0.02))
    row = tables["life_estimates"].set_index("quantity").loc["median"]
    assert row["lower"] < median < row["upper"] and row["estimate"] == approx(median, rel=0.01)
    assert "kernel" not in set(tables["hazard_curves"]["estimator"])


@pytest.mark.parametrize("seed", range(4))
def test_spread_failures_give_turnbull_s_curve_back(seed):
    lives = mixed_lives(seed)
    curve = turnbull(lives)
    spread = curve.spread(lives)
    assert spread.failures == approx(lives.failures)
    assert kaplan_meier(spread).at(curve.right) == approx(curve.survival, abs=1e-6)


def test_the_rate_from_one_inspection():
    test = partlife.exponential_life_test([200, 200], [1, 0], lower=[0, 200], count=[30, 10])
    assert test.rate == approx(-np.log(10 / 40) / 200)


@pytest.mark.parametrize("rho", [0, 1])
def test_groups_do_not_differ_by_how_often_they_are_inspected(rho):
    def site(name, gap, scale):
        marks = np.arange(0.0, 801, gap)
        alive = 2000 * np.exp(-((marks / scale) ** 3))
        count = np.append(-np.diff(alive), alive[-1])
        time = np.append(marks[1:], 800)
        return pd.DataFrame({"site": name, "time": time, "lower": marks, "count": count})

    def p_value(scale):
        rows = pd.concat((site("a", 50, 700), site("b", 800, scale)))
        columns = {"lower": rows["lower"], "count": rows["count"], "rho": rho}
        event = rows["lower"] < rows["time"]
        return partlife.log_rank(rows["time"], event, rows["site"], **columns).p_value

    assert p_value(700) > 0.99 and p_value(620) < 1e-6


@pytest.mark.parametrize("unit", [24, 1 / 365.25, 0.001])
def test_failures_at_age_0_give_one_answer_in_any_unit(unit):
    time = np.append([0, 0], np.ceil(weibull_ages(30, 3, 500)))
    shape = partlife.fit_family(time, [1] * 32, resolution=1).estimates["shape"]
    time[-1] += 0.5
    assert partlife.fit_family(time * unit, [1] * 32).estimates["shape"] == approx(shape, rel=1e-3)


@pytest.mark.parametrize("unit", [1, 24])
def test_dates_cut_to_years(unit):
    generator = np.random.default_rng(0)
    start = 2000 + 10 * generator.random(3000)
    end = start + generator.permutation(weibull_ages(3000, 1.6, 4))
    began, ended = (
        np.array(year - 1970, int).astype("M8[Y]").astype("M8[D]") for year in (start, end)
    )
    component = make_component(unit * (ended - began).astype(float), np.ones(3000))
    rows = run_step(LIFE_ESTIMATES_STEP, component)[1]["life_estimates"].set_index("quantity")
    assert rows["estimate"]["shape"] == approx(1.6, rel=0.04)
    assert rows["estimate"]["b10"] == approx(unit * 1461 * (-np.log(0.9)) ** (1 / 1.6), rel=0.07)
    fitted = run_step(PARAMETRIC_FITS_STEP, component)[1]["parametric_estimates"]
    shape = fitted.set_index(["family", "parameter"])["estimate"]["weibull", "shape"]
    assert shape == approx(1.6, rel=0.04)


def test_midpoints_tie_in_any_unit():
    for unit in (1, 1e-3, 0.7):
        lives = Lives.of(np.array([600, 450]) * unit, [1, 1], lower=[300 * unit, np.nan])
        assert len(kaplan_meier(lives).time) == 1


def test_differences_of_dates_are_days():
    days = pd.Series(pd.to_timedelta([30, 45.5, 80, 120], unit="D"))
    lower = pd.Series(pd.to_timedelta([20, None, None, None], unit="D"))
    plain = partlife.fit_family([30, 45.5, 80, 120], [1] * 4, lower=[20, *[np.nan] * 3])
    for time in (days, list(days), days.to_numpy().astype("m8[h]")):
        assert partlife.fit_family(time, [1] * 4, lower=lower).estimates == approx(plain.estimates)
    assert plain.survival(days) == approx(plain.survival([30, 45.5, 80, 120]))
    with pytest.raises(partlife.InputError, match="these are dates"):
        partlife.kaplan_meier(pd.Timestamp("2020-01-01") + days, [1] * 4)


def test_a_failure_at_its_entry_age_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="see position 1 "):
        assert partlife.kaplan_meier([9, 5, 7], [0, 1, 1], entry=[0, 5, 0]).failures.sum() == 1


def test_no_restricted_mean_past_the_last_age():
    assert np.isnan(partlife.kaplan_meier([4, 8], [1, 0]).restricted_mean(9)).all()
    assert partlife.kaplan_meier([4, 8], [1, 1]).restricted_mean(9)[0] == 6


def test_a_misspelt_column_is_refused():
    with pytest.raises(TypeError, match="'entri'"):
        partlife.kaplan_meier([4, 8], [1, 0], entri=[0, 1])
