import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from partlife.pipeline.lives import Lives
from partlife.pipeline.models.concordance import concordance
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.partial_likelihood import cox_problem, evaluate, solve
from partlife.pipeline.models.residuals import clustered_covariance, proportional_hazards_tests
from partlife.pipeline.models.weibull import fit_weibull_regression
from tests.support.models import iyappan, simulate, with_counts

seeds = st.integers(0, 10_000)


def numbers(covariates):
    return covariates[["load", "noise"]].to_numpy()


def test_a_case_derived_by_hand():
    # L = r / (2r + 1) x 1 / (r + 1) x 1, whose maximum is at r^2 = 1/2.
    fit = fit_cox(Lives.of([1, 2, 3], [1, 1, 1]), np.array([[1.0], [0.0], [1.0]]))
    assert fit.coef == approx([-np.log(2) / 2])
    assert fit.null_log_likelihood == approx(-np.log(6))


@given(seeds, st.booleans())
def test_derivatives_match_differences(seed, efron):
    lives, covariates = simulate(60, seed, late=0.5, whole=True)
    problem, coef = cox_problem(lives, numbers(covariates), efron=efron), np.array([0.4, -0.2])
    failed = lives.count * lives.event
    _, score, information = evaluate(problem, failed, coef)
    for term, step in enumerate(1e-5 * np.eye(2)):
        above, below = (evaluate(problem, failed, coef + sign * step) for sign in (1, -1))
        assert score[term] == approx((above[0] - below[0]) / 2e-5, abs=1e-5)
        assert information[term] == approx((below[1] - above[1]) / 2e-5, abs=1e-5)


@given(seeds, st.sampled_from(["efron", "breslow"]), st.booleans())
def test_counts_are_repeated_rows_in_any_order(seed, ties, with_machines):
    lives, covariates = simulate(120, seed, late=0.4, whole=True)
    generator = np.random.default_rng(seed)
    counted, repeated, rows = with_counts(lives, generator.integers(0, 4, 120))
    machines = np.arange(120) // 2 if with_machines else np.full(120, -1)
    order = generator.permutation(len(rows))

    def everything(lives, matrix, machines):
        fit = fit_cox(lives, matrix, ties)
        index = concordance([(lives, fit.log_risk(matrix), machines)])
        trends = [proportional_hazards_tests(fit, [[0, 1]], kind)[0] for kind in ("km", "rank")]
        return [
            *fit.coef,
            *fit.se,
            fit.log_likelihood,
            fit.baseline[-1],
            *clustered_covariance(fit, machines).ravel(),
            index.value,
            index.se,
            *(trend.statistic for trend in trends),
        ]

    matrix = numbers(covariates)
    expected = everything(repeated.take(order), matrix[rows[order]], machines[rows[order]])
    assert everything(counted, matrix, machines) == approx(expected, rel=1e-6)


def test_a_life_cut_in_two_is_the_same_life():
    lives, covariates = simulate(100, late=0.3)
    middle, matrix = (lives.entry + lives.time) / 2, numbers(covariates)
    halves = Lives.of(
        np.r_[middle, lives.time],
        np.r_[np.zeros(100), lives.event],
        entry=np.r_[lives.entry, middle],
    )
    assert fit_cox(halves, np.vstack([matrix, matrix])).coef == approx(fit_cox(lives, matrix).coef)


def test_units_and_origins_do_not_matter():
    lives, covariates = simulate(200)
    matrix, units = numbers(covariates), np.array([1e-7, 1e6])
    moved = fit_cox(lives, (matrix + 2000) * units)
    assert moved.status == "ok"
    assert moved.coef * units == approx(fit_cox(lives, matrix).coef)


def test_a_part_found_failed_fails_in_the_middle_of_its_interval():
    lives, covariates = simulate(80)
    found = Lives.of(lives.time * (1 + lives.event / 2), lives.event, lower=lives.time / 2)
    matrix = numbers(covariates)
    assert fit_cox(found, matrix).coef == approx(fit_cox(lives, matrix).coef)


def test_solving_with_other_labels_equals_a_fresh_problem():
    lives, covariates = simulate(200, late=0.3, whole=True)
    labels, matrix = lives.event & (np.arange(200) % 3 > 0), numbers(covariates)
    fresh = fit_cox(Lives.of(lives.time, labels, entry=lives.entry), matrix)
    coef, _, converged = solve(
        cox_problem(lives, matrix), 1.0 * labels, np.zeros(2), np.ones(2), 1e-9
    )
    assert converged
    assert coef == approx(fresh.coef)


def test_perfect_separation_gives_a_finite_penalised_estimate():
    x = np.repeat([1.0, 0.0], 4)
    fit = fit_cox(Lives.of(np.arange(1, 9), x), x[:, None])
    assert fit.status == "separation"
    # The log-likelihood is sum(b - log(k e^b + 4)) over k = 4..1; its slope meets the prior's.
    slope = sum(4 / (k * np.exp(fit.coef[0]) + 4) for k in range(1, 5))
    assert slope == approx(fit.coef[0] / 2.5**2)


