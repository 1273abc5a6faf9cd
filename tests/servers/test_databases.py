"""Sources and copies against a real PostgreSQL and a local S3 server."""

import os
import subprocess
import sys
import zipfile
from contextlib import contextmanager

import fsspec
import pyarrow.parquet as pq
import pytest
import sqlalchemy as sa

from partlife.pipeline.errors import RemoteError
from partlife.pipeline.records.read import read_records
from partlife.pipeline.refresh.signatures import input_signature
from tests.support.garage import BAD_MACHINE, write_garage
from tests.support.postgres import PASSWORD, crash, postgres_cluster
from tests.support.projects import PARTLIFE, by_component, contents, partlife, query
from tests.support.remote import FROM_TABLE, execute, fill_table, point_at
from tests.support.servers import free_port, is_listening, started, ui, wait_for

pytestmark = pytest.mark.servers

ORDERS = '"work ""orders"" 100%"'
SCHEMA = '"it\'s ""ours"""'
PUBLISH = '\n[publish]\nurl_env = "CMMS"\nschema = "it\'s \\"ours\\""\n'
ODD_PART = 'O\'Ring "x"; DROP TABLE events; --'
NEW_ROW = f"INSERT INTO {ORDERS} VALUES ('A', '{{}}', '2022-03-01', 'repair', 1, 1, 'x', 999)"


@pytest.fixture
def project(tmp_path):
    return write_garage(tmp_path / "garage")


@pytest.fixture
def postgres(project, monkeypatch):
    with postgres_cluster() as cluster:
        monkeypatch.setenv("CMMS", cluster.url)
        with cluster.running():
            fill_table(project, cluster.url)
        yield cluster


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    port = free_port()
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": PASSWORD,
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    serve = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
    with started(serve, tmp_path / "s3.log"):
        wait_for(lambda: is_listening(port), "the S3 server")
        store = fsspec.filesystem("s3", skip_instance_cache=True, use_listings_cache=False)
        store.mkdir("plant")
        yield store


def results(project):
    """All but what names the source."""
    named = {"records", "events", "lifetimes", "premature_replacements", "data_warnings"}
    return {name: rows for name, rows in contents(project).items() if name not in named}


def assert_no_password(project, *said):
    assert PASSWORD not in "".join(said)
    for path in filter(lambda path: path.is_file(), project.folder.rglob("*")):
        assert PASSWORD.encode() not in path.read_bytes(), path
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as part:
                assert not any(PASSWORD.encode() in part.read(name) for name in part.namelist())


def test_files_a_table_and_a_bucket_give_the_same_results(project, postgres, bucket):
    partlife("run", project.folder)
    expected = results(project)
    bucket.put(str(project.folder / "inbox/orders.csv"), "plant/in/orders [1].csv")
    (project.folder / "inbox/orders.csv").unlink()
    with postgres.running():
        for place in (FROM_TABLE, 'files = "s3://plant/in/*.csv"'):
            point_at(project, place, f'{PUBLISH}files = "s3://plant/out"')
            done = partlife("run", project.folder, "--force")
            assert results(project) == expected
        worst = f"SELECT machine_id FROM {SCHEMA}.machine_summary WHERE worse_than_chance"
        assert execute(postgres.url, worst) == [(BAD_MACHINE,)]
    assert bucket.cat("plant/out/report/index.html") == project.report.read_bytes()
    assert pq.read_table("plant/out/tables/events.parquet", filesystem=bucket).num_rows == 71
    assert_no_password(project, done.stdout, done.stderr)
    before = input_signature(project)
    bucket.pipe("plant/in/more.csv", b"machine_id,component,date\n")
    assert input_signature(project) != before


