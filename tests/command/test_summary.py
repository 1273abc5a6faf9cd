"""The lines that a command ends with, and its progress."""

import shutil

import duckdb
import pytest

from partlife.commands import display
from partlife.commands.front_page import opening_lines
from partlife.commands.summary import show_summary
from partlife.pipeline.refresh.project import Project
from tests.support.garage import BAD_MACHINE
from tests.support.report import page_of


@pytest.fixture
def summary_after(garage, tmp_path, capsys):
    def lines(sql="SELECT 1"):
        project = Project(shutil.copytree(garage.folder, tmp_path / "project"))
        with duckdb.connect(project.warehouse) as warehouse:
            warehouse.execute(sql)
        show_summary(project)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


def with_warnings(*rows):
    return (
        "DELETE FROM data_warnings; INSERT INTO data_warnings (severity, code, message) "
        f"VALUES {', '.join(map(str, rows))}"
    )


def test_it_has_the_rows_the_costliest_parts_the_week_and_the_report(summary_after, garage):
    lines = summary_after()
    # 7 machines; 64 hoses mended at 100 and 6 hours, and 7 tyres replaced at 900 and 2 hours.
    assert lines[0] == "78 input rows: 78 used. As of 2022-09-27."
    hose, tyre = (line for line in lines if line.startswith(("Hose", "Tyre")))
    assert hose.startswith("Hose 6,400 384 64 64")
    assert tyre.startswith("Tyre 6,300 14 7 -")
    week = [line[2:] for line in lines[lines.index("This week") :] if line.startswith("- ")]
    [look] = [line for line in week if BAD_MACHINE in line and line.startswith("Look into")]
    assert look.replace(" ", "") in page_of(garage.report.parent).text.replace(" ", "")
    assert lines[-1].endswith("report/index.html")
    assert len(lines) <= 20


def test_a_few_warnings_are_whole_and_notes_beyond_them_are_counted(summary_after):
    notes = [("note", f"code_{n}", f"Remark {n}.") for n in range(4)]
    warning = ("warning", "cut_off", "It is cut. Export it.")
    lines = summary_after(with_warnings(*notes, warning))
    assert lines[-6:-2] == [
        "Warning: It is cut. Export it.",
        "Note: Remark 0.",
        "Note: Remark 1.",
        "Also in the report: 2 notes (code 2, code 3).",
    ]


def test_of_many_warnings_each_kind_names_its_cause(summary_after):
    rows = [("warning", code, f"{code} in a.csv, {n}. Mend it.") for code in "xyz" for n in (1, 2)]
    lines = summary_after(with_warnings(*rows))
    shown = [line for line in lines if line.startswith("Warning")]
    assert shown == [f"Warning: {code} in a.csv, 1." for code in "xyz"]
    assert "all 6 warnings in full" in lines[-3]


def test_a_result_that_is_behind_is_named(summary_after):
    lines = summary_after("UPDATE components SET status = 'stale' WHERE component = 'Tyre'")
    assert "Warning: not up to date (stale): Tyre." in lines


def test_only_marked_lines_are_read_and_they_keep_their_marks(tmp_path):
    page = tmp_path / "index.html"
    page.write_text(
        '<h2>One</h2><p>no</p><p data-brief><a>&lt;p&gt;</a>\n 5 <span class="mark">rough</span>.'
        "</p><h2>Empty</h2><h2>Two</h2><li data-brief>b</li><h2>Rest</h2><p>no</p>"
    )
    assert opening_lines(page) == {"One": ["<p> 5 [rough]."], "Two": ["b"]}
    page.write_text("<h2>Nothing to do</h2>")
    assert opening_lines(page) == {}


def test_a_log_gets_each_stage_and_now_and_then_its_count(capsys, monkeypatch):
    with display.progress_display() as progress:
        for done in range(8):
            monkeypatch.setattr(display, "monotonic", lambda done=done: 10 * done)
            progress("Fitting", done, 8)
        progress("Publishing", 0, None)
    logged = capsys.readouterr().err.splitlines()
    assert logged == ["Fitting...", "Fitting: 3 of 8", "Fitting: 6 of 8", "Publishing..."]


def test_a_b10_that_rests_on_an_assumed_shape_is_shown_as_its_lower_limit(summary_after):
    lines = summary_after(
        "UPDATE life_estimates SET status = 'assumed_shape', estimate = 500, lower = 120"
    )
    [tyre] = [line for line in lines if line.startswith("Tyre")]
    assert tyre.endswith("> 120")
