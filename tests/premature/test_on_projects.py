"""From a project's files to the steps' tables. Expected values are the simulation's truth."""

from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from benchmarks.premature_data import weibull_simulation
from benchmarks.premature_fleets import FIRST_DAY, Campaign, Plan, simulate
from partlife.pipeline.lives import Lives
from partlife.pipeline.premature.evidence import Evidence, choose_failure_share
from partlife.pipeline.premature.sampling import inclusion_probabilities, lots
from partlife.pipeline.records.read import read_records
from partlife.pipeline.report.premature.inspections import write_inspection_list
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.steps.premature.corrected import CORRECTED_ESTIMATES_STEP
from partlife.pipeline.steps.premature.lessons import shared_lessons
from partlife.pipeline.steps.premature.replacements import PREMATURE_REPLACEMENTS_STEP
from tests.support.components import components_of, make_component, run_step

PLAN = Plan(machines=400, days=1200, scale=1200, campaigns=(Campaign(700, 14, 0.5),))
FLEET = simulate(PLAN, 0)
QUICK = "[premature]\niterations = 4\n"


def pump(folder, step=PREMATURE_REPLACEMENTS_STEP):
    return run_step(step, components_of(folder)["Pump"])


def listed(folder):
    """The report's file of parts to inspect, as text."""
    warehouse = duckdb.connect()
    warehouse.register("parts_to_inspect", pump(folder)[1]["parts_to_inspect"])
    write_inspection_list(warehouse, folder)
    return pd.read_csv(folder / "parts_to_inspect.csv", dtype=str)


def true_findings(parts):
    sound = FLEET.lives["sound"][parts["record_id"].astype(int)]
    return np.where(sound, "no_fault_found", "confirmed")


def ledger_of(folder, name):
    records = read_records(folder, load_settings(folder))
    ledger = records.ledger.to_pandas()
    return ledger[ledger["source_file"] == f"inbox/{name}"], records.warnings


def test_a_campaign_is_listed_explained_counted_and_priced(tmp_path):
    FLEET.write(tmp_path, QUICK + "[components.Pump]\nplanned_cost = 100\n")
    _, tables = pump(tmp_path, CORRECTED_ESTIMATES_STEP)
    (campaign,) = tables["campaigns"].to_dict("records")
    assert campaign["status"] == "campaign"
    assert abs(campaign["start_date"] - (FIRST_DAY + 700)) <= pd.Timedelta(days=1)
    summary, failures = tables["premature_summary"].iloc[0], tables["premature_replacements"]
    real = 1 - FLEET.lives["sound"].sum() / len(failures)
    assert (summary["share_source"], summary["status"]) == ("evidence", "ok")
    assert summary["failure_share_lower"] < real < summary["failure_share_upper"] < real + 0.1
    assert failures["reasons"][failures["p_premature"] > 0.5].str.startswith("one of ").all()

    # The true mean residual life, by summing the survival function.
    age, ahead = FLEET.lives["time"][FLEET.lives["sound"]].to_numpy(), np.arange(0.5, 6000)[:, None]
    left = np.exp((age / 1200) ** 2 - ((age + ahead) / 1200) ** 2).sum(axis=0)
    waste = tables["premature_waste"].set_index("quantity")
    for name, truth in ("life", left.sum()), ("cost", 100 * (left / (age + left)).sum()):
        assert waste.loc[name, "lower"] < truth < waste.loc[name, "upper"] < 1.6 * truth


@pytest.mark.parametrize(
    ("stated", "status", "source"),
    [
        (None, "unclear", "assumed"),
        ("confirmed = true", "confirmed", "evidence"),
        ("confirmed = false", "denied", "assumed"),
        ('component = "Seal"', "unclear", "assumed"),
    ],
)
def test_the_project_file_settles_what_the_log_cannot(tmp_path, stated, status, source):
    surge = simulate(replace(PLAN, campaigns=(), shocks=((800, 3, 20.0),)), 0)
    days = f"[[premature.campaigns]]\nstart = {FIRST_DAY + 800}\nend = {FIRST_DAY + 802}\n"
    surge.write(tmp_path, QUICK + (days + stated if stated else ""))
    result, tables = pump(tmp_path)
    assert tables["campaigns"]["status"].tolist() == [status]
    assert result.summary["share_source"] == source
    assert (result.summary["premature"] is None) == (source == "assumed")
    assert ("campaign_or_shock" in [note.code for note in result.notes]) == (status == "unclear")


def test_a_brief_run_gives_the_same_share_and_fit(tmp_path):
    FLEET.write(tmp_path, QUICK)
    parts = listed(tmp_path).assign(finding=true_findings)
    parts.to_csv(tmp_path / "inbox/parts_to_inspect.csv", index=False)
    whole = components_of(tmp_path)["Pump"]
    full, brief = (
        run_step(CORRECTED_ESTIMATES_STEP, each)[1] for each in (whole, replace(whole, brief=True))
    )
    assert "survprd_vote" in full["premature_signals"]["signal"].tolist()
    pd.testing.assert_frame_equal(brief["corrected_estimates"], full["corrected_estimates"][:2])


