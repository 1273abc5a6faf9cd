"""The list of parts to inspect, as a file to fill in and put in the inbox."""

from pathlib import Path

import duckdb

from partlife.pipeline.records.inbox import INSPECTION_LIST
from partlife.pipeline.store.export import without_formulas

# It shows neither `p_premature` nor its reasons, which could sway the inspector.
_LIST = """
    SELECT component, machine_id, position, record_id, end_date::DATE AS removed, time AS age,
        removal, inspection_probability, finding
    FROM parts_to_inspect ORDER BY finding IS NOT NULL, component, end_date DESC, removal"""


def write_inspection_list(warehouse: duckdb.DuckDBPyConnection, folder: Path) -> None:
    without_formulas(warehouse.sql(_LIST)).write_csv(str(folder / f"{INSPECTION_LIST}.csv"))