def test_the_sensor_refreshes_only_the_component_of_a_new_row(project, postgres):
    quick = "[operations]\npoll_seconds = 1\nsettle_seconds = 1\n"
    point_at(project, f'{FROM_TABLE}\nchange_column = "changed at"', PUBLISH + quick)
    (project.folder / "inbox/orders.csv").unlink()
    with postgres.running():
        execute(postgres.url, NEW_ROW.format(ODD_PART.replace("'", "''")))
        partlife("run", project.folder)
        execute(postgres.url, f"CREATE VIEW theirs AS SELECT * FROM {SCHEMA}.repair_summary")
        before = by_component(project, "refreshed_at")
        with ui(project):
            execute(postgres.url, NEW_ROW.format("Hose"))
            counts = "SELECT component, repairs FROM theirs"
            wait_for(lambda: ("Hose", 65) in execute(postgres.url, counts), "the new row")
        assert (ODD_PART, 1) in execute(postgres.url, counts)
    after = by_component(project, "refreshed_at")
    assert [name for name in before if before[name] != after[name]] == ["Hose"]
    assert_no_password(project)


@contextmanager
def killed_while(project, postgres, waiting_for):
    """Runs a refresh, and kills the database once that waits for such an event."""
    waits = f"SELECT 1 FROM pg_stat_activity WHERE wait_event = '{waiting_for}'"
    with postgres.running() as server:
        yield
        command = [PARTLIFE, "run", project.folder]
        with subprocess.Popen(command, stdout=-1, stderr=subprocess.STDOUT, text=True) as run:
            wait_for(lambda: execute(postgres.url, waits) or run.poll() is not None, "the refresh")
            crash(server)
            said = run.communicate(timeout=300)[0]
    assert run.returncode == 2 and "CMMS" in said and "Traceback" not in said, said
    assert_no_password(project, said)


def test_a_database_killed_in_a_read_or_a_publish_loses_nothing(project, postgres):
    point_at(project, FROM_TABLE, PUBLISH)
    with postgres.running():
        partlife("run", project.folder)
    before = project.warehouse.read_bytes()

    # Whole batches have arrived when it stalls.
    stalling = (
        f"SELECT o.*, pg_sleep(CASE WHEN n = 1500 THEN 600 ELSE 0 END)::text AS pause "
        f"FROM generate_series(1, 1500) n, LATERAL (SELECT *, n AS m FROM {ORDERS} OFFSET 0) o"
    )
    with killed_while(project, postgres, "PgSleep"):
        point_at(project, f"url_env = 'CMMS'\nquery = '{stalling}'", PUBLISH)
    assert project.warehouse.read_bytes() == before

    point_at(project, FROM_TABLE, PUBLISH)
    totals = f"SELECT (SELECT count(*) FROM {SCHEMA}.events), count(*) FROM {SCHEMA}.warehouse_info"
    engine = sa.create_engine(postgres.url, poolclass=sa.NullPool)
    with killed_while(project, postgres, "relation"):
        execute(postgres.url, NEW_ROW.format("Hose"))
        # The last table to be copied, so that all the others are already written.
        blocker = engine.connect()
        blocker.exec_driver_sql(f"LOCK TABLE {SCHEMA}.warehouse_info")
    blocker.invalidate()
    assert query(project, "SELECT count(*) FROM events") == [(72,)]
    with postgres.running():
        assert execute(postgres.url, totals) == [(71, 1)]
        partlife("run", project.folder)
        assert execute(postgres.url, totals) == [(72, 1)]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ("SELECT pg_sleep(600)", "had not finished after 2 seconds"),
        (f"SELECT * FROM {ORDERS} FOR UPDATE", "read-only transaction"),
    ],
)
def test_a_slow_query_and_one_that_would_write_are_refused(project, postgres, asked, cause):
    point_at(project, f"url_env = 'CMMS'\nquery = '{asked}'", "[limits]\nremote_seconds = 2")
    with postgres.running(), pytest.raises(RemoteError, match=cause):
        read_records(project.folder, project.settings())
    with pytest.raises(RemoteError, match="could not be read from CMMS: connection to server"):
        read_records(project.folder, project.settings())
