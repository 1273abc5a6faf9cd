import numpy as np
import pandas as pd
from pytest import approx

from partlife.pipeline.lives import Lives
from partlife.pipeline.models.design import build_design
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.forest import TIME_BINS, Growth, grow_forest
from partlife.pipeline.models.forest_tuning import search_growth
from partlife.pipeline.models.tree import tree_leaves
from tests.support.models import simulate, with_counts


def grown(lives, matrix, **growth):
    return grow_forest(lives, matrix, Growth(**growth), np.random.default_rng(0))


def test_where_nothing_needs_binning_a_tree_is_scikit_survivals_own():
    from sksurv.tree import SurvivalTree
    from sksurv.util import Surv

    lives, covariates = simulate(400)
    lives = Lives.of(np.ceil(lives.time / 15), lives.event)
    matrix = covariates[["load", "noise"]].round().to_numpy()
    ours = grown(lives, matrix, trees=1, max_depth=2, min_leaf=20, features="all", bootstrap=False)
    theirs = SurvivalTree(max_depth=2, min_samples_leaf=20).fit(
        matrix, Surv.from_arrays(lives.event, lives.time)
    )
    expected = theirs.predict_survival_function(matrix, return_array=True)
    assert ours.survival(matrix, lives.entry, theirs.unique_times_) == approx(expected)


def test_predictions_follow_the_truth_for_new_parts_and_late_entries():
    lives, covariates = simulate(12_000, late=0.6)
    forest = grown(lives, covariates[["load"]].to_numpy(), trees=15, min_leaf=40, features="all")
    load, entry = covariates[["load"]].to_numpy(), lives.entry[:, None]
    horizons = np.array([20.0, 50, 80])
    truth = np.exp(-np.exp(load) * ((entry + horizons) ** 2 - entry**2) / 100**2)
    errors = forest.survival(load, lives.entry, horizons) - truth
    assert np.abs(errors).mean() < 0.04
    for rows in (lives.entry == 0, lives.entry > 50):
        assert errors[rows].mean(axis=0) == approx(0, abs=0.025)
    assert all(tree.value.shape[1] == TIME_BINS + 1 for tree in forest.trees)


def test_a_bounded_sample_keeps_rare_failures_at_their_true_share():
    lives = Lives.of([1, 1, 2, 2], [1, 1, 0, 0], count=[30, 10, 99_970, 99_990])
    forest = grown(lives, np.array([[1.0], [0], [1], [0]]), trees=40)
    survival = forest.survival(np.array([[1.0], [0]]), np.zeros(2), np.array([1.0]))
    assert 1 - survival[:, 0] == approx([3e-4, 1e-4], rel=0.15)


def test_counts_are_repeated_rows():
    lives, covariates = simulate(100, late=0.3)
    counted, repeated, rows = with_counts(lives, 1 + np.arange(100) % 3)
    matrix = covariates[["load", "noise"]].to_numpy()
    one, other = grown(counted, matrix, trees=3), grown(repeated, matrix[rows], trees=3)
    assert one.log_risk(matrix) == approx(other.log_risk(matrix))


def test_the_search_leaves_settings_that_cannot_learn():
    lives, covariates = simulate(200)
    sample, stump = Sample(lives, covariates, np.arange(200)), Growth(trees=3, min_leaf=150)
    found = search_growth(sample, build_design(covariates), stump, 2, np.random.default_rng(0))
    assert (found.trees, found.min_leaf < 150) == (3, True)


def test_a_trees_rules_describe_its_leaves():
    covariates = pd.DataFrame({"site": ["A", "B"] * 60, "load": [1, 1, 2, 2, 7, 7] * 20})
    weak = ((covariates["site"] == "B") & (covariates["load"] > 2)).to_numpy()
    sample = Sample(Lives.of(np.where(weak, 1, 9), weak), covariates, np.arange(120))
    riskiest = tree_leaves(sample, 5.0, seed=0).iloc[0]
    assert set(riskiest["rule"].split(" and ")) == {"load > 2", "site is B"}
    assert list(riskiest[["lives", "failures", "p_failure"]]) == [20, 20, 1]
