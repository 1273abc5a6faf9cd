"""What the pages show, read from the warehouse with one query for all components."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import duckdb
import pandas as pd

Row = dict[str, Any]

# Longer tables are cut, and the page names the warehouse table that has the rest.
FLEET_ROWS, COMPONENT_ROWS = 200, 50
CURVES_IN_GROUP, CURVE_POINTS = 30, 150

# Each has a few rows for a component, in an order that is fit to show.
SHOWN_WHOLE = (
    "notes",
    "survival_summary",
    "exponential_rates",
    "parametric_estimates",
    "hazard_summary",
    "group_tests",
    "group_summaries",
    "cox_coefficients",
    "cox_tests",
    "survival_tree",
    "forest_importance",
    "premature_summary",
    "premature_scores",
    "corrected_estimates",
    "corrected_hazard_ratios",
    "survprd_refit",
    "spares_forecast",
    "spares_stock",
    "spares_backtest",
    "replacement_policy",
)

_COMPONENTS = """
    SELECT *, as_of != (SELECT as_of FROM warehouse_info) AS older FROM components
    ORDER BY lower(component), component"""

_SAME_PART = """
    ranking.component = top.component AND ranking.life_number = top.life_number
    AND ranking.machine_id IS NOT DISTINCT FROM top.machine_id
    AND ranking.position IS NOT DISTINCT FROM top.position"""

# Each component's riskiest parts and the fleet's, at the shortest horizon. Parts that a constant
# rate cannot tell apart are one row, so that none is singled out by chance.
_RISKIEST = f"""
    WITH soonest AS (
        FROM risk_ranking SEMI JOIN (
            SELECT component, min(horizon_days) AS horizon_days FROM risk_ranking GROUP BY ALL
        ) USING (component, horizon_days)
        WHERE status = 'ok' AND rank <= {FLEET_ROWS}
    ), told_apart AS (
        SELECT *, CASE model WHEN 'constant_rate'
            THEN sum(count) OVER (PARTITION BY component, rank) ELSE count END AS alike,
            row_number() OVER (
                PARTITION BY component, rank ORDER BY machine_id, position, life_number
            ) AS turn
        FROM soonest
        QUALIFY turn <= CASE model WHEN 'constant_rate' THEN 1 ELSE {FLEET_ROWS} + 1 - rank END
    ), top AS (
        FROM told_apart
        QUALIFY row_number() OVER (PARTITION BY component ORDER BY rank, turn) <= {COMPONENT_ROWS}
            OR row_number() OVER (
                PARTITION BY horizon_days ORDER BY p_failure DESC, component, rank, turn
            ) <= {FLEET_ROWS}
    )
    SELECT top.*, list(
        {{'days': ranking.horizon_days, 'p': ranking.p_failure, 'beyond': ranking.extrapolated}}
        ORDER BY ranking.horizon_days
    ) AS chances
    FROM top JOIN risk_ranking AS ranking ON {_SAME_PART}
    GROUP BY ALL ORDER BY top.rank, top.turn"""

# What an inspection settled is not a suspicion.
_SUSPECTS = f"""
    SELECT *, count(*) OVER (PARTITION BY component) AS candidates, row_number() OVER (
        PARTITION BY component
        ORDER BY (p_premature > 0.5 OR survprd_premature AND survprd_status != 'no_signal') IS TRUE
            DESC, p_premature DESC, survprd_vote, machine_id, position, life_number
    ) AS place
    FROM premature_replacements WHERE finding IS NULL AND (p_premature > 0 OR survprd_premature)
    QUALIFY place <= {COMPONENT_ROWS} ORDER BY place"""

_SCORES = """
    SELECT component, model, covariate_set, verdict.status, brier_skill, beats_no_covariates, best,
        max(value) FILTER (metric = 'c_index') AS c_index,
        max(se) FILTER (metric = 'c_index') AS c_index_se,
        max(value) FILTER (metric = 'auc') AS auc,
        max(value) FILTER (metric = 'integrated_brier') AS integrated_brier
    FROM model_comparison AS verdict JOIN model_scores USING (component, model, covariate_set)
    GROUP BY ALL ORDER BY best DESC, brier_skill DESC, model, covariate_set"""

BY_COMPONENT = {name: f"FROM {name}" for name in SHOWN_WHOLE} | {
    "parametric_fits": "FROM parametric_fits ORDER BY aic, family",
    "plots": "FROM component_plots ORDER BY number",
    "riskiest": _RISKIEST,
    "suspects": _SUSPECTS,
    "scores": _SCORES,
    "recorded": "SELECT component, sum(count) AS failures FROM lifetimes WHERE event GROUP BY ALL",
    "set_aside": "SELECT component, reason, sum(count) AS lives FROM lifetimes WHERE NOT modelled "
    "GROUP BY ALL ORDER BY lives DESC, reason",
}

_STATUS_COUNTS = ", ".join(
    f"count(*) FILTER (status = '{status}') AS {status}"
    for status in ("used", "merged", "skipped", "rejected")
)

FLEET = {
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
        SEMI JOIN (FROM survival_summary WHERE status = 'ok') USING (component) WHERE max_age > 0
        QUALIFY row_number() OVER (PARTITION BY risk_group ORDER BY failures DESC, component)
            <= {CURVES_IN_GROUP}
    )
    SELECT risk_group, component, time, survival FROM survival_curves JOIN drawn USING (component)
    WHERE estimator = 'kaplan_meier' AND (failures > 0 OR time IN (0, max_age))
    QUALIFY row_number() OVER (
        PARTITION BY component, ceil({CURVE_POINTS} * time / max_age) ORDER BY time DESC) = 1
    ORDER BY list_position(['high', 'medium', 'low'], risk_group), total DESC, component, time"""


@dataclass(frozen=True, eq=False)
class Page:
    """One component: its row of `components`, and its rows of each query in BY_COMPONENT."""

    about: Row
    tables: defaultdict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))

    @property
    def name(self) -> str:
        return str(self.about["component"])

    @property
    def behind(self) -> str | None:
        """None if its results are current; else its status, or `older` for an earlier `as_of`."""
        if self.about["status"] not in ("ok", "no_lives"):
            return str(self.about["status"])
        return "older" if self.about["older"] else None

    @property
    def path(self) -> str:
        # In a folder of their own, since a component can be called "index".
        return f"components/{self.about['partition_key']}.html"

    def rows(self, table: str, **wanted: object) -> list[Row]:
        return [
            row
            for row in self.tables[table]
            if all(row[column] == value for column, value in wanted.items())
        ]

    def first(self, table: str, **wanted: object) -> Row | None:
        return next(iter(self.rows(table, **wanted)), None)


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