def test_a_filled_in_list_is_read_with_no_setting_and_starts_a_new_draw(tmp_path):
    FLEET.write(tmp_path, QUICK)
    parts = listed(tmp_path)
    assert 20 < len(parts) < 45
    filled = parts.assign(finding=true_findings(parts))
    filled.loc[0, "finding"] = ""
    # As a German spreadsheet would save it, with the dates and ids reformatted.
    saved = filled.assign(removed="1.2.20", machine_id="x")
    saved["inspection_probability"] = saved["inspection_probability"].str.replace(".", ",")
    saved.to_csv(tmp_path / "inbox/Parts_to_inspect (1).csv", sep=";", index=False)

    ledger, warnings = ledger_of(tmp_path, "Parts_to_inspect (1).csv")
    assert ledger["status"].tolist() == ["skipped"] + ["used"] * (len(parts) - 1)
    assert not [each for each in warnings if each.severity == "warning"]
    assert pump(tmp_path)[0].summary["share_source"] == "findings"
    again = listed(tmp_path)
    reported = again.dropna(subset="finding").reset_index(drop=True)
    pd.testing.assert_frame_equal(reported, filled[1:].reset_index(drop=True))
    assert len(again) - len(reported) > 15


def test_rows_of_a_list_that_cannot_be_used_say_why(tmp_path):
    FLEET.write(tmp_path, QUICK)
    rows = listed(tmp_path).iloc[[0, 0, 1, 1, 2, 3, 4]].reset_index(drop=True)
    rows["finding"] = ["Sound", "NFF", "confirmed", "no fault found", "hm", "failed", "failed"]
    rows.loc[5, "inspection_probability"], rows.loc[6, "removal"] = "7", "R0"
    rows.to_csv(tmp_path / "inbox/parts_to_inspect.csv", index=False)
    ledger, warnings = ledger_of(tmp_path, "parts_to_inspect.csv")
    assert ledger["status"].tolist() == ["used", "merged"] + ["skipped"] * 5
    causes = ["opposite", "opposite", "Write `confirmed`", "must stay", "No recorded failure"]
    assert all(cause in reason for cause, reason in zip(causes, ledger["reason"][2:], strict=True))
    assert sum(each.code == "unreadable_values" for each in warnings) == 4


def test_a_list_finds_its_records_where_dates_are_only_months(tmp_path):
    FLEET.write(tmp_path, QUICK)
    project = tmp_path / "partlife.toml"
    project.write_text(
        project.read_text().replace("[[events]]", '[[events]]\nresolution = "month"')
    )
    listed(tmp_path).assign(finding="ok").to_csv(
        tmp_path / "inbox/parts_to_inspect.csv", index=False
    )
    assert set(ledger_of(tmp_path, "parts_to_inspect.csv")[0]["status"]) == {"used"}


def test_a_ready_table_takes_a_list_too(tmp_path):
    (tmp_path / "inbox").mkdir()
    lives = FLEET.lives[["time", "event"]].assign(component="Pump")
    lives.to_csv(tmp_path / "inbox/lives.csv", index_label="record_id")
    (tmp_path / "partlife.toml").write_text('[[lifetimes]]\nfiles = "inbox/*.csv"\n')
    parts = listed(tmp_path).assign(finding=true_findings)
    parts.to_csv(tmp_path / "inbox/parts_to_inspect.csv", index=False)
    found = components_of(tmp_path)["Pump"].lifetimes.dropna(subset="inspection_probability")
    assert len(found) == len(parts) > 0
    assert found["finding"].tolist() == true_findings(found).tolist()


def test_drawing_the_doubtful_more_often_leaves_the_share_unbiased():
    chance, sound = np.repeat([0.5, 0.01], 200), np.arange(400) < 100
    probability = inclusion_probabilities(chance, 60)
    assert probability[[0, -1]] == pytest.approx([0.225, 0.075])
    lives, keys = Lives.of(np.ones(400), np.ones(400)), list(map(str, range(400)))
    shares, plain = [], []
    for draw in range(100):
        drawn = lots(keys, draw) < probability
        finding = np.where(drawn, np.where(sound, "no_fault_found", "confirmed"), None)
        evidence = Evidence.of(lives, np.empty((400, 0)), finding, probability)
        shares.append(choose_failure_share(evidence, None).value)
        plain.append(1 - sound[drawn].mean())
    # The standard error of each mean is about 0.006.
    assert np.mean(shares) == pytest.approx(0.75, abs=0.02)
    assert np.mean(plain) == pytest.approx(0.625, abs=0.02)


def test_findings_teach_other_components_and_a_new_row_does_not_disturb_them():
    data = weibull_simulation(0, size=300, hazard_ratios=())
    late = data.time > np.median(data.time[data.event])
    finding = np.where(np.arange(300) % 3, None, np.where(late, "no_fault_found", "confirmed"))

    def lessons(rows):
        taught = make_component(data.time[rows], data.event[rows], finding=finding[rows])
        pupil = taught.lifetimes.assign(component="Pump", finding=None)
        lives = pa.Table.from_pandas(pd.concat([taught.lifetimes, pupil]))
        return shared_lessons(lives, {"Valve": taught}.__getitem__)

    shared = lessons(slice(None))
    assert list(shared) == ["Pump"]
    assert lessons(slice(299)) == shared
    pupil = replace(make_component(data.time, data.event), lessons=shared["Pump"])
    chance = run_step(PREMATURE_REPLACEMENTS_STEP, pupil)[1]["premature_replacements"][
        "p_premature"
    ]
    assert chance[late[data.event]].mean() > 2 * chance[~late[data.event]].mean()
