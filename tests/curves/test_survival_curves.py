"""Non-parametric curves on cases worked by hand or printed in a paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.estimators.curves.log_rank import log_rank
from partlife.pipeline.estimators.curves.mean_cumulative import mean_cumulative
from partlife.pipeline.estimators.curves.turnbull import turnbull
from partlife.pipeline.estimators.curves.weighted import (
    modified_weighted_survival,
    weighted_survival,
)
from partlife.pipeline.estimators.risk_sets import number_at_risk, risk_table
from partlife.pipeline.lives import Lives
from tests.support.curves import lives_of, mixed_lives, one_row_a_life

SEEDS = st.integers(0, 10_000)

# The 580 lives that Tables 1 and 2 of Andronov and Badokina (2025) determine.
ANDRONOV = Lives.of(
    [0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 30],
    [0] + [1] * 11,
    count=[8, 127, 286, 108, 19, 18, 3, 5, 3, 1, 1, 1],
)
ANDRONOV_TABLE_2 = [  # KM, modified weighted KM
    (0.781034, 0.772621),
    (0.279066, 0.276060),
    (0.089512, 0.088548),
    (0.056164, 0.055559),
    (0.024572, 0.024307),
    (0.019306, 0.019098),
    (0.010531, 0.010417),
    (0.005265, 0.005209),
    (0.003510, 0.003472),
    (0.001755, 0.001736),
    (0.0, 0.0),
]


def test_andronov_table_2():
    curve = kaplan_meier(ANDRONOV)
    found = np.column_stack((curve.survival, modified_weighted_survival(curve)))
    np.testing.assert_allclose(found, ANDRONOV_TABLE_2, atol=5e-7)
    assert curve.median == 1
    # The paper's formula; its printed column is KM squared.
    assert weighted_survival(curve)[0] == pytest.approx((572 / 580) * (453 / 580))


def test_failures_at_age_0_lower_the_curve_at_0():
    assert kaplan_meier(Lives.of([0, 0, 3, 8], [1] * 4)).at([0, 3]).tolist() == [0.5, 0.25]


def test_a_life_that_fails_as_it_enters_is_never_at_risk():
    curve = kaplan_meier(Lives.of([5, 9], [1, 0], entry=[5, 0]))
    assert curve.at([5, 9]).tolist() == [1, 1]


def test_ages_that_differ_by_rounding_are_tied():
    assert kaplan_meier(Lives.of([0.3, 0.1 + 0.2, 1], [1, 1, 0])).failures.tolist() == [2, 0]


def test_heavy_censoring_gives_b1_but_no_median():
    curve = kaplan_meier(Lives.of([10, 20, 50], [1, 1, 0], count=[1, 1, 148]))
    assert (curve.b_life(0.01), curve.b_life(0.1), curve.median) == (20, None, None)


def test_restricted_mean():
    # R prints the same: survfit(Surv(c(1,2,3,4,6), c(1,0,1,1,0)) ~ 1), with rmean = 5.
    # Steps 1, 4/5, 8/15, 4/15; the areas beyond the failures are 2.4, 0.8 and 4/15.
    mean, se = kaplan_meier(Lives.of([1, 2, 3, 4, 6], [1, 0, 1, 1, 0])).restricted_mean(5)
    assert mean == pytest.approx(3.4)
    assert se**2 == pytest.approx(2.4**2 / 20 + 0.8**2 / 6 + (4 / 15) ** 2 / 2)


@given(SEEDS)
def test_the_risk_set_is_those_who_entered_before_and_had_not_left(seed):
    lives = mixed_lives(seed).at_midpoints()
    table = risk_table(lives)
    ages = table.time[:, None]
    expected = ((lives.at_risk_after < ages) & (ages <= lives.time)) @ lives.count
    assert table.at_risk.tolist() == expected.tolist()
    assert number_at_risk(lives, table.time).tolist() == expected.tolist()


@given(SEEDS)
def test_counts_are_repeated_rows_in_any_order(seed):
    lives = mixed_lives(seed)
    rows = one_row_a_life(lives)
    np.testing.assert_allclose(kaplan_meier(lives).lower, kaplan_meier(rows).lower)
    np.testing.assert_allclose(turnbull(lives).survival, turnbull(rows).survival)
    tests = [log_rank(each, (each.time % 3).astype(int)) for each in (lives, rows)]
    assert tests[0].chi_square == pytest.approx(tests[1].chi_square)


@pytest.mark.parametrize("lives", [lives_of("left_truncated"), ANDRONOV])
def test_turnbull_is_kaplan_meier_for_exact_ages(lives):
    curve = kaplan_meier(lives)
    np.testing.assert_allclose(turnbull(lives).at(curve.time), curve.survival, atol=1e-7)


def test_turnbull_of_single_inspections_pools_the_shares_found_failed():
    # 1 of 4, 3 of 4 and 2 of 4 found failed: the last two are out of order, and pool to 5 of 8.
    found = [1, 0] * 3
    lives = Lives.of(np.repeat([10, 20, 30], 2), found, lower=[0] * 6, count=[1, 3, 3, 1, 2, 2])
    assert turnbull(lives).at([10, 20, 30]) == pytest.approx([3 / 4, 3 / 8, 3 / 8])


@given(SEEDS)
def test_turnbull_reports_the_likelihood_of_its_curve_and_beats_midpoints(seed):
    lives = mixed_lives(seed)

    def log_likelihood(curve):
        before = np.where(lives.event & ~lives.found_failed, lives.time - 0.25, lives.lower)
        chance = curve.at(before) - lives.event * curve.at(lives.time)
        return lives.count @ np.log(chance / curve.at(lives.at_risk_after))

    curve = turnbull(lives)
    assert curve.converged
    assert curve.log_likelihood == pytest.approx(log_likelihood(curve))
    assert curve.log_likelihood >= log_likelihood(kaplan_meier(lives))


@given(SEEDS)
def test_mean_cumulative_variance_is_the_sum_over_machines(seed):
    generator = np.random.default_rng(seed)
    # Late starts, failures at age 0 and twice in an instant, and machines that count double.
    ends = np.cumsum(generator.integers(0, 5, (6, 5)), axis=1).astype(float)
    failed, count = generator.random((6, 4)) < 0.7, generator.integers(1, 3, 6).astype(float)
    machine = np.repeat(np.arange(6), 4)
    estimate = mean_cumulative(
        machine, ends[:, :-1].ravel(), ends[:, 1:].ravel(), failed.ravel(), count[machine]
    )
    ages = estimate.time
    own = ((ends[:, 1:, None] == ages) & failed[..., None]).sum(axis=1)
    at_once = (ends[:, :1] == ages) & ((ages == 0) | (ends[:, 1:2] == ages))
    watched = (ends[:, :1] < ages) & (ages <= ends[:, -1:]) | at_once
    at_risk = count @ watched
    jumps = count @ own / at_risk
    influence = np.cumsum((own - watched * jumps) / at_risk, axis=1)
    np.testing.assert_allclose(estimate.mean_failures, np.cumsum(jumps))
    np.testing.assert_allclose(estimate.se**2, count @ influence**2, atol=1e-12)
