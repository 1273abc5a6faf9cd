import re

import pytest

from partlife.pipeline.report.page import FLEET_ROWS
from partlife.pipeline.report.wording import MARKS, percent
from tests.support.projects import query
from tests.support.report import AWKWARD_NAMES, Document, page_of, report_after


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_names_show_as_typed(report, name):
    assert name in [row[0] for row in page_of(report).tables["component-list"]]
    assert f"{name}: survival" in page_of(report, name).text


def test_every_link_leads_somewhere_inside_the_report(report):
    pages = {path: Document(path.read_text(encoding="utf-8")) for path in report.rglob("*.html")}
    assert len(pages) == len(AWKWARD_NAMES) + 5
    for path, page in pages.items():
        for link in set(page.links) - {"data:,"}:
            file, _, anchor = link.partition("#")
            target = (path.parent / file.partition("?")[0]).resolve() if file else path
            assert target.is_file() and target.is_relative_to(report)
            assert not anchor or anchor in pages[target].ids


def test_the_same_warehouse_gives_the_same_report(fleet, report, tmp_path):
    def files(folder):
        return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}

    assert files(report_after(fleet, "SELECT 1", tmp_path)) == files(report)


def test_the_first_screen_has_the_date_risks_spares_and_problems(fleet, report):
    index = page_of(report)
    assert "As of 31 Dec 2022" in index.text and "Data problem. 1 row" in index.text
    expected = query(
        fleet,
        "SELECT component, machine_id, p_failure FROM risk_ranking WHERE horizon_days = 30 "
        "AND model = 'flexible_weibull' ORDER BY p_failure DESC LIMIT 20",
    )
    shown = [(row[0], row[1].split()[0], row[3]) for row in index.tables["riskiest"][1:21]]
    assert shown == [(name, machine, percent(chance)) for name, machine, chance in expected]
    ((stock,),) = query(fleet, "SELECT stock FROM spares_stock WHERE component = 'a/b'")
    assert [row[1:3] for row in index.tables["spares"] if "a/b" in row[0]] == [[str(stock), "20"]]
    assert [row[0] for row in index.tables["planned"][1:]] == ["a/b"]


def test_rows_and_lives_add_up(fleet, report):
    tables = page_of(report).tables
    rows = sum(int(cell) for row in tables["files"][1:] for cell in row[1:])
    lives = sum(int(row[2]) for row in tables["lives"][1:])
    counts = "SELECT (SELECT count(*) FROM records), (SELECT count(*) FROM lifetimes)"
    assert [(rows, lives)] == query(fleet, counts)
    (_, rejected) = tables["rejected"]
    assert rejected[:2] + rejected[3:] == ["inbox/events_late.csv", "4", "<i>soon</i>"]


def test_a_suspect_is_traced_to_its_source_row(fleet, report):
    _, suspect, *_ = page_of(report, "a/b").tables["suspects"]
    file, row = suspect[-1].split(", row ")
    line = (fleet.folder / file).read_text(encoding="utf-8").splitlines()[int(row) - 1]
    assert line.startswith(f"{suspect[0]},a/b,")


def test_an_assumed_share_is_marked_and_never_counted(report):
    assumed, stated = page_of(report, "Kühler"), page_of(report, "a/b")
    assert "Corrected assumed c" in assumed.tables["corrected"][0]
    assert MARKS["assumed c"] in assumed.text and "assumed c" not in stated.text
    assert stated.tables["corrected"][0][-1].endswith("biased")
    headings, *rows = page_of(report).tables["component-list"]
    shares = {row[0]: row[headings.index("Premature")] for row in rows}
    assert (shares["a/b"], shares["Kühler"]) == ("10%", "unknown")


def test_parts_that_cannot_be_told_apart_are_one_row(report):
    _, row = page_of(report, "Rare").tables["riskiest"]
    assert row[0] == "each of 30 parts rough"


