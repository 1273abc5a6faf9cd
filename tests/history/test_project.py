"""One project through two refreshes and a backfill."""

import shutil
from datetime import date, datetime, time
from unittest.mock import patch

import dagster as dg
import pytest

import partlife
from partlife.commands.backfill import dates_between
from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.publish import publish_warehouse
from partlife.pipeline.refresh.published import warehouse_is_published
from partlife.pipeline.refresh.replay import Replay
from partlife.pipeline.steps.decisions import backtests
from tests.support.projects import query
from tests.support.report import page_of, publish
from tests.support.workshop import (
    BAD_MACHINE,
    LAST_DAY,
    NAME,
    TURN,
    observed_until,
    write_workshop,
)

OCTOBER, NOVEMBER = date(2022, 10, 25), date(2022, 11, 1)
FIGURES = "SELECT quantity, estimate, lower, upper FROM history WHERE as_of = '{}' ORDER BY 1"


@pytest.fixture(scope="module")
def alerts():
    with patch("partlife.pipeline.refresh.history.notify") as notify:
        yield notify


@pytest.fixture(scope="module")
def built(tmp_path_factory, alerts):
    project = publish(write_workshop(tmp_path_factory.mktemp("workshop"), TURN))
    assert "What changed" not in page_of(project.report.parent).text
    replay = Replay(observed_until(project, LAST_DAY))
    assert replay.fill(OCTOBER).status == "replayed"
    shared = len(backtests._SAID)
    assert replay.fill(NOVEMBER).status == "replayed"
    assert len(backtests._SAID) == shared > 0
    assert not alerts.called
    return publish(project)


@pytest.fixture
def project(built, tmp_path):
    return Project(shutil.copytree(built.folder, tmp_path / "copy"))


def files_of(project):
    return {path: path.read_bytes() for path in project.history.glob("*/*")}


def test_every_headline_is_kept_as_its_own_table_has_it(built):
    kept = {name: figures for name, *figures in query(built, FIGURES.format(LAST_DAY))}
    for name, source in {
        "weibull_shape": "estimate, lower, upper FROM life_estimates WHERE quantity = 'shape'",
        "b10": "estimate, lower, upper FROM life_estimates WHERE quantity = 'b10'",
        "failure_rate": "1 / mtbf, 1 / mtbf_upper, 1 / mtbf_lower FROM repair_summary",
        "forecast_90_days": "expected, lower, upper FROM spares_forecast WHERE horizon_days = 90",
        "repair_forecast_30_days": "expected, lower, upper FROM demand_forecast "
        "WHERE horizon_days = 30 AND measure = 'repairs'",
        "stock": "stock, NULL, NULL FROM spares_stock",
        "replacement_age": "optimal_age, NULL, NULL FROM replacement_policy",
        "premature_share": "0.1::DOUBLE, NULL, NULL",
    }.items():
        assert kept[name][0] > 0
        assert kept[name] == pytest.approx(list(query(built, f"SELECT {source}")[0]))
    assert query(built, "SELECT DISTINCT as_of::DATE, origin FROM history ORDER BY 1") == [
        (OCTOBER, "replayed"),
        (NOVEMBER, "replayed"),
        (TURN, "published"),
        (LAST_DAY, "published"),
    ]


def test_a_backfilled_date_equals_the_as_of_replay_which_leaves_the_history_alone(built, tmp_path):
    before = files_of(built)
    replay = publish(Project(built.folder, tmp_path, datetime.combine(NOVEMBER, time())))
    assert query(replay, FIGURES.format(NOVEMBER)) == query(built, FIGURES.format(NOVEMBER))
    assert query(replay, "SELECT DISTINCT as_of::DATE, origin FROM history") == [
        (NOVEMBER, "replayed")
    ]
    assert files_of(built) == before


def test_a_worsening_opens_the_report_and_is_told_once(built, project, alerts):
    [(count,)] = query(
        built, f"SELECT count(*) FROM events WHERE kind = 'repair' AND date > '{TURN}'"
    )
    said = f"{count} repairs since 1 Dec 2022, against"
    index = page_of(built.report.parent).text
    assert f"What changed {NAME} is failing faster than forecast: {said}" in index
    assert f"Newly among the worst machines, since 1 Dec 2022: {BAD_MACHINE}" in index
    publish_warehouse(project)
    (call,) = [call for call in alerts.call_args_list if "faster" in call.args[1]]
    assert f"{NAME}: {said}" in call.args[1]


