import pytest

from partlife.pipeline.steps.costs import Cost, costs_of
from tests.support.components import components_of
from tests.support.garage import BAD_MACHINE
from tests.support.projects import query
from tests.support.report import page_of


def test_a_components_figures_follow_from_its_orders(garage):
    columns = "machines, failures, repairs, mtbf, mttr_hours, availability, cost, trend"
    (row,) = query(garage, f"SELECT {columns} FROM repair_summary WHERE component = 'Hose'")
    assert row == pytest.approx((7, 64, 64, 7000 / 64, 6, 1 - 64 * 6 / 168_000, 6400, "no_trend"))
    last = "SELECT max(mean_failures) FROM repair_curves WHERE component = 'Hose'"
    assert query(garage, last) == [(pytest.approx(64 / 7),)]


def test_the_bad_machine_alone_is_named(garage):
    columns = "machine_id, failures, expected_failures, cost"
    for table, expected in (
        ("machine_repairs", (BAD_MACHINE, 40, 64 / 7, 4000)),
        ("machine_summary", (BAD_MACHINE, 41, 71 / 7, 4900)),
    ):
        (row,) = query(garage, f"SELECT {columns} FROM {table} WHERE worse_than_chance")
        assert row == pytest.approx(expected)


def test_logged_costs_stand_in_only_for_those_not_set(garage):
    components = components_of(garage.folder)
    assert costs_of(components["Tyre"]) == (Cost(900, "log"), Cost(50, "setting"))
    assert costs_of(components["Hose"]) == (None, None)


def test_the_report_ranks_by_cost_and_has_a_page_for_what_is_only_mended(garage):
    index, hose = page_of(garage.report.parent), page_of(garage.report.parent, "Hose")
    assert [row[:5] for row in index.tables["burden"][1:]] == [
        ["Hose", "6,400", "50%", "384", "96%"],
        ["Tyre", "6,300", "50%", "14", "3.5%"],
    ]
    assert index.tables["worst-machines"][1][0] == f"{BAD_MACHINE} above chance"
    assert "It failed 64 times (all mended, not replaced)" in hose.text
    assert f"Look into machine {BAD_MACHINE}" in hose.text
    assert "failures as they add up" in hose.text and "life" not in hose.ids
