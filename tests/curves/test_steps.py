"""What the three steps publish."""

import numpy as np
import pandas as pd
import pytest

from partlife.pipeline.estimators.curves.risk_groups import risk_groups
from partlife.pipeline.lifetimes.classes import SetAside
from partlife.pipeline.steps.curves.families import PARAMETRIC_FITS_STEP
from partlife.pipeline.steps.curves.hazards import HAZARD_CURVES_STEP
from partlife.pipeline.steps.curves.survival import SURVIVAL_CURVES_STEP
from tests.support.components import make_component, run_step
from tests.support.curves import answers, rows_of


def curves_of(*arguments, **columns):
    result, tables = run_step(SURVIVAL_CURVES_STEP, make_component(*arguments, **columns))
    return result, tables, {note.code: note.message for note in result.notes}


def reference_component(case, **settings):
    rows = rows_of(case)
    return make_component(rows["time"], rows["event"], settings={"curves": settings})


def test_each_curve_runs_from_age_0_to_the_last_observed_age():
    result, tables, _ = curves_of([2, 4, 4, 7, 9], [1, 1, 0, 1, 0])
    curves = dict(list(tables["survival_curves"].groupby("estimator")))
    assert set(curves) == {"kaplan_meier", "weighted", "modified_weighted"}
    assert all(curve["time"].tolist() == [0, 2, 4, 7, 9] for curve in curves.values())
    assert curves["kaplan_meier"]["survival"].tolist() == pytest.approx([1, 0.8, 0.6, 0.3, 0.3])
    assert curves["weighted"]["survival"].tolist() == pytest.approx([1, 0.8, 0.45, 0.225, 0])
    assert [result.summary[name] for name in ("b10", "median", "max_age")] == [2, 7, 9]
    at_risk = tables["numbers_at_risk"].set_index("time")["at_risk"].to_dict()
    assert at_risk == {0: 5, 2: 5, 4: 4, 6: 2, 8: 1}


@pytest.mark.parametrize(("age", "used", "mean"), [(None, 8, 6), (6, 6, 5), (20, 8, 6)])
def test_the_restricted_mean_does_not_pass_the_last_observed_age(age, used, mean):
    _, tables, _ = curves_of([4, 8], [1, 0], settings={"curves": {"restricted_mean_age": age}})
    row = tables["survival_summary"].iloc[0]
    assert (row["restricted_mean_age"], row["restricted_mean"]) == (used, mean)


def test_a_thin_early_risk_set_is_reported_with_the_conditional_curve():
    result, tables, notes = curves_of([2, 7, 8, 9], [1, 1, 0, 1], entry=[0, 3, 3, 3])
    assert "reach age 3" in notes["thin_risk_set"]
    assert result.summary["b10"] is result.summary["median"] is None
    given = tables["conditional_survival"]
    assert set(given["given_age"]) == {3}
    assert given["time"].tolist() == [3, 7, 9]
    assert given["survival"].tolist() == pytest.approx([1, 2 / 3, 0])


def test_a_risk_set_that_only_shrinks_is_not_called_thin():
    _, tables, _ = curves_of([2, 7, 8, 9], [1, 1, 1, 1])
    assert tables["survival_summary"]["status"].item() == "ok"


def test_an_unreached_median_is_null_and_explained():
    result, _, notes = curves_of([10, 50], [1, 0], count=[1, 99])
    assert result.summary["median"] is None
    assert "not reached: 1.0%" in notes["median_not_reached"]


def test_turnbull_is_published_where_failures_were_found_later():
    _, tables, _ = curves_of([6, 8, 12], [1, 1, 0], lower=[0, 4, 12])
    curve = tables["survival_curves"].query("estimator == 'turnbull'")
    assert curve["time"].tolist() == [0, 6, 12]
    assert curve["survival"].tolist() == pytest.approx([1, 1 / 3, 1 / 3])