def test_a_page_sets_each_forecast_beside_what_happened(built):
    page = page_of(built.report.parent, NAME)
    window = f"date > '{NOVEMBER}' AND date <= '{TURN}'"
    [(count,)] = query(built, f"SELECT count(*) FROM events WHERE kind = 'failure' AND {window}")
    latest, _ = page.tables["past-replacements"][1:]
    assert (latest[0], latest[2]) == ("1 Nov 2022 replayed", str(count))
    assert "Weibull shape" in page.text.partition("What was said on each date")[2]


def test_a_backfill_resumes_and_redoes_only_dates_whose_records_changed(project):
    with (project.folder / "inbox/orders.csv").open("a") as orders:
        orders.write(f"\nM1,{NAME},2022-10-30T08:00,repair")
    replay = Replay(project)
    assert [replay.fill(day).status for day in (OCTOBER, NOVEMBER)] == ["kept", "replayed"]
    assert replay.covered([date(2019, 1, 1), OCTOBER, date(2023, 1, 1)]) == [OCTOBER]


@pytest.mark.filterwarnings("ignore:Parameter `owners`")
def test_a_partition_under_a_prefix_asks_for_a_publish_and_overwrites_nothing(project):
    publish_warehouse(project)
    published = query(project, FIGURES.format(TURN))
    with (project.folder / "inbox/orders.csv").open("a") as orders:
        orders.write(f"\nM1,{NAME},2022-11-20T08:00,failure")
    assert warehouse_is_published(project)
    definitions = partlife.dagster_definitions(project.folder, key_prefix="north")
    job = definitions.resolve_job_def("north__backfill_by_month")
    assert job.execute_in_process(partition_key=str(TURN), instance=dg.DagsterInstance.ephemeral())
    assert (project.history / f"replayed/{TURN}.parquet").exists()
    assert not warehouse_is_published(project)
    publish_warehouse(project)
    assert query(project, FIGURES.format(TURN)) == published


def test_damage_is_set_aside_and_shown_until_someone_deals_with_it(project, alerts):
    path = project.history / f"published/{TURN}.parquet"
    path.write_bytes(damaged := path.read_bytes()[:-20])
    for _ in range(2):
        publish_warehouse(project)
        [(message,)] = query(project, "SELECT message FROM data_warnings WHERE code ^@ 'damaged'")
    (aside,) = project.history.glob("*/*.damaged")
    assert aside.read_bytes() == damaged and aside.name in message
    assert sum(aside.name in call.args[1] for call in alerts.call_args_list) == 1
    assert query(project, "SELECT count(DISTINCT as_of) FROM history") == [(3,)]


def test_a_later_format_is_refused_unharmed(project):
    before, warehouse = files_of(project), project.warehouse.read_bytes()
    with patch("partlife.pipeline.history.files.HISTORY_FORMAT", 0):
        with pytest.raises(InputError, match="Upgrade partlife"):
            publish_warehouse(project)
        with pytest.raises(InputError, match="Upgrade partlife"):
            Replay(project).fill(OCTOBER)
    assert (files_of(project), project.warehouse.read_bytes()) == (before, warehouse)


@pytest.mark.parametrize(
    ("first", "last", "every", "dates"),
    [
        ("2024-01-31", "2024-04-29", "month", "2024-01-31 2024-02-29 2024-03-31"),
        ("2023-11-30", "2024-01-31", "month", "2023-11-30 2023-12-31 2024-01-31"),
        ("2023-01-30", "2023-03-30", "month", "2023-01-30 2023-02-28 2023-03-30"),
        ("2024-02-22", "2024-03-07", "week", "2024-02-22 2024-02-29 2024-03-07"),
    ],
)
def test_dates(first, last, every, dates):
    found = dates_between(date.fromisoformat(first), date.fromisoformat(last), every)
    assert list(map(str, found)) == dates.split()
