"""The garage's orders in a database, and ways to point its project there."""

import csv

import sqlalchemy as sa

from partlife.pipeline.records.read import read_records
from tests.support.garage import SETTINGS

TABLE = 'work "orders" 100%'
FROM_TABLE = (
    """url_env = "CMMS"\nquery = 'SELECT * FROM "work ""orders"" 100%" ORDER BY "changed at";'"""
)


def execute(url, statement, rows=None):
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as database:
        if isinstance(statement, str):
            result = database.exec_driver_sql(statement, execution_options={"no_parameters": True})
        else:
            result = database.execute(statement, rows)
        return [tuple(row) for row in result] if result.returns_rows else None


def fill_table(project, url):
    with (project.folder / "inbox/orders.csv").open() as file:
        rows = [row | {"changed at": n} for n, row in enumerate(csv.DictReader(file), 1)]
    types = {"cost": sa.Numeric(9, 2), "downtime_hours": sa.Double, "changed at": sa.Integer}
    columns = (sa.Column(name, types.get(name, sa.Text)) for name in rows[0])
    table = sa.Table(TABLE, sa.MetaData(), *columns)
    execute(url, sa.schema.CreateTable(table))
    execute(url, table.insert(), rows)


def point_at(project, place, more=""):
    """`place` stands instead of the `files` of the orders."""
    text = SETTINGS.replace('files = "inbox/orders.csv"', place)
    (project.folder / "partlife.toml").write_text(text + more)


def records_in(project):
    events = read_records(project.folder, project.settings()).events
    return events.drop_columns(["source_file", "source_row"]).to_pylist()