def test_later_lives_are_compared_even_when_set_aside():
    first, second = np.arange(100.0, 130), np.arange(1.0, 31)
    _, tables, notes = curves_of(
        np.concatenate((first, second, [5, np.nan])),
        [1] * 62,
        machine_id=[f"M{number}" for number in [*range(30), *range(30), 0, 99]],
        life_number=[1] * 30 + [2] * 30 + [3, 1],
        modelled=[True] * 30 + [False] * 32,
        reason=[None] * 30 + [SetAside.LATER_LIFE.value] * 31 + [SetAside.NO_INSTALLATION.value],
        start_clock=np.concatenate((np.full(30, 1000), 1000 + first, [1101, np.nan])),
    )
    summaries = tables["group_summaries"].set_index("level")
    assert summaries["lives"].to_dict() == {"first": 30, "second": 30, "later": 1}
    assert summaries["median"].dropna().to_dict() == {"first": 114.5, "second": 15.5}
    assert set(tables["group_curves"]["level"]) == {"first", "second", "later"}
    assert "fail sooner" in notes["lives_differ"]
    # Machine 0 fails at 100, 101 and 106, and machine 1 at 101; all 30 are watched until 101.
    repeats = tables["mean_cumulative_failures"].set_index("time")["mean_failures"]
    assert repeats[[100, 101]].tolist() == pytest.approx([1 / 30, 3 / 30])


def test_the_rows_of_a_ready_table_are_not_taken_for_repeat_lives():
    _, tables, _ = curves_of(range(1, 21), [1] * 20, machine_id=None, life_number=range(1, 21))
    assert tables["group_tests"].empty
    assert tables["mean_cumulative_failures"].empty


def test_each_categorical_covariate_is_tested():
    rows = rows_of("cox_ties")
    _, tables, _ = curves_of(
        rows["time"],
        rows["event"],
        site=rows["site"],
        at_a=1.0 * (rows["site"] == "A"),
        load=rows["load"],
        tag=rows.index.astype(str),
        patchy=rows["site"].where(rows["site"] != "C"),
    )
    tests = tables["group_tests"].set_index("grouped_by")
    assert set(tests.index) == {"site", "at_a", "tag", "patchy"}
    assert tests.loc["tag", "status"] == "too_many_levels"
    for name, variant in {"site": "three", "patchy": "three", "at_a": "two"}.items():
        expected = answers("cox_ties")[f"logrank.{variant}_groups"]["p"]
        assert tests.loc[name, "p_value"] == pytest.approx(expected)


def test_the_best_family_has_the_lowest_aic_among_finite_fits():
    result, tables = run_step(PARAMETRIC_FITS_STEP, reference_component("bathtub"))
    fits = tables["parametric_fits"].set_index("family")
    assert result.summary["best_family"] == fits["best"].idxmax() == "weibull"
    assert fits.loc["generalized_gamma", "status"] == "no_finite_maximum"
    estimates = tables["parametric_estimates"].set_index(["family", "parameter"])["estimate"]
    assert estimates["weibull"].to_dict() == pytest.approx(
        answers("bathtub")["flexsurv.weibull"]["est"]
    )
    assert "generalized_gamma" not in estimates


def test_a_tail_without_a_mean_has_no_mttf():
    _, tables = run_step(PARAMETRIC_FITS_STEP, reference_component("fleet_gengamma"))
    fits = tables["parametric_fits"].set_index("family")
    assert fits["mttf"].isna().to_dict() == {
        name: name == "generalized_gamma" for name in fits.index
    }


def test_all_hazards_share_a_grid_and_a_poor_family_is_flagged():
    result, tables = run_step(HAZARD_CURVES_STEP, reference_component("bathtub"))
    hazards = tables["hazard_curves"].pivot(index="time", columns="estimator", values="hazard")
    assert hazards.shape == (101, 6)
    assert hazards.notna().all(axis=None)
    weibull = answers("bathtub")["flexsurv.weibull"]["est"]
    shape, scale, ages = weibull["shape"], weibull["scale"], hazards.index[1:]
    expected = shape / scale * (ages / scale) ** (shape - 1)
    np.testing.assert_allclose(hazards["weibull"].iloc[1:], expected, rtol=1e-5)
    assert result.summary["hazard_shape"] == "bathtub"
    assert [note.code for note in result.notes] == ["family_inadequate"]


def test_the_kernel_follows_its_settings():
    expected = answers("small_n40")["muhaz.fixed_none"]
    settings = {"kernel_bandwidth": expected["bw"], "kernel_boundary": False}
    _, tables = run_step(HAZARD_CURVES_STEP, reference_component("small_n40", **settings))
    kernel = tables["hazard_curves"].query("estimator == 'kernel'")["hazard"]
    assert kernel.iloc[:: expected["every"]].tolist() == pytest.approx(expected["hazard"])


