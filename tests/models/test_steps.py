import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from pytest import approx

from partlife.pipeline.steps.models import scores
from partlife.pipeline.steps.models.covariates import sample_at_entry
from partlife.pipeline.steps.models.regression import COX_COEFFICIENTS_STEP
from partlife.pipeline.steps.models.scores import MODEL_SCORES_STEP
from tests.support.components import make_component, run_step
from tests.support.models import iyappan, reference_case, simulate

SMALL_FOREST = {"trees": 4}


def component_of(lives, covariates, models=None, **columns):
    models = {"forest": SMALL_FOREST} | (models or {})
    columns = {"entry": lives.entry, **covariates} | columns
    return make_component(lives.time, lives.event, settings={"models": models}, **columns)


def codes(result):
    return [note.code for note in result.notes]


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_tables_hold_the_answers_of_r(ties):
    data, lives, _, r = reference_case("ties")
    r, component = r[ties], component_of(lives, data[["load", "age", "site"]], {"ties": ties})
    result, tables = run_step(COX_COEFFICIENTS_STEP, component)
    cox, tests = tables["cox_coefficients"], tables["cox_tests"]
    coef, se = np.array(list(r["coef"].values())), np.array(list(r["se"].values()))
    assert list(cox["term"]) == ["load", "age", "site=B", "site=C"]
    assert list(cox["reference"]) == [None, None, "A", "A"]
    assert list(cox["upper"]) == approx(np.exp(coef + 1.959964 * se))
    assert list(cox["ph_p_value"]) == approx(r["zph"]["km_per_coef"]["p"][:-1])
    assert cox["clustered_se"].isna().all()
    overall = [r[name]["stat"] for name in ("lr_test", "wald_test", "score_test")]
    assert list(tests["statistic"]) == approx(overall + r["zph"]["km"]["chisq"])
    baseline = tables["cox_baseline"].set_index("time")["cumulative_hazard"]
    assert list(baseline[r["baseline"]["time"]]) == approx(r["baseline"]["cumhaz"])
    assert list(
        tables["schoenfeld_residuals"].groupby("term", sort=False)["residual"].mean()
    ) == approx(coef)
    assert tables["regression_fits"]["concordance"][0] == approx(r["concordance"]["concordance"])
    assert result.notes == ()


def test_repeat_lives_get_limits_from_clustered_errors():
    data, lives, _, r = reference_case("startstop")
    component = component_of(lives, data[["x_load", "x_heavy"]], machine_id=data["id"].astype(str))
    cox = run_step(COX_COEFFICIENTS_STEP, component)[1]["cox_coefficients"]
    assert list(cox["clustered_se"]) == approx(list(r["efron"]["robust"]["se"].values()))
    assert list(cox["upper"]) == approx(list(np.exp(cox["coef"] + 1.959964 * cox["clustered_se"])))


def test_readings_enter_cox_but_a_reading_at_the_failure_does_not():
    data, _, _, r = reference_case("startstop")
    data["id"] = data["id"].astype(str)
    whole = data.groupby("id", as_index=False).max()
    taken = pd.DataFrame(
        {"machine_id": data["id"], "clock": data["start"], "x_load": data["x_load"]}
    )
    telltale = pd.DataFrame(
        {"machine_id": whole["id"], "clock": whole["stop"], "x_load": 99.0 * whole["event"]}
    )
    component = make_component(
        whole["stop"],
        whole["event"],
        machine_id=whole["id"],
        start_clock=0.0,
        x_heavy=whole["x_heavy"],
        readings=pd.concat([taken, telltale]),
        settings={"models": {"forest": {"enabled": False}}},
    )
    cox = run_step(COX_COEFFICIENTS_STEP, component)[1]["cox_coefficients"].set_index("term")
    assert cox["coef"].to_dict() == approx(r["efron"]["coef"])
    scores = run_step(MODEL_SCORES_STEP, component)[1]["model_scores"]
    assert set(scores["model"]) == {"kaplan_meier", "weibull", "cox"}
    assert scores.query("metric == 'c_index'")["value"].max() < 0.75


def test_a_reading_may_share_a_fixed_covariates_name():
    lives, covariates = simulate(60)
    machines = np.arange(60).astype(str)
    readings = pd.DataFrame({"machine_id": machines, "clock": 0.0, "load": covariates["noise"]})
    columns = {"machine_id": machines, "start_clock": 0.0, "readings": readings}
    component = component_of(lives, covariates[["load"]], **columns)
    cox = run_step(COX_COEFFICIENTS_STEP, component)[1]["cox_coefficients"]
    assert list(cox["term"]) == ["load", "load (reading)"]


def test_iyappans_separation_is_published_as_such():
    lives, matrix = iyappan()
    result, tables = run_step(
        COX_COEFFICIENTS_STEP, component_of(lives, pd.DataFrame(matrix, columns=list("abc")))
    )
    cox = tables["cox_coefficients"]
    assert set(cox["status"]) == {"separation"}
    assert np.isfinite(cox[["coef", "lower", "upper"]]).all(axis=None)
    assert cox["p_value"].isna().all()
    assert "separation" in codes(result)


