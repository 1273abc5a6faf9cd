"""The CSV export keeps text from becoming a formula, and changes nothing else."""

import csv

import pytest

from partlife.pipeline.store.connect import connect
from partlife.pipeline.store.export import export_tables

FORMULAS = ["=A1+B1 motor", "+K1-M2", "-pump", "@SUM(A1)", "-2+3", "\t=1", "＝A1", '=a,"b"\nc']
PLAIN = ["Pump", "a=b", "-5", "+1.5e3", "-", "--", "'=quoted", "007"]


@pytest.mark.parametrize("exact", [False, True])
def test_only_formulas_are_marked(tmp_path, exact):
    with connect() as warehouse:
        warehouse.execute(
            'CREATE TABLE parts AS SELECT unnest(?) AS name, -1.5 AS "=load", '
            "'-inf'::DOUBLE AS low, NULL::VARCHAR AS note",
            [FORMULAS + PLAIN],
        )
        export_tables(warehouse, tmp_path, "csv", exact)
    with (tmp_path / "parts.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    mark = "" if exact else "'"
    assert header == ["name", f"{mark}=load", "low", "note"]
    assert rows == [[name, "-1.5", "-inf", ""] for name in [mark + f for f in FORMULAS] + PLAIN]