def groups_of(**fleet):
    curves, failures = [], []
    for name, component in fleet.items():
        curve = run_step(SURVIVAL_CURVES_STEP, component)[1]["survival_curves"]
        curves.append(curve.query("estimator == 'kaplan_meier'").assign(component=name))
        failures.append(component.lives.failures)
    components = pd.DataFrame({"component": list(fleet), "failures": failures})
    return risk_groups(pd.concat(curves).sample(frac=1, random_state=0), components)


def with_rate(rate, follow_up=100, size=400):
    ages = -np.log((np.arange(size) + 0.5) / size) / rate
    return make_component(np.minimum(ages, follow_up), ages < follow_up)


def test_risk_groups_compare_rates_with_the_fleets_middle():
    groups = groups_of(
        worn_out=with_rate(0.2),
        fast=with_rate(0.004),
        middle=with_rate(0.002),
        young=with_rate(0.0018, follow_up=30),
        similar=with_rate(0.0016),
        slow=with_rate(0.0005),
        never_failed=with_rate(1e-9),
        too_few=with_rate(0.002, size=5),
        collapsed=make_component([2, *range(7, 17)], [1] * 11, entry=[0] + [3] * 10),
    )
    assert groups == {
        **dict.fromkeys(["worn_out", "fast"], "high"),
        **dict.fromkeys(["middle", "young", "similar"], "medium"),
        **dict.fromkeys(["slow", "never_failed"], "low"),
    }


def test_one_component_has_nothing_to_be_compared_with():
    assert groups_of(only=with_rate(0.01)) == {}


def histories(time, event, life_number, **columns):
    return curves_of(time, event, life_number=life_number, start_clock=0.0, **columns)


def test_a_thinned_curve_keeps_a_late_step_at_its_age():
    time = np.append(np.arange(1.0, 1001), [5000, 9000] * 500)
    _, tables, _ = curves_of(time, time < 9000, site=["a", "a", "b", "b"] * 500)
    curve = tables["group_curves"].query("level == 'a'")
    assert len(curve) <= 200
    assert curve["time"].tolist()[-2:] == [5000, 9000]
    assert curve["survival"].tolist()[-3:] == pytest.approx([0.5, 0.25, 0.25], abs=0.011)


def test_the_note_names_the_lives_compared_and_a_thin_start_among_them():
    time = np.concatenate(([4.875, 50], np.arange(20.0, 50), np.arange(100.0, 130)))
    entry = [1] * 2 + [10] * 30 + [0] * 30
    _, tables, notes = histories(time, [1] * 62, [2] * 32 + [3] * 30, entry=entry)
    assert notes["lives_differ"].startswith("Third or later lives last longer than second lives")
    assert 'lives = "first"' not in notes["lives_differ"]
    assert "second lives is rough: it falls at age 4.88, when only 2" in notes["thin_risk_set"]
    assert tables["group_summaries"]["status"].tolist() == ["thin_risk_set", "ok"]


def test_no_direction_is_claimed_where_second_and_later_lives_go_opposite_ways():
    ages = np.arange(30.0)
    time = np.concatenate((ages + 100, ages + 1, ages + 900))
    notes = histories(time, [1] * 90, np.repeat([1, 2, 3], 30))[2]
    assert "fail sooner than" not in notes["lives_differ"]
    assert "last longer than" not in notes["lives_differ"]


def test_one_failure_in_a_tiny_group_is_no_evidence():
    time = np.concatenate((np.arange(2.0, 7), [99] * 190, [1], [99] * 4))
    _, tables, notes = histories(time, time < 99, [1] * 195 + [2] * 5)
    test = tables["group_tests"].iloc[0]
    share = tables["group_summaries"]["expected"].iloc[1] / 6
    assert test["chi_square"] > 3.84
    # Twice the chance that any of the six failures is a second life's.
    assert test["p_value"] == pytest.approx(2 * (1 - (1 - share) ** 6))
    assert "lives_alike" in notes


def test_notes_use_an_engineer_s_words_and_numbers():
    component = make_component([10, 20, 48799.554, 48799.554, 48799.554], [1, 1, 0, 0, 0])
    (curve,) = run_step(SURVIVAL_CURVES_STEP, component)[0].notes
    (fits,) = run_step(PARAMETRIC_FITS_STEP, component)[0].notes
    assert "by age 48,800," in curve.message
    assert "the log-logistic needs 3" in fits.message
