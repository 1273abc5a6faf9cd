import numpy as np
import pytest

from benchmarks.premature_data import azure, paper_simulation, weibull_simulation
from partlife.pipeline.steps.premature.corrected import CORRECTED_ESTIMATES_STEP
from partlife.pipeline.steps.premature.replacements import PREMATURE_REPLACEMENTS_STEP
from tests.support.components import make_component, run_step

DATA = weibull_simulation(0, size=300)
TRUE_FINDINGS = np.where(DATA.real, "confirmed", np.where(DATA.event, "no_fault_found", None))
AGES = np.arange(1.0, 41)
LOAD = np.cos(AGES)


def component(data=DATA, facts=None, covariates=True, finding=None, **premature):
    settings = {"premature": {"iterations": 20} | premature, "facts": facts or {}}
    columns = dict(data.covariates) if covariates else {}
    return make_component(data.time, data.event, settings=settings, finding=finding, **columns)


def codes(result):
    return [note.code for note in result.notes]


def test_a_stated_share_gives_ok_results_and_keeps_the_recorded_labels():
    _, tables = run_step(
        CORRECTED_ESTIMATES_STEP, component(failure_share=0.9, facts={"failure_share": 0.6})
    )
    failures, lives = tables["premature_replacements"], tables["survprd_time_to_event"]
    summary = tables["premature_summary"].iloc[0]
    assert (summary["failure_share"], summary["share_source"]) == (0.6, "setting")
    assert (summary["solver"], summary["iterations"]) == ("compiled", 20)
    assert failures["time"].tolist() == DATA.time[DATA.event].tolist()
    assert failures["survprd_premature"].sum() == summary["premature"] == round(0.4 * len(failures))
    assert failures["p_premature"].mean() == pytest.approx(0.4)
    assert (lives["event"] == DATA.event).all()
    assert (lives["survprd_event"][DATA.event].to_numpy() == ~failures["survprd_premature"]).all()
    assert set(tables["survprd_refit"]["status"]) == {"biased"}
    for name in "premature_replacements", "corrected_estimates", "corrected_hazard_ratios":
        assert set(tables[name]["status"]) == {"ok"}
    used = tables["premature_sensitivity"].query("used").iloc[0]
    fleet = tables["corrected_estimates"].query("family == 'weibull'")
    assert fleet["estimate"].tolist() == [used["shape"], used["scale"]]


def test_nothing_that_rests_on_an_assumed_share_is_ok():
    result, tables = run_step(CORRECTED_ESTIMATES_STEP, component())
    assert "assumed_share" in codes(result)
    assert tables["premature_waste"].empty
    assert PREMATURE_REPLACEMENTS_STEP.compute(component(), {}).summary["premature"] is None
    assert tables["premature_replacements"]["survprd_vote"].notna().all()
    for table in tables.values():
        assert not table.filter(like="status").eq("ok").any(axis=None)


def test_the_trace_is_bounded_and_the_exact_solver_has_no_gap():
    _, tables = run_step(PREMATURE_REPLACEMENTS_STEP, component(iterations=301, solver="exact"))
    trace = tables["survprd_trace"]
    assert (len(trace), trace["iteration"].iloc[-1]) == (50, 301)
    assert (trace["gap"] == 0).all()


def test_noise_is_said_to_be_noise_however_high_the_fitness():
    noise = paper_simulation(0.25, 0, 400, effects=np.zeros(3))
    result, tables = run_step(PREMATURE_REPLACEMENTS_STEP, component(noise, failure_share=0.25))
    assert tables["survprd_trace"]["fitness"].min() > 0.8
    assert result.summary["survprd_status"] == "no_signal"
    assert codes(result) == ["no_signal"]


def test_findings_give_c_and_score_both_methods_out_of_sample():
    result, tables = run_step(
        PREMATURE_REPLACEMENTS_STEP, component(finding=TRUE_FINDINGS, failure_share=0.2)
    )
    summary, scores = tables["premature_summary"].iloc[0], tables["premature_scores"]
    assert (summary["failure_share"], summary["share_source"]) == (DATA.share, "findings")
    assert summary["failure_share_lower"] < DATA.share < summary["failure_share_upper"]
    assert scores["method"].tolist() == ["survprd", "likelihood", "combined"]
    # A method that had seen the findings would score 1.
    assert scores["auc"].between(0.6, 0.95).all()
    assert codes(result) == ["share_from_findings"]


