import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partlife.pipeline.lives import Lives
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.pairs import PairCounter, count_pairs
from partlife.pipeline.models.partial_likelihood import cox_problem, solve
from tests.support.models import simulate


def test_agrees_with_r_on_ties_delayed_entry_and_weights():
    # concordance(Surv(entry, time, event) ~ risk, weights = count, reverse = TRUE)
    lives = Lives.of(
        time=[2, 3, 3, 3, 5, 6, 8, 9],
        event=[1, 1, 1, 0, 1, 0, 1, 0],
        entry=[0, 0, 1, 0, 3, 2, 0, 5],
        count=[1, 2, 1, 3, 1, 2, 1, 1],
    )
    pairs = count_pairs(lives, np.array([4.0, 2, 3, 2, 1, 3, 0, 1]))
    assert pairs.c_index(lives.count) == pytest.approx(0.6206896552)


@given(st.integers(0, 10_000), st.integers(0, 40))
def test_equals_counting_every_pair(seed, size):
    random = np.random.default_rng(seed)
    time = random.integers(0, 8, size)
    entry = np.minimum(time, random.integers(0, 5, size) * random.integers(0, 2, size))
    lives = Lives.of(time, random.random(size) < 0.6, entry=entry, count=random.random(size) * 3)
    risk = random.integers(0, 5, size).astype(float)

    age = lives.time[:, None]
    outlasted = (lives.time > age) | ((lives.time == age) & ~lives.event)
    paired = lives.event[:, None] & outlasted & (lives.at_risk_after < age)
    credit = (risk < risk[:, None]) + (risk == risk[:, None]) / 2

    pairs = count_pairs(lives, risk)
    assert pairs.comparable == pytest.approx(paired @ lives.count)
    assert pairs.concordant == pytest.approx((paired * credit) @ lives.count)


def test_no_pair_gives_no_c_index():
    lives = Lives.of([4, 4], [1, 1])
    assert count_pairs(lives, np.array([1.0, 2.0])).c_index(lives.count) is None


def test_a_counter_for_some_lives_counts_as_if_there_were_no_others():
    lives, covariates = simulate(200, late=0.4, whole=True)
    rows = np.random.default_rng(0).permutation(200)[:90]
    risk = covariates["load"].round(1).to_numpy()[rows]
    taken, alone = PairCounter(lives).take(rows).count(risk), count_pairs(lives.take(rows), risk)
    assert taken.concordant.tolist() == alone.concordant.tolist()
    assert taken.comparable.tolist() == alone.comparable.tolist()


def test_a_cox_problem_for_some_lives_has_their_own_fit():
    lives, covariates = simulate(200, late=0.8, whole=True)
    rows, matrix = np.arange(0, 200, 3), covariates[["load", "noise"]].to_numpy()
    failed, zeros = (lives.count * lives.event)[rows], np.zeros(2)
    coef = solve(cox_problem(lives, matrix).take(rows), failed, zeros, zeros, 1e-9)[0]
    assert np.allclose(coef, fit_cox(lives.take(rows), matrix[rows]).coef)
