"""However thin the data, every page is written and shows no number that is not one."""

import re
from xml.etree import ElementTree

import pandas as pd
import pytest

from partlife.pipeline.refresh.project import Project
from tests.support.projects import query
from tests.support.report import page_of, publish, report_after

AGES = pd.Series(range(1, 25), dtype=float)
MOSTLY = (AGES % 4 > 0).astype(int)
ODD = {
    "never at risk": {"time": [5], "event": 1, "entry": 5},
    "one life": {"time": [7], "event": 1},
    "all ages 0": {"time": AGES * 0, "event": 1},
    "all censored at 0": {"time": [0, 0], "event": 0},
    "all tied": {"time": AGES * 0 + 5, "event": 1},
    "all left-truncated": {"time": AGES + 50, "event": MOSTLY, "entry": AGES + 20},
    "thin start": {"time": [1, *AGES + 9], "event": 1, "entry": [0, *AGES * 0 + 5]},
    "only intervals": {"time": AGES + 4, "event": 1, "lower": AGES, "upper": AGES + 4},
    "large counts": {"time": [1, 2, 3, 9], "event": [1, 1, 1, 0], "count": [1e3, 2e3, 5, 1e6]},
    "tiny ages": {"time": AGES[:9] * 1e-9, "event": 1},
    "huge ages": {"time": AGES[:9] * 1e12, "event": 1},
    "separation": {"time": AGES, "event": MOSTLY, "make": MOSTLY.map({0: "_A", 1: "$B$"})},
}
SETTINGS = """
lives = "all"
[[lifetimes]]
files = "inbox/lives.csv"
covariates = ["make"]
[premature]
iterations = 10
[models.forest]
enabled = false
"""


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    (folder / "inbox").mkdir()
    costs = [f'[components."{name}"]\nfailure_cost = 9\nplanned_cost = 1\n' for name in ODD]
    (folder / "partlife.toml").write_text(SETTINGS + "".join(costs))
    rows = pd.concat(pd.DataFrame(columns).assign(component=name) for name, columns in ODD.items())
    rows.fillna({"entry": 0, "count": 1}).to_csv(folder / "inbox/lives.csv", index=False)
    return publish(Project(folder))


@pytest.mark.parametrize("name", [None, *ODD])
def test_pages_hold_only_real_numbers(odd, name):
    assert not re.search(r"\b(nan|inf|None(?! of))\b", page_of(odd.report.parent, name).text)


def test_plots_are_well_formed(odd):
    plots = query(odd, "SELECT svg FROM component_plots")
    assert len(plots) > len(ODD)
    for (svg,) in plots:
        assert ElementTree.fromstring(svg).get("viewBox") and not re.search(r"\bnan\b", svg)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("never at risk", "Lives set aside: never at risk (1)"),
        ("thin start", "Parts that reach age"),
        ("all ages 0", "every life ended at age 0"),
        ("only intervals", "Turnbull"),
        ("separation", "Separation: direction only"),
    ],
)
def test_what_is_odd_is_shown(odd, name, shown):
    assert shown in page_of(odd.report.parent, name).text


def test_a_curve_that_collapsed_is_not_read_as_a_long_life(odd):
    assert "Fewer than 10% fail" not in page_of(odd.report.parent, "thin start").text
    headings, *rows = page_of(odd.report.parent).tables["component-list"]
    (row,) = [row for row in rows if row[0].startswith("thin start")]
    assert not row[headings.index("B10 (days)")].startswith(">")


def test_a_fleet_without_components(odd, tmp_path):
    columns = "SELECT table_name FROM duckdb_columns() WHERE column_name = 'component'"
    tables = query(odd, f"{columns} AND schema_name = 'main'")
    report = report_after(odd, "".join(f"DELETE FROM {name};" for (name,) in tables), tmp_path)
    assert "The records name no component" in page_of(report).text
