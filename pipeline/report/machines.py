"""The data behind the page that shows any one machine: a few scripts, each with many machines.

They are scripts because a page that is opened from its file may load those, but may not fetch.
"""

import json
from pathlib import Path

import duckdb

MACHINES_IN_FILE = 500
# The fleet's histories share this many rows, so that the report stays small beside the warehouse.
HISTORY_ROWS, LEAST_HISTORY, MOST_HISTORY = 500_000, 20, 5000

_MACHINES = """
    SELECT machine_id, row_number() OVER (ORDER BY machine_id) - 1 AS place
    FROM (SELECT machine_id FROM machine_summary UNION SELECT machine_id FROM events)
    WHERE machine_id IS NOT NULL"""


def _limited(name: str) -> str:
    return f"[{name}, {name}_lower, {name}_upper]::FLOAT[]"


_FIGURES = (
    f"failures, {_limited('relative_rate')}, {_limited('mtbf')}, {_limited('mttr_hours')}, "
    f"{_limited('availability')}, downtime_hours, cost, trend, worse_than_chance"
)

# The cells of each table of machines.html, where they come from, and their order.
_TABLES = {
    "summary": (_FIGURES, "machine_summary", "machine_id"),
    "work": (f"component, {_FIGURES}", "machine_repairs", "cost DESC, failures DESC, component"),
    "parts": (
        "component, position, age::FLOAT, p_failure::FLOAT, extrapolated, model = 'constant_rate'",
        "(FROM risk_ranking WHERE status = 'ok' AND horizon_days = $horizon)",
        "p_failure DESC, component, position, life_number",
    ),
    "history": (
        "strftime(date, '%Y-%m-%d'), component, position, kind, text, downtime_hours, cost, "
        "source_file || ', row ' || source_row",
        """(FROM events QUALIFY row_number() OVER (PARTITION BY machine_id
            ORDER BY date DESC, component, position, source_file, source_row) <= $most)""",
        "date DESC, component, position, source_file, source_row",
    ),
}


def write_machines(
    warehouse: duckdb.DuckDBPyConnection, folder: Path, horizon: float | None
) -> int:
    """`folder` must not exist yet. Returns how many events a machine's history shows at most."""
    ids = [name for name, _ in warehouse.sql(f"{_MACHINES} ORDER BY place").fetchall()]
    most = min(max(HISTORY_ROWS // max(len(ids), 1), LEAST_HISTORY), MOST_HISTORY)
    lists = " ".join(
        f"""LEFT JOIN (
            SELECT machine_id, list(json_array({cells}) ORDER BY {order}) AS {name}
            FROM {source} GROUP BY machine_id
        ) USING (machine_id)"""
        for name, (cells, source, order) in _TABLES.items()
    )
    members = ", ".join(f"'{name}', {name}" for name in _TABLES)
    found = warehouse.execute(
        f"SELECT json_object({members}) FROM ({_MACHINES}) {lists} ORDER BY place",
        {"horizon": horizon, "most": most},
    )
    folder.mkdir()
    for number, rows in enumerate(iter(lambda: found.fetchmany(MACHINES_IN_FILE), [])):
        machines = ",\n".join(machine for (machine,) in rows)
        (folder / f"{number}.js").write_text(f"showMachine([{machines}]);\n", encoding="utf-8")
    keys = dict(warehouse.sql("SELECT component, partition_key FROM components").fetchall())
    index = {"ids": ids, "inFile": MACHINES_IN_FILE, "keys": sorted(keys.items())}
    (folder / "index.js").write_text(f"const FLEET = {json.dumps(index)};\n", encoding="utf-8")
    return most