def test_a_level_that_never_fails_leaves_the_other_terms_their_tests():
    lives, covariates = simulate(600)
    spared = ~lives.event & (np.arange(600) < 30)
    covariates.loc[spared, "site"] = "D"
    covariates.loc[np.argmax(lives.event), "site"] = "too rare for a term"
    machines = (np.arange(600) // 2).astype(str)

    def fitted(rows):
        component = component_of(lives.take(rows), covariates[rows], machine_id=machines[rows])
        return run_step(COX_COEFFICIENTS_STEP, component)[1]

    tables, without = fitted(np.ones(600, bool)), fitted(~spared)["cox_coefficients"]
    cox, columns = tables["cox_coefficients"], ["coef", "clustered_se", "p_value", "ph_p_value"]
    assert list(cox.query("unbounded")["term"]) == ["site=D"]
    # The prior shrinks each effect by a small part of its error.
    for column, margin in zip(columns, (0.01, 0.002, 0.05, 0.05), strict=True):
        assert list(cox[column][:4]) == approx(list(without[column]), abs=margin)
    assert cox[columns[1:]][4:].isna().all(axis=None)
    assert set(tables["schoenfeld_residuals"]["term"]) == set(without["term"])


def test_an_effect_that_changes_with_age_is_noted():
    generator = np.random.default_rng(0)
    worn = np.arange(300) % 2
    component = make_component(generator.weibull(np.where(worn, 4, 0.8)), np.ones(300), worn=worn)
    result, tables = run_step(COX_COEFFICIENTS_STEP, component)
    trend = tables["schoenfeld_residuals"]["trend"]
    assert "not_proportional" in codes(result)
    assert trend.iloc[0] < 0 < trend.iloc[-1]


def test_profiles_follow_the_truth_and_a_wrong_one_is_named():
    profiles = {"harsh": {"load": 1}, "typo": {"lode": 1}, "nowhere": {"site": "Z"}}
    component = component_of(*simulate(5000, late=0.4), {"profiles": profiles})
    result, tables = run_step(COX_COEFFICIENTS_STEP, component)
    harsh = tables["covariate_profiles"].query("profile == 'harsh'")
    assert set(harsh["model"]) == {"cox", "weibull"}
    assert list(harsh["p_failure"]) == approx(
        list(-np.expm1(-np.e * (harsh["time"] / 100) ** 2)), abs=0.04
    )
    assert codes(result).count("profile") == 2
    assert 500 < len(tables["cox_baseline"]) <= 1000
    assert tables["schoenfeld_residuals"].groupby("term").size().max() <= 500


def test_scores_sets_importance_and_the_tree():
    sets = {"useless": ["noise"], "typo": ["lode"]}
    models = {"covariate_sets": sets, "forest": {"trees": 8, "importance": True}}
    result, tables = run_step(MODEL_SCORES_STEP, component_of(*simulate(500, late=0.3), models))
    verdicts = tables["model_comparison"]
    assert set(verdicts.query("beats_no_covariates")["covariate_set"]) == {"all"}
    assert list(verdicts.query("best")["model"]) == [result.summary["best_model"]]
    assert len(tables["model_scores"]) == 4 * (1 + 2 * 4)
    assert tables["forest_importance"]["covariate"][0] == "load"
    assert tables["survival_tree"]["lives"].sum() == 500
    assert "load >" in tables["survival_tree"]["rule"][0]
    assert codes(result) == ["covariate_set"]


def test_noise_gets_no_tree_and_no_claim():
    result, tables = run_step(MODEL_SCORES_STEP, component_of(*simulate(300, effect=0, late=0.5)))
    assert (result.summary["best_model"], codes(result)) == (
        "kaplan_meier",
        ["covariates_unproven"],
    )
    assert tables["survival_tree"].empty


def test_few_failures_get_no_forest():
    result, tables = run_step(MODEL_SCORES_STEP, component_of(*simulate(50)))
    statuses = tables["model_comparison"].set_index("model")["status"]
    assert (statuses["cox"], statuses["forest"]) == ("ok", "too_few_failures")
    assert "no_forest" in codes(result)


def test_our_own_set_names_are_refused():
    with pytest.raises(ValidationError, match="another name"):
        make_component([], [], settings={"models": {"covariate_sets": {"all": ["x"]}}})


AGES, ALTERNATE, X = np.arange(1.0, 81), np.arange(80) % 2, np.sin(np.arange(80))
ODD = {
    "no lives": (([], []), {}, "no_covariates", "no_covariates"),
    "one life": (([3], [1]), {"x": [1]}, "too_few_failures", "too_few_failures"),
    "no failures": ((AGES, 0 * AGES), {"x": X}, "too_few_failures", "too_few_failures"),
    "no covariates": ((AGES, ALTERNATE), {}, "no_covariates", "no_covariates"),
    "a constant": ((AGES, ALTERNATE), {"x": 1}, "no_covariates", "no_covariates"),
    "all ages 0": ((0 * AGES, ALTERNATE), {"x": X}, "ok", "no_follow_up"),
    "all tied": ((0 * AGES + 5, ALTERNATE), {"x": X}, "ok", "ok"),
    "all tied failures": ((0 * AGES + 5, 1 + 0 * AGES), {"x": X}, "ok", "ok"),
    "all late": ((AGES + 20, ALTERNATE), {"x": X, "entry": AGES}, "ok", "ok"),
    "never together": ((AGES + 1, ALTERNATE), {"x": X, "entry": AGES}, "no_covariates", "ok"),
    "only intervals": ((AGES, 1 + 0 * AGES), {"x": X, "lower": AGES // 2}, "ok", "rough_ages"),
    "one machine": ((AGES, ALTERNATE), {"x": X, "machine_id": "M"}, "ok", "too_few_machines"),
    "counts": ((AGES, ALTERNATE), {"x": X, "count": AGES * 9, "machine_id": None}, "ok", "ok"),
    "far from 0": ((AGES, ALTERNATE), {"x": 1e6 + X / 1e5 - AGES / 1e6}, "ok", "ok"),
}


def run_and_check(step, component):
    result, tables = run_step(step, component)
    for table in step.tables:
        assert not np.isinf(tables[table.name].select_dtypes("number")).any(axis=None)
    for name, column in (
        ("cox_coefficients", "coef"),
        ("cox_coefficients", "se"),
        ("model_scores", "value"),
    ):
        if name in tables:
            rows = tables[name]
            assert list(rows[column].notna()) == list(rows["status"].isin(["ok", "separation"]))
    return result, tables


@pytest.mark.parametrize("case", ODD)
def test_odd_data_gets_a_status_and_a_reason(case):
    arrays, columns, cox_status, score_status = ODD[case]
    component = make_component(*arrays, settings={"models": {"forest": SMALL_FOREST}}, **columns)
    for step, table, status in (
        (COX_COEFFICIENTS_STEP, "cox_coefficients", cox_status),
        (MODEL_SCORES_STEP, "model_comparison", score_status),
    ):
        result, tables = run_and_check(step, component)
        assert tables[table]["status"][0] == status
        assert status == "ok" or status in codes(result)


def awkward_component(seed):
    generator = np.random.default_rng(seed)
    size = generator.choice([4, 8, 20, 50])

    def some(values, share):
        return values * (generator.random(size) < generator.choice([0, share, 1]))

    time = generator.integers(0, generator.choice([2, 5, 1000]), size) * generator.choice(
        [0.1, 1e4]
    )
    return make_component(
        time,
        generator.random(size) < generator.choice([0.3, 0.8, 1]),
        entry=some(time * generator.choice([0.5, 0.9, 1], size), 0.4),
        lower=time - some(time * generator.choice([0.3, 1], size), 0.3),
        count=1.0 + some(generator.choice([-0.5, 2, 500], size), 0.3),
        machine_id=np.where(some(1, 0.5), generator.integers(0, 12, size).astype(str), None),
        load=np.where(some(1, 0.2), np.nan, generator.standard_cauchy(size) + some(time, 0.9)),
        site=generator.choice(np.array(["A", "B", "C", None]), size, p=[0.6, 0.25, 0.1, 0.05]),
        settings={"models": {"folds": 2, "forest": {"trees": 2, "importance": True, "search": 1}}},
    )


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_awkward_data_never_raises(seed):
    for step in (COX_COEFFICIENTS_STEP, MODEL_SCORES_STEP):
        run_and_check(step, awkward_component(seed))


@pytest.mark.parametrize(
    ("forest", "trees", "min_leaf"),
    [({}, 24, 15 / 100), ({"preset": "paper"}, 156, 1), ({"trees": 7, "min_leaf": 3}, 7, 3)],
)
def test_the_forest_suits_the_failures_unless_it_is_set(forest, trees, min_leaf):
    settings = {"models": {"forest": forest}}
    component = make_component(range(1, 201), [0, 1] * 100, settings=settings, x=range(200))
    growth = scores._plan(component, sample_at_entry(component)).growth
    assert (growth.trees, growth.min_leaf, growth.features) == (trees, min_leaf, "log2")


@pytest.mark.parametrize(
    ("forest", "features"),
    [({}, "half"), ({"preset": "paper"}, "log2"), ({"features": "log2"}, "log2")],
)
def test_with_many_failures_a_split_chooses_among_more_terms(forest, features):
    settings = {"models": {"forest": forest}}
    component = make_component(range(1, 601), [0, 1] * 300, settings=settings, x=range(600))
    assert scores._plan(component, sample_at_entry(component)).growth.features == features
