"""What the pages show, read from the warehouse with one query for all components."""

import duckdb
import pandas as pd

from partlife.pipeline.report.curves import queries as curves
from partlife.pipeline.report.decisions import queries as decisions
from partlife.pipeline.report.history import queries as history
from partlife.pipeline.report.models import queries as models
from partlife.pipeline.report.page import FLEET_ROWS, Page, Row, whole
from partlife.pipeline.report.premature import queries as premature
from partlife.pipeline.report.repairs import queries as repairs

CURVES_IN_GROUP, CURVE_POINTS = 30, 150

_COMPONENTS = """
    SELECT *, as_of != (SELECT as_of FROM warehouse_info) AS older FROM components
    ORDER BY lower(component), component"""


BY_COMPONENT = {
    **curves.QUERIES,
    **repairs.QUERIES,
    **models.QUERIES,
    **premature.QUERIES,
    **decisions.QUERIES,
    **history.QUERIES,
    **whole("notes"),
    "plots": "FROM component_plots ORDER BY number",
    "recorded": "SELECT component, sum(count) AS failures FROM lifetimes WHERE event GROUP BY ALL",
    "set_aside": "SELECT component, reason, sum(count) AS lives FROM lifetimes WHERE NOT modelled "
    "GROUP BY ALL ORDER BY lives DESC, reason",
}

_STATUS_COUNTS = ", ".join(
    f"count(*) FILTER (status = '{status}') AS {status}"
    for status in ("used", "merged", "skipped", "rejected")
)

FLEET = {
    **repairs.FLEET,
    **history.FLEET,
    "info": "FROM warehouse_info",
    "machines": "SELECT count(DISTINCT machine_id) AS machines FROM lifetimes",
    "warnings": "FROM data_warnings ORDER BY severity DESC, code, message",
    "ledger": f"SELECT count(*) AS total, {_STATUS_COUNTS} FROM records",
    "files": f"SELECT source_file, {_STATUS_COUNTS}, count(*) OVER () AS total FROM records "
    f"GROUP BY source_file ORDER BY rejected DESC, source_file LIMIT {FLEET_ROWS}",
    "reasons": "SELECT status, reason, count(*) AS size, count(*) OVER () AS total FROM records "
    "WHERE status != 'used' GROUP BY status, reason "
    f"ORDER BY size DESC, status, reason LIMIT {FLEET_ROWS}",
    "rejected": "FROM records WHERE status = 'rejected' "
    f"ORDER BY source_file, source_row LIMIT {FLEET_ROWS}",
    "lives": "SELECT modelled, CASE WHEN modelled THEN end_class ELSE reason END AS outcome, "
    "sum(count) AS lives, coalesce(sum(count) FILTER (event), 0) AS failures FROM lifetimes "
    "GROUP BY ALL ORDER BY modelled DESC, lives DESC, outcome",
}

# The components with the most failures in each group, and the last row of each stretch of age.
_CURVES = f"""
    WITH drawn AS (
        SELECT component, risk_group, failures AS total, max_age FROM components
        SEMI JOIN (FROM survival_summary WHERE failures > 0 AND status != 'thin_risk_set')
        USING (component) WHERE max_age > 0
        QUALIFY row_number() OVER (PARTITION BY risk_group ORDER BY failures DESC, component)
            <= {CURVES_IN_GROUP}
    )
    SELECT risk_group, component, time, survival FROM survival_curves JOIN drawn USING (component)
    WHERE estimator = 'kaplan_meier' AND (failures > 0 OR time IN (0, max_age))
    QUALIFY row_number() OVER (
        PARTITION BY component, ceil({CURVE_POINTS} * time / max_age) ORDER BY time DESC) = 1
    ORDER BY list_position(['high', 'medium', 'low'], risk_group), total DESC, component, time"""


def read_pages(warehouse: duckdb.DuckDBPyConnection) -> list[Page]:
    components = _rows(warehouse, _COMPONENTS)
    pages = {row["component"]: Page(row) for row in components}
    for name, query in BY_COMPONENT.items():
        for row in _rows(warehouse, query):
            pages[row["component"]].tables[name].append(row)
    return list(pages.values())


def read_fleet(warehouse: duckdb.DuckDBPyConnection) -> dict[str, list[Row]]:
    return {name: _rows(warehouse, query) for name, query in FLEET.items()}


def read_curves(warehouse: duckdb.DuckDBPyConnection) -> pd.DataFrame:
    curves: pd.DataFrame = warehouse.sql(_CURVES).df()
    return curves


def _rows(warehouse: duckdb.DuckDBPyConnection, query: str) -> list[Row]:
    rows: list[Row] = warehouse.sql(query).to_arrow_table().to_pylist()
    return rows
