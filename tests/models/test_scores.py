from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from partlife.pipeline.lives import Lives
from partlife.pipeline.models.accuracy import integrated, observe
from partlife.pipeline.models.comparison import Plan, compare_models
from partlife.pipeline.models.folds import Sample, deal_folds
from partlife.pipeline.models.forest import Growth
from partlife.pipeline.models.predictors import OnAges, kaplan_meier_predictor
from partlife.pipeline.models.score_frames import scores_frame
from tests.support.models import simulate, with_counts

REGRESSIONS = Plan(models=("weibull", "cox"))


def sample_of(lives, covariates):
    return Sample(lives, covariates, np.full(len(lives), -1))


def true_survival(lives, covariates, horizons):
    truth = OnAges(None, lambda load, ages: np.exp(load) * (ages / 100) ** 2)
    return truth.survival(covariates[["load"]].to_numpy(), lives.entry, horizons)


def test_without_delayed_entry_the_scores_are_scikit_survivals():
    from sksurv import metrics, util

    lives, covariates = simulate(300)
    outcomes, y = observe(lives), util.Surv.from_arrays(lives.event, lives.time)
    horizons = outcomes.horizons
    survival = true_survival(lives, covariates.round(1), horizons)
    brier = outcomes.squared_errors(survival) / 300
    in_order, pairs = outcomes.ranked_pairs(survival)
    assert brier == approx(metrics.brier_score(y, y, survival, horizons)[1])
    assert integrated(horizons, brier) == approx(
        metrics.integrated_brier_score(y, y, survival, horizons)
    )
    assert in_order / pairs == approx(
        metrics.cumulative_dynamic_auc(y, y, 1 - survival, horizons)[0]
    )


def test_under_delayed_entry_the_brier_score_is_what_full_follow_up_would_give():
    # As in a water network: old pipes are all watched for 60 days, and new ones for less.
    generator = np.random.default_rng(0)
    entry = generator.uniform(50, 150, 20_000) * (np.arange(20_000) % 2)
    covariates = pd.DataFrame({"load": generator.normal(size=20_000)})
    hazard = generator.exponential(size=20_000) / np.exp(covariates["load"].to_numpy())
    failure = 100 * np.sqrt((entry / 100) ** 2 + hazard)
    end = entry + np.where(entry > 0, 60, generator.uniform(0, 60, 20_000))
    lives = Lives.of(np.minimum(failure, end), failure <= end, entry=entry)
    outcomes = observe(lives)
    survival = true_survival(lives, covariates, outcomes.horizons)
    survived = (failure - entry)[:, None] > outcomes.horizons
    for power in (0.5, 1, 2):
        uncensored = ((survived - survival**power) ** 2).mean(axis=0)
        assert outcomes.squared_errors(survival**power) / 20_000 == approx(uncensored, rel=0.03)


def test_weights_stand_for_every_life_even_with_ties_and_counts():
    lives, _ = simulate(400, late=0.5, whole=True)
    counted, repeated, _ = with_counts(lives, 1 + np.arange(400) % 3)
    one, other = observe(counted), observe(repeated)
    assert (one.failed + one.survived).sum(axis=0) == approx(len(repeated))
    assert one.failed.sum(axis=0) == approx(other.failed.sum(axis=0))


def test_kaplan_meier_predicts_for_late_entries_after_its_curve_has_reached_zero():
    model = kaplan_meier_predictor(Lives.of([2, 7, 8, 9], [1, 1, 0, 1], entry=[0, 3, 3, 3]))
    survival = model.survival(np.empty((2, 0)), np.array([0.0, 3.0]), np.array([4.0]))
    assert survival[:, 0] == approx([0, 2 / 3], abs=1e-9)


def test_a_machine_stays_in_one_fold_and_failures_are_spread():
    lives, covariates = simulate(400)
    sample, fold = deal_folds(
        Sample(lives, covariates, np.arange(400) // 4), 5, np.random.default_rng(0)
    )
    assert pd.Series(fold).groupby(sample.machines).nunique().max() == 1
    assert np.ptp(np.bincount(fold, sample.lives.event)) <= 4


def test_counted_rows_are_divided_among_the_folds_and_score_like_repeated_ones():
    lives, covariates = simulate(6000, whole=True)
    rows = covariates[["load"]].round().assign(time=np.ceil(lives.time / 20), event=lives.event)
    table = rows.value_counts().reset_index()
    counted = sample_of(
        Lives.of(table["time"], table["event"], count=table["count"]), table[["load"]]
    )
    dealt, fold = deal_folds(counted, 5, np.random.default_rng(0))
    assert dealt.lives.count.sum() == 6000
    assert np.bincount(fold, dealt.lives.count) == approx(1200, rel=0.1)
    repeated = sample_of(Lives.of(rows["time"], rows["event"]), rows[["load"]])
    plan = Plan(growth=Growth(trees=3))
    one, other = (scores_frame(compare_models(sample, plan)) for sample in (counted, repeated))
    assert list(one["value"]) == approx(list(other["value"]), abs=0.005)
    assert list(one["se"].dropna()) == approx(list(other["se"].dropna()), rel=0.1)


def test_row_order_and_the_other_models_do_not_change_a_score():
    sample, plan = sample_of(*simulate(150, late=0.3, whole=True)), Plan(growth=Growth(trees=3))
    scores = scores_frame(compare_models(sample, plan))
    shuffled = sample.take(np.random.default_rng(0).permutation(150))
    alone = scores_frame(compare_models(shuffled, replace(plan, models=("forest",))))
    assert list(alone["value"][-4:]) == list(scores["value"][-4:])


def test_a_category_seen_only_in_the_test_fold_is_scored():
    lives, covariates = simulate(120)
    covariates.loc[:7, "site"] = "only here"
    sample = Sample(lives, covariates, np.arange(120) // 8)
    assert set(scores_frame(compare_models(sample, Plan(growth=Growth(trees=2))))["status"]) == {
        "ok"
    }


def test_follow_up_beyond_the_training_data_is_scored_where_both_reach():
    time = np.r_[np.arange(1.0, 41), np.arange(1000.0, 1020)]
    machines = np.r_[np.arange(40), np.full(20, 40)]
    sample = Sample(Lives.of(time, np.ones(60)), pd.DataFrame({"x": np.sin(time)}), machines)
    comparison = compare_models(sample, REGRESSIONS)
    assert comparison.horizons.max() == 40
    assert set(scores_frame(comparison)["status"]) == {"ok"}


@pytest.mark.parametrize(("effect", "wins"), [(0.0, 0), (0.7, 5)])
def test_covariates_win_only_if_they_matter(effect, wins):
    samples = (sample_of(*simulate(200, seed, effect=effect, late=0.6)) for seed in range(5))
    assert (
        sum(compare_models(each, REGRESSIONS).best.beats_no_covariates for each in samples) == wins
    )


def test_a_covariate_that_only_tells_the_age_at_entry_does_not_win():
    lives, covariates = simulate(1500, effect=0, late=0.7)
    vintage = covariates[["noise"]].assign(vintage=lives.entry + 5 * covariates["load"])
    comparison = compare_models(sample_of(lives, vintage), Plan(growth=Growth(trees=5)))
    assert comparison.best.model == "kaplan_meier"