def test_iyappans_table_1_separates():
    fit = fit_cox(*iyappan())
    assert fit.status == "separation"
    assert fit.unbounded.all()
    assert np.all((fit.coef > 0) & (fit.coef < 6))


@pytest.mark.parametrize("late", [0.0, 0.5])
def test_a_number_that_orders_every_failure_separates(late):
    lives, covariates = simulate(300, late=late)
    fit = fit_cox(lives, np.column_stack([lives.time, covariates["noise"]]))
    assert (fit.status, list(fit.unbounded)) == ("separation", [True, False])


def test_a_rare_and_strong_effect_is_not_mistaken_for_separation():
    # Three weak parts among 100,000 fail 1st, 2nd and 4th, so the maximum is finite.
    lives = Lives.of([1, 2, 3, 4, 5], [1, 1, 1, 1, 0], count=[1, 1, 1, 1, 100_000])
    fit = fit_cox(lives, np.array([[1.0], [1], [0], [1], [0]]))
    share = [k / (k + 1e5 * np.exp(-fit.coef[0])) for k in (3, 2, 1, 1)]
    assert (fit.status, sum(share)) == ("ok", approx(3, rel=1e-4))


@pytest.mark.parametrize("fit", [fit_cox, fit_weibull_regression])
def test_the_penalty_spares_a_strong_effect_that_is_finite(fit):
    lives, covariates = simulate(100, effect=4)
    spared = np.arange(100) == np.argmin(np.where(lives.event, np.inf, np.abs(covariates["load"])))
    matrix = np.column_stack([covariates["load"], spared])
    whole, without = fit(lives, matrix), fit(lives.take(~spared), matrix[~spared, :1])
    assert (whole.status, without.status) == ("separation", "ok")
    assert whole.coef[0] == approx(without.coef[0], rel=0.01)


def test_only_the_level_that_never_fails_is_blamed():
    lives, covariates = simulate(2000, late=0.3)
    spared = ~lives.event & (np.arange(2000) < 20)
    fit = fit_cox(lives, np.column_stack([covariates["load"], spared]))
    assert list(fit.unbounded) == [False, True]
    without = fit_cox(lives.take(~spared), covariates[["load"]].to_numpy()[~spared])
    assert fit.coef[0] == approx(without.coef[0], rel=0.01)


@pytest.mark.parametrize("counts", [[1], [1, 1, 500]])
def test_separation_agrees_with_a_linear_programme(counts):
    # There is no maximum if some direction ranks no failure below a life at risk, and one above.
    generator, seen = np.random.default_rng(0), set()
    for _ in range(100):
        time = generator.integers(1, 9, 12)
        entry = generator.integers(0, time) * (generator.random(12) < 0.3)
        lives = Lives.of(
            time, generator.random(12) < 0.45, entry=entry, count=generator.choice(counts, 12)
        )
        matrix = np.column_stack([generator.random((12, 2)) < 0.3, generator.normal(size=12)])
        fit = fit_cox(lives, matrix)
        if fit == "too_few_failures":
            continue
        gaps = np.vstack(
            [
                matrix[(entry < time[row]) & (time >= time[row])] - matrix[row]
                for row in np.flatnonzero(lives.event)
            ]
        )
        gain = -linprog(gaps.sum(axis=0), gaps, np.zeros(len(gaps)), bounds=(-1, 1)).fun
        if gain < 1e-7 and fit.status == "separation":
            # Allowed only for a maximum so far out that hazards differ by 12 digits.
            coef = solve(fit.problem, fit.failed, 0 * fit.coef, fit.coef, 1e-9)[0]
            assert np.ptp(coef @ fit.problem.columns) > np.log(1e12)
        else:
            assert fit.status == ("separation" if gain > 1e-7 else "ok")
        seen.add(fit.status)
    assert seen == {"ok", "separation"}


def test_a_term_that_never_differs_within_a_risk_set_is_not_estimated():
    lives = Lives.of([1, 2, 3, 11, 12, 13], [1] * 6, entry=[0, 0, 0, 10, 10, 10])
    matrix = np.array([[0, 0, 0, 1, 1, 1], [1, 0, 1, 1, 0, 1]], dtype=float).T
    fit = fit_cox(lives, matrix)
    assert (fit.status, list(fit.estimable)) == ("ok", [False, True])
    assert fit.coef == approx([-np.log(2) / 2])
    assert fit_cox(lives, matrix[:, :1]) == "no_covariates"


def test_few_machines_get_no_clustered_errors():
    lives, covariates = simulate(200)
    assert clustered_covariance(fit_cox(lives, numbers(covariates)), np.arange(200) % 4) is None
