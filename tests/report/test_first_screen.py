"""The first screen names only what can be acted on, and no page shows what is empty."""

import re

import pytest

from partlife.pipeline.report import cells
from partlife.pipeline.report.attention import Attention
from partlife.pipeline.report.page import Page
from tests.support.garage import BAD_MACHINE
from tests.support.report import Document, page_of, report_after

HEADING = r"<h([23])>[^<]*</h\1>\s*"


def page_with(name, **tables):
    page = Page({"component": name})
    page.tables.update({table: [row] for table, row in tables.items()})
    page.tables["recorded"] = [{}]
    return page


def mended(p_value, repairs=20):
    return {"failures": 20, "repairs": repairs, "trend_p_value": p_value, "trend": "worsening"}


def test_no_section_fold_or_column_is_empty(report, garage):
    for path in [*report.rglob("*.html"), *garage.report.parent.rglob("*.html")]:
        if path.name == "machines.html":
            continue
        source = path.read_text(encoding="utf-8")
        assert not re.search(HEADING + r"(</section>|</details>|<h\1>)", source), path
        assert not re.search(r"</summary>\s*</details>", source), path
        for name, section in re.findall(r'<section id="(.*?)">(.*?)</section>', source, re.S):
            assert re.search("<table|<figure|download", section), (path, name)
        for name, (headings, *rows) in Document(source).tables.items():
            assert rows, (path, name)
            for heading, *column in zip(headings, *rows, strict=True):
                assert set(column) - {"", "\N{EN DASH}"}, (path, name, heading)


def test_what_is_left_out_is_explained_at_the_end(report):
    thin, full = page_of(report, "Sound"), page_of(report, "a/b")
    assert {"covariates", "premature"} <= set(full.ids)
    assert {"covariates", "premature", "over-time"}.isdisjoint(thin.ids)
    shown, _, why = thin.text.partition("What is not shown, and why")
    for reason in ("to allow for premature replacements", "partlife backfill"):
        assert reason in why and reason not in shown


def test_a_column_goes_only_if_every_row_is_blank():
    rows = "".join(
        f"<tr><td>&lt;td&gt;</td>{cells.count(None)}{cells.count(count)}<td> </td></tr>"
        for count in (None, 0)
    )
    grid = cells.grid(["<a>"], ["b", "c"], ["d"], rows)
    assert Document(f'<div class="table" id="t">{grid}').tables["t"] == [
        ["<a>", "c"],
        ["<td>", "\N{EN DASH}"],
        ["<td>", "0"],
    ]


def test_nobody_is_sent_to_a_retired_machine(garage, tmp_path):
    assert f"more than chance explains: {BAD_MACHINE}" in page_of(garage.report.parent).text
    changes = "UPDATE lifetimes SET end_class = 'retired' WHERE end_class = 'running'"
    report = report_after(garage, changes, tmp_path)
    assert "Look into" not in page_of(report).text + page_of(report, "Hose").text
    assert page_of(report).tables["worst-machines"][1][0] == f"{BAD_MACHINE} above chance retired"


def test_lost_records_come_first_and_other_problems_are_folded(garage, tmp_path):
    changes = """
        DELETE FROM data_warnings;
        INSERT INTO data_warnings BY NAME SELECT 'warning' AS severity, code, upper(code) AS message
        FROM unnest(['first', 'lost_records', 'second']) AS codes(code)"""
    text = page_of(report_after(garage, changes, tmp_path)).text
    assert re.search("LOST_RECORDS This week .* 2 data problems may bias .*FIRST.*SECOND", text)


@pytest.mark.parametrize(("others", "named"), [(3, ["Hose"]), (5, [])])
def test_a_trend_must_stand_out_among_the_components(others, named):
    # Bonferroni: 0.01 times 4 is under 0.05, and times 6 is over.
    pages = [page_with(str(n), repair_summary=mended(0.5)) for n in range(others)]
    pages += [page_with("Hose", repair_summary=mended(0.01))]
    pages += [page_with("Tyre", repair_summary=mended(0.0, repairs=2))]
    assert [page.name for page in Attention.of(pages).worsening] == named


def test_only_a_premature_share_that_the_records_show_is_to_be_reviewed():
    shares = {"findings": 0.9, "evidence": 0.99, "setting": None, "assumed": None}
    row = {"failures": 50, "failure_share": 0.8}
    pages = [
        page_with(name, premature_summary=row | {"share_source": name, "failure_share_upper": most})
        for name, most in shares.items()
    ]
    assert [page.name for page, _ in Attention.of(pages).wasteful] == ["findings"]