def test_findings_turn_age_round_where_sound_parts_come_out_late():
    late = DATA.time > np.median(DATA.time[DATA.event])
    finding = np.where(np.arange(300) % 2, None, np.where(late, "no_fault_found", "confirmed"))
    result, tables = run_step(
        CORRECTED_ESTIMATES_STEP, component(finding=finding, covariates=False)
    )
    assert tables["premature_scores"]["status"].tolist() == ["no_better_than_chance", "ok"]
    assert tables["premature_signals"].set_index("signal").loc["age", "weight"] < 0
    failures = tables["premature_replacements"]
    assert ((failures["p_premature"] > 0.5) == late[DATA.event]).mean() > 0.9
    # So the corrected fit does not take them for early ones.
    assert failures["p_circumstances"].equals(failures["p_premature"])
    assert codes(result) == []


def test_findings_that_no_signal_explains_are_reported_as_such():
    finding = np.where(np.arange(300) % 2, "no_fault_found", "confirmed")
    result, _ = run_step(PREMATURE_REPLACEMENTS_STEP, component(finding=finding, covariates=False))
    assert "no_better_than_chance" in codes(result)


def test_without_covariates_only_survprd_stands_down():
    result, tables = run_step(
        PREMATURE_REPLACEMENTS_STEP, component(covariates=False, failure_share=0.6)
    )
    failures = tables["premature_replacements"]
    assert result.summary["premature"] == round(0.4 * len(failures))
    assert tables["premature_summary"]["premature"].isna().all()
    assert codes(result) == ["no_covariates"]
    assert failures["survprd_vote"].isna().all()
    assert failures["p_premature"].between(0, 1).all()


ODD = {
    "no lives": ([], [], {}),
    "no failures": (AGES, 0 * AGES, {"load": LOAD}),
    "one life": ([5], [1], {"load": [1.0]}),
    "all at age 0": (0 * AGES, AGES > 0, {"load": LOAD}),
    "all tied": (0 * AGES + 7, AGES > 0, {"load": LOAD}),
    "two ages": (AGES % 2 + 1, AGES > 0, {"load": LOAD}),
    "all entered late": (AGES + 100, AGES > 5, {"entry": AGES + 99.5, "load": LOAD}),
    "only intervals": (AGES, AGES > 0, {"lower": AGES // 2, "load": LOAD}),
    "only found failed": (AGES, AGES > 0, {"lower": 0.0, "load": LOAD}),
    "one counted failure": ([3, 9], [1, 0], {"count": [500.0, 2000.0], "load": [0.0, 1.0]}),
    "fractional counts": (AGES, AGES > 9, {"count": AGES / 7, "load": LOAD}),
    "no machine ids": (AGES, AGES > 9, {"machine_id": None, "load": LOAD}),
    "one machine": (AGES, AGES > 9, {"machine_id": "M", "load": LOAD}),
    "constant covariate": (AGES, AGES > 9, {"load": 1.0}),
    "separation": (AGES, AGES <= 20, {"load": 1.0 * (AGES <= 20)}),
    "a wild covariate": (AGES, AGES > 9, {"load": np.where(AGES == 20, 1e12, LOAD)}),
    "all found sound": (AGES, AGES > 9, {"finding": "no_fault_found", "load": LOAD}),
    "half confirmed": (AGES, AGES > 0, {"finding": ["confirmed", None] * 20, "load": LOAD}),
    "all confirmed": (AGES, AGES > 9, {"finding": "confirmed", "load": LOAD}),
}


@pytest.mark.parametrize("name", ODD)
def test_odd_data_gives_finite_numbers_or_a_reason(name):
    time, event, columns = ODD[name]
    settings = {"premature": {"iterations": 4, "failure_share": 0.7}}
    odd = make_component(time, event, settings=settings, **columns)
    result, tables = run_step(CORRECTED_ESTIMATES_STEP, odd)
    assert len(tables["premature_replacements"]) == np.sum(event)
    assert result.summary["status"] == "ok" or result.summary["status"] in codes(result)
    for table, numbers in {
        "premature_replacements": ["p_premature"],
        "corrected_estimates": ["estimate", "se", "lower", "upper"],
        "corrected_hazard_ratios": ["coef", "se"],
        "premature_sensitivity": ["shape", "scale", "b10", "b10_lower", "b10_upper"],
    }.items():
        rows = tables[table]
        published = rows["status"].isin(["ok", "what_if", "separation"])
        assert (np.isfinite(rows[numbers]).all(axis=1) == published).all()


def test_azure_gets_votes_for_all_four_components(public_data):
    components = azure(public_data)
    assert len(components) == 4
    for data in components.values():
        columns = {name: column.to_numpy() for name, column in data.covariates.items()}
        settings = {"premature": {"iterations": 10}}
        recorded = make_component(
            data.time, data.real, settings=settings, entry=data.entry, **columns
        )
        result, tables = run_step(PREMATURE_REPLACEMENTS_STEP, recorded)
        assert result.summary["share_source"] == "assumed"
        assert tables["premature_replacements"]["survprd_vote"].between(0, 1).all()