def test_a_missing_result_says_why(fleet, report):
    assert "There is no failure in 31 modelled lives" in page_of(report, "Sound").text
    notes = query(
        fleet, "SELECT component, message FROM notes WHERE component IN ('Sound', 'Rare')"
    )
    assert notes
    for name, message in notes:
        assert message.replace("`", "") in page_of(report, name).text


def test_a_component_without_results_is_not_passed_off_as_safe(report):
    index = page_of(report).text
    assert "No results yet for Waiting" in index
    assert "Not ranked, which does not mean safe: Sound, Waiting" in index
    assert "There are no results for this component" in page_of(report, "Waiting").text


def test_results_that_are_behind_are_marked_wherever_they_show(fleet, tmp_path):
    changes = """
        UPDATE components SET status = 'stale', reason = 'It broke.' WHERE component = 'a/b';
        UPDATE components SET status = 'failed' WHERE component = 'Waiting';
        UPDATE components SET as_of = '2022-06-01' WHERE component = 'Kühler'"""
    report = report_after(fleet, changes, tmp_path)
    index = page_of(report)
    assert "the refresh failed for Waiting" in index.text
    for table in ("riskiest", "spares", "component-list"):
        names = {row[0] for row in index.tables[table]}
        assert {"a/b", "Kühler"}.isdisjoint(names)
        assert any(name.startswith("a/b stale") for name in names)
        assert any(name.startswith("Kühler older") for name in names)
    assert re.search("out of date.*It broke", page_of(report, "a/b").text)
    assert "As of 1 Jun 2022" in page_of(report, "Kühler").text


def test_extrapolation_and_separation_are_marked(fleet, tmp_path):
    changes = """
        UPDATE replacement_policy SET extrapolated = true;
        UPDATE cox_coefficients SET unbounded = true, hazard_ratio = 765, p_value = NULL"""
    report = report_after(fleet, changes, tmp_path)
    assert page_of(report).tables["planned"][1][1].startswith("extrapolated")
    assert page_of(report, "a/b").tables["hazard-ratios"][1] == ["load separation", "above 1"]


def test_an_effect_that_rests_on_outliers_is_marked_and_not_a_headline(fleet, tmp_path):
    changes = """
        UPDATE cox_tests SET p_value = 0.001;
        UPDATE cox_coefficients SET p_value = 0.001, rests_on_extremes = (component = 'a/b')"""
    report = report_after(fleet, changes, tmp_path)
    assert "times the hazard" in page_of(report, "Kühler").text
    assert "times the hazard" not in page_of(report, "a/b").text
    assert page_of(report, "a/b").tables["hazard-ratios"][1][0] == "load outliers"


def test_the_tree_and_the_forest_show_where_there_are_any(fleet, tmp_path):
    changes = """
        INSERT INTO forest_importance VALUES ('a/b', 'load', 0.0412, 0.01);
        INSERT INTO survival_tree VALUES ('a/b', 'load <= 60', 40, 9, 500, 0.25)"""
    tables = page_of(report_after(fleet, changes, tmp_path), "a/b").tables
    assert tables["importance"][1] == ["load", "0.041", "0.010"]
    assert tables["tree"][1] == ["load <= 60", "40", "9", "25%"]


def test_long_tables_are_cut_and_say_where_the_rest_is(fleet, tmp_path):
    changes = """
        INSERT INTO records SELECT 'big.csv', range, 'rejected', 'No.', NULL FROM range(4999);
        INSERT INTO risk_ranking SELECT part.* REPLACE ('N' || range AS machine_id)
        FROM range(5000), (FROM risk_ranking WHERE component = 'a/b' AND rank = 1) AS part"""
    index = page_of(report_after(fleet, changes, tmp_path))
    assert len(index.tables["rejected"]) == len(index.tables["riskiest"]) == 1 + FLEET_ROWS
    assert "first 200 of 5,000. The rest are in the warehouse table records" in index.text
