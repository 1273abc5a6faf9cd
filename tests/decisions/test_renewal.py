import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from partlife.pipeline.decisions.counts import CountDistribution
from partlife.pipeline.decisions.renewal import Renewals, life_on_grid


def on_grid(cumulative_hazard, horizon, steps=64, substeps=1, failure_share=1.0):
    hazard = cumulative_hazard(np.linspace(0, horizon, steps * substeps + 1)[1:])
    return life_on_grid(hazard, failure_share * hazard, substeps)


def test_a_constant_hazard_gives_poisson_counts():
    life = on_grid(lambda age: age, 3, failure_share=0.25)
    renewals = Renewals(life, life)
    assert renewals.mean == pytest.approx(3)
    assert renewals.variance == pytest.approx(3, rel=2e-3)
    assert renewals.failures == pytest.approx(0.75)


@pytest.mark.parametrize(("horizon", "substeps"), [(1, 1), (8, 1), (500, 16)])
def test_the_renewal_function_of_a_two_stage_life(horizon, substeps):
    # Cox (1962), for a gamma life of shape 2 and rate 1: m(t) = t/2 - 1/4 + exp(-2t)/4.
    life = on_grid(lambda age: age - np.log1p(age), horizon, substeps=substeps)
    expected = horizon / 2 - 1 / 4 + np.exp(-2 * horizon) / 4
    assert Renewals(life, life).mean == pytest.approx(expected, rel=0.01 if substeps > 1 else 1e-3)


def test_a_worn_part_and_its_successors_match_a_simulation():
    random = np.random.default_rng(0)
    remaining = 100 * (0.8**3 + random.exponential(size=200_000)) ** (1 / 3) - 80
    later = 60 * random.weibull(2, (200_000, 12))
    counts = (np.cumsum(np.column_stack([remaining, later]), axis=1) <= 150).sum(axis=1)
    renewals = Renewals(
        on_grid(lambda days: ((80 + days) / 100) ** 3 - 0.8**3, 150),
        on_grid(lambda days: (days / 60) ** 2, 150),
    )
    assert renewals.mean == pytest.approx(counts.mean(), rel=0.003)
    assert renewals.variance == pytest.approx(counts.var(), rel=0.015)


def distribution_of(mean, variance):
    return CountDistribution(np.array([mean]), np.array([variance]), np.ones(1))


@pytest.mark.parametrize("law", [stats.poisson(7), stats.nbinom(2.5, 0.1), stats.binom(20, 0.6)])
def test_counts_follow_the_law_with_their_mean_and_variance(law):
    distribution = distribution_of(law.mean(), law.var())
    counts = np.arange(-1, 40)
    assert [distribution.at_most(k) for k in counts] == pytest.approx(law.cdf(counts), abs=1e-6)
    assert distribution.quantile(0.95) == law.ppf(0.95)


@given(st.floats(0, 1e7), st.floats(0, 50))
def test_the_interval_holds_its_level_and_has_no_end_to_spare(mean, dispersion):
    distribution = distribution_of(mean, mean * dispersion)
    interval = distribution.interval(0.9)
    held = distribution.at_most(interval.upper) - distribution.at_most(interval.lower - 1)
    assert held == interval.probability >= 0.9
    assert distribution.at_most(interval.upper - 1) - distribution.at_most(interval.lower) < 0.9


@given(st.floats(1e-3, 1e5), st.floats(1.01, 300), st.floats(1e-4, 1 - 1e-4))
def test_a_quantile_is_found_however_far_it_lies_from_a_normals(mean, dispersion, level):
    counts = CountDistribution(np.array([mean]), np.array([mean * dispersion]), np.ones(1))
    found = counts.quantile(level)
    assert counts.at_most(found - 1) < level <= counts.at_most(found)
