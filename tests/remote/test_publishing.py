import shutil

import duckdb
import pyarrow.parquet as pq
import pytest

from partlife.pipeline.errors import InputError, RemoteError
from partlife.pipeline.refresh.copies import copy_to_bucket, copy_to_database
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.remote import copying
from tests.support.garage import TEXT
from tests.support.projects import add_settings, query
from tests.support.remote import execute


@pytest.fixture
def project(garage, tmp_path):
    copy = Project(shutil.copytree(garage.folder, tmp_path / "garage"))
    add_settings(copy, '[publish]\nurl_env = "TEAM"')
    return copy


@pytest.fixture
def url(tmp_path, monkeypatch):
    url = f"sqlite:///{tmp_path / 'team.db'}"
    monkeypatch.setenv("TEAM", url)
    return url


def alter(project, sql):
    with duckdb.connect(project.warehouse) as warehouse:
        warehouse.execute(sql)


def test_every_table_is_copied_and_a_second_copy_replaces_the_first(project, url):
    copy_to_database(project)
    execute(url, "CREATE INDEX theirs ON events (kind)")
    alter(
        project,
        """DELETE FROM events WHERE kind = 'repair';
        ALTER TABLE lifetimes ADD "a ""b"" (%s) :c" TEXT DEFAULT 'it''s'""",
    )
    counts = copy_to_database(project)
    assert "component_plots" not in counts and counts["events"] == 7
    for name, count in counts.items():
        assert execute(url, f"SELECT count(*) FROM {name}") == [(count,)]
        assert query(project, f"SELECT count(*) FROM {name}") == [(count,)]
    assert execute(url, "SELECT DISTINCT text, cost FROM events") == [(TEXT, 900)]
    assert execute(url, 'SELECT DISTINCT "a ""b"" (%s) :c" FROM lifetimes') == [("it's",)]
    assert execute(url, "SELECT tbl_name FROM sqlite_master WHERE name = 'theirs'") == [("events",)]


def test_a_table_of_theirs_stops_the_copy_untouched(project, url):
    execute(url, "CREATE TABLE events AS SELECT 'theirs' AS owner")
    with pytest.raises(RemoteError, match="already has events, which partlife did not create"):
        copy_to_database(project)
    assert execute(url, "SELECT name FROM sqlite_master") == [("events",)]
    add_settings(project, 'tables = ["components"]')
    assert copy_to_database(project) == {"components": 2}
    assert execute(url, "SELECT * FROM events") == [("theirs",)]


def test_a_copy_that_fails_at_its_last_table_changes_nothing(project, url, monkeypatch):
    add_settings(project, 'tables = ["events", "components"]')
    copy_to_database(project)
    alter(project, "DELETE FROM events; ALTER TABLE events ALTER cost TYPE TEXT")
    emptied = copying._emptied
    monkeypatch.setattr(
        copying, "_emptied", lambda *given: 1 / 0 if "components" in given else emptied(*given)
    )
    with pytest.raises(RemoteError):
        copy_to_database(project)
    assert execute(url, "SELECT count(*), sum(cost) FROM events") == [(71, 12_700)]


def test_what_a_later_release_published_is_left_alone(project, url):
    add_settings(project, 'tables = ["components"]')
    copy_to_database(project)
    execute(url, "UPDATE partlife_tables SET format_version = 99")
    with pytest.raises(RemoteError, match="Upgrade partlife"):
        copy_to_database(project)


def test_an_unknown_table_is_named(project, url):
    add_settings(project, 'tables = ["event"]')
    with pytest.raises(InputError, match=r"no table `event`\. The nearest are: events"):
        copy_to_database(project)


def test_the_report_and_parquet_tables_go_to_a_url(project, tmp_path):
    add_settings(project, f'files = "{(tmp_path / "share").as_uri()}"\ntables = ["events"]')
    copy_to_bucket(project)
    assert pq.read_table(tmp_path / "share/tables/events.parquet").num_rows == 71
    report = project.report.parent
    for path in report.rglob("*.*"):
        assert (
            tmp_path / "share/report" / path.relative_to(report)
        ).read_bytes() == path.read_bytes()
