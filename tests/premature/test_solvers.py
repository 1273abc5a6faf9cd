import random
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.premature_data import paper_simulation, some_of
from partlife.pipeline.models.pairs import count_pairs
from partlife.pipeline.premature import survprd
from partlife.pipeline.premature.evidence import Evidence
from partlife.pipeline.premature.fitness import LabelSearch, highest
from partlife.pipeline.premature.solvers import SOLVERS, load_solver


def search_of(failures, keep, seed=0):
    data = paper_simulation(0.5, seed, 2 * failures)
    pairs = count_pairs(data.lives, data.covariates.sum(axis=1).to_numpy())
    return LabelSearch(pairs.concordant[data.event], pairs.comparable[data.event], keep)


@given(st.integers(0, 10_000))
def test_fitness_is_the_c_index_of_the_relabeled_lives(seed):
    generator = np.random.default_rng(seed)
    data = paper_simulation(0.5, seed, 40)
    risk, kept = generator.integers(0, 6, 40).astype(float), some_of(data.event, 0.4, generator)
    credits = [
        (risk[failed] > risk[other]) + (risk[failed] == risk[other]) / 2
        for failed in np.flatnonzero(kept)
        for other in np.flatnonzero(data.time > data.time[failed])
    ]
    pairs = count_pairs(data.lives, risk)
    search = LabelSearch(pairs.concordant[data.event], pairs.comparable[data.event], kept.sum())
    assert search.fitness(kept[data.event]) == pytest.approx(np.mean(credits))


@given(st.integers(0, 10_000), st.integers(0, 9), st.sampled_from([0.0, 7.0]))
def test_optimum_is_the_best_of_all_labels(seed, keep, pinned):
    generator = np.random.default_rng(seed)
    comparable = generator.integers(0, 6, 9).astype(float)
    concordant = generator.integers(0, 2 * comparable + 1) / 2
    search = LabelSearch(concordant, comparable, keep, pinned / 2, pinned)
    every = [np.isin(range(9), chosen) for chosen in combinations(range(9), keep)]
    kept, fitness = search.optimum
    assert kept.sum() == keep
    assert fitness == search.fitness(kept) == pytest.approx(max(map(search.fitness, every)))


def test_highest_takes_exactly_as_many_as_asked_from_a_tie():
    assert highest(np.array([1.0, 3, 1, 1, 0]), 3).tolist() == [True, True, True, False, False]


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(("failures", "keep"), [(2, 1), (64, 1), (64, 32), (65, 62)])
def test_every_solver_keeps_the_count_and_nears_the_optimum(name, failures, keep):
    search, solve = search_of(failures, keep), load_solver(name)
    kept = solve(search, np.random.default_rng(1))
    assert (len(kept), kept.sum()) == (failures, keep)
    assert search.fitness(kept) == pytest.approx(search.optimum[1], abs=0.01)
    assert (kept == solve(search, np.random.default_rng(1))).all()


@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_counts_the_confirmed_failures(name):
    # Alone, 1/1 beats 80/100. Beside a pinned 50/100 it is 51/101 against 130/200.
    search = LabelSearch(np.array([1.0, 80]), np.array([1.0, 100]), 1, 50.0, 100.0)
    assert load_solver(name)(search, np.random.default_rng(0)).tolist() == [False, True]


def test_the_genetic_solvers_agree_within_sampling_error():
    search, generator = search_of(150, 75), np.random.default_rng(0)
    compiled, deap = (
        np.array([search.fitness(load_solver(name)(search, generator)) for _ in range(runs)])
        for name, runs in (("compiled", 300), ("deap", 12))
    )
    assert compiled.std() > 0, "the search must be hard enough to tell two solvers apart"
    assert abs(compiled.mean() - deap.mean()) < 3 * compiled.std() / np.sqrt(len(deap))


def test_deap_leaves_the_callers_random_numbers_alone():
    before = random.getstate()
    load_solver("deap")(search_of(20, 10), np.random.default_rng(0))
    assert random.getstate() == before


@pytest.mark.parametrize(("iterations", "fewest", "most"), [(100, 100, 100), (600, 100, 400)])
def test_a_search_is_reused_only_within_a_stage(monkeypatch, iterations, fewest, most):
    data, searches, exact = paper_simulation(0.5, 0, 120), [], load_solver("exact")

    def counted(search, generator):
        searches.append(search)
        return exact(search, generator)

    monkeypatch.setattr(survprd, "load_solver", lambda _: counted)
    evidence = Evidence.of(data.lives, data.covariates.to_numpy(), np.full(120, None))
    survprd.relabel(evidence, np.arange(120), 0.5, iterations=iterations, solver="exact", seed=0)
    assert fewest <= len(searches) <= most
