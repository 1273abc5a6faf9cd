import sqlite3
import threading
import time
from contextlib import closing

import fsspec
import pytest

from partlife.pipeline.errors import InputError, RemoteError
from partlife.pipeline.records.propose import start_project
from partlife.pipeline.records.read import read_records
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.signatures import input_signature
from partlife.pipeline.remote import queries
from partlife.pipeline.remote.access import within, without_secrets
from tests.support.garage import write_garage
from tests.support.remote import FROM_TABLE, TABLE, fill_table, point_at, records_in


@pytest.fixture
def garage(tmp_path, monkeypatch):
    """Its orders are in a file and in an SQLite table."""
    project = write_garage(tmp_path / "garage")
    monkeypatch.setenv("CMMS", f"sqlite:///{tmp_path / 'cmms.db'}")
    fill_table(project, f"sqlite:///{tmp_path / 'cmms.db'}")
    return project


def change(garage, sql):
    with closing(sqlite3.connect(garage.folder.parent / "cmms.db")) as database, database:
        return database.execute(sql).fetchall()


def read(project):
    return read_records(project.folder, project.settings())


def test_a_table_and_a_bucket_give_the_records_of_the_file(garage, monkeypatch):
    monkeypatch.setattr(queries, "BATCH_ROWS", 7)
    expected, store = records_in(garage), fsspec.filesystem("memory")
    store.pipe("/garage/orders.csv", (garage.folder / "inbox/orders.csv").read_bytes())
    store.pipe("/garage/_SUCCESS", b"")
    for place, name in (
        (FROM_TABLE, "CMMS [[events]]"),
        ('files = "memory://garage/*"', "memory:///garage/orders.csv"),
    ):
        point_at(garage, place)
        assert records_in(garage) == expected
        assert set(read(garage).events["source_file"].to_pylist()) == {name}


def test_init_starts_from_a_table(garage, tmp_path):
    start_project(tmp_path / "new", [], "CMMS", [TABLE])
    new = Project(tmp_path / "new")
    assert "cmms.db" not in (new.folder / "partlife.toml").read_text()
    # `init` maps `text`, which has it interpreted and so adds `placed_by`.
    assert records_in(new) == [row | {"placed_by": "column"} for row in records_in(garage)]
    with pytest.raises(InputError, match=f"no such table. It has: {TABLE}"):
        start_project(tmp_path / "other", [], "CMMS", ["orders"])


@pytest.mark.filterwarnings("ignore:Arrow output on a DB-API result")
def test_a_driver_that_speaks_arrow_is_read_through_it(garage, monkeypatch, tmp_path):
    monkeypatch.setenv("CMMS", "duckdb:///:memory:")
    monkeypatch.setattr(queries, "_as_text", None)
    expected, file = records_in(garage), tmp_path / "orders.csv"
    file.write_bytes((garage.folder / "inbox/orders.csv").read_bytes())
    point_at(garage, f"url_env = 'CMMS'\nquery = \"SELECT * FROM '{file}'\"")
    assert records_in(garage) == expected


def test_a_bad_value_in_a_table_is_rejected_by_its_row(garage):
    change(garage, """UPDATE "work ""orders"" 100%" SET date = 'soon' WHERE rowid = 3""")
    point_at(garage, FROM_TABLE)
    rejected = [row for row in read(garage).ledger.to_pylist() if row["status"] == "rejected"]
    assert [(row["source_row"], row["detail"]) for row in rejected] == [(3, "soon")]


@pytest.mark.parametrize(
    "watch",
    [
        'change_column = "changed at"',
        """change_query = 'SELECT sum("changed at") FROM "work ""orders"" 100%"'""",
    ],
)
def test_new_corrected_and_deleted_rows_change_the_signature(garage, watch):
    point_at(garage, f"{FROM_TABLE}\n{watch}")
    table, seen = '"work ""orders"" 100%"', [input_signature(garage)]
    assert input_signature(garage) == seen[0]
    for sql in (
        f'UPDATE {table} SET cost = 5, "changed at" = 1000 WHERE rowid = 1',
        f"INSERT INTO {table} SELECT * FROM {table} WHERE rowid = 2",
        f"DELETE FROM {table} WHERE rowid IN (3, 4)",
    ):
        change(garage, sql)
        seen.append(input_signature(garage))
    assert len(set(seen)) == 4


def test_a_source_is_never_written_to(garage, monkeypatch, tmp_path):
    point_at(garage, "url_env = 'CMMS'\nquery = 'DELETE FROM orders'")
    with pytest.raises(InputError, match="begins with SELECT or WITH"):
        garage.settings()
    sly = 'WITH x AS (SELECT 1) DELETE FROM "work ""orders"" 100%" RETURNING *'
    point_at(garage, f"url_env = 'CMMS'\nquery = '{sly}'")
    with pytest.raises(RemoteError, match="readonly"):
        read(garage)
    assert change(garage, 'SELECT count(*) FROM "work ""orders"" 100%"') == [(71,)]
    monkeypatch.setenv("CMMS", f"sqlite:///{tmp_path / 'typo.db'}")
    with pytest.raises(RemoteError, match="there is no file"):
        read(garage)
    assert not (tmp_path / "typo.db").exists()


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (
            "url_env = 'UNSET_HERE'\nquery = 'SELECT 1'",
            "UNSET_HERE in `url_env`, and it is not set",
        ),
        ("url_env = 'CMMS'\nquery = 'SELECT * FROM absent'", "no such table: absent"),
        ("url_env = 'CMMS'", "`url_env` and `query`"),
        (f"files = 'x.csv'\n{FROM_TABLE}", "not both"),
        (
            "url_env = 'postgresql://me:s3cret@localhost/db'\nquery = 'SELECT 1'",
            "a variable|name an",
        ),
        ("files = 'sftp://me:s3cret@localhost/x.csv'", "must hold no password"),
        ("files = 'memory://empty/*.csv'", "no file matches"),
    ],
)
def test_a_mistake_is_named_and_no_password_is(garage, place, cause):
    point_at(garage, place)
    with pytest.raises(InputError, match=cause) as caught:
        read(garage)
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize(
    "url",
    ["x://me:p%40ss-w0rd@db/x", "x://me:p@ss-w0rd@db/x", "x://db/x?password=p%40ss-w0rd&a=b"],
)
def test_a_password_is_taken_out_of_a_drivers_words(url):
    assert "w0rd" not in without_secrets(f"Refused {url}, which has p@ss-w0rd.", url)


def test_slow_work_is_given_up_and_then_stops():
    stopped = threading.Event()

    def work(checkpoint):
        try:
            while True:
                checkpoint()
                time.sleep(0.01)
        finally:
            stopped.set()

    with pytest.raises(RemoteError, match=r"Not read: it had not finished after 0\.05 seconds"):
        within(0.05, "Not read", "", work)
    assert stopped.wait(30)
