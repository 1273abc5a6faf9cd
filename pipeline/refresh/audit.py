"""What the asset checks look for. Each docstring is a check's description in the UI."""

import duckdb

from partlife.pipeline.fleet import Records
from partlife.pipeline.records.cells.columns import stacked
from partlife.pipeline.refresh.catalogue import TABLES
from partlife.pipeline.store.connect import scratch
from partlife.pipeline.store.schema import ARROW_TYPES


def ledger_problems(records: Records) -> list[str]:
    """Every input row has a status, every row not used has a reason, and no event is untraced."""
    searches = {
        "have no known status": "FROM ledger WHERE coalesce(status, '') "
        "NOT IN ('used', 'merged', 'skipped', 'rejected')",
        "are set aside with no reason": "FROM ledger WHERE status != 'used' AND reason IS NULL",
        "are modelled but not `used` in the ledger": "FROM modelled ANTI JOIN "
        "(FROM ledger WHERE status = 'used') USING (source_file, source_row)",
    }
    sources = [
        table.select(["source_file", "source_row"]) for table in (records.events, records.ready)
    ]
    with scratch() as connection:
        connection.register("ledger", records.ledger)
        connection.register("modelled", stacked(sources))
        counts = {
            what: connection.sql(f"SELECT count(*) {search}").fetchall()[0][0]
            for what, search in searches.items()
        }
    return [f"{count} rows {what}." for what, count in counts.items() if count]


def schema_problems(warehouse: duckdb.DuckDBPyConnection) -> list[str]:
    """Every table has its documented columns, in their documented types."""
    problems = []
    for table in TABLES:
        schema = warehouse.table(table.name).limit(0).to_arrow_table().schema
        found = {field.name: field.type for field in schema}
        problems += [
            f"{table.name}.{column.name} is {found.get(column.name, 'missing')}, not {column.kind}."
            for column in table.columns
            if found.get(column.name) != ARROW_TYPES[column.kind]
        ]
    return problems


def fit_problems(warehouse: duckdb.DuckDBPyConnection) -> list[str]:
    """Every component with failures has a parametric fit, and every `ok` fit has finite numbers."""
    found = warehouse.sql("""
        SELECT component || ': no family could be fitted.' FROM components
        ANTI JOIN (FROM parametric_fits WHERE status = 'ok') USING (component) WHERE failures > 0
        UNION
        SELECT component || ': ' || family || ' is `ok` without finite estimates.'
        FROM parametric_fits LEFT JOIN parametric_estimates AS estimates USING (component, family)
        WHERE parametric_fits.status = 'ok'
          AND isfinite(log_likelihood + estimates.estimate + estimates.se) IS NOT TRUE
        UNION
        SELECT component || ': Cox is `ok` without finite estimates.' FROM cox_coefficients
        WHERE status = 'ok' AND isfinite(coef + se) IS NOT TRUE
        ORDER BY ALL""")
    return [problem for (problem,) in found.fetchall()]


def opinion_problems(warehouse: duckdb.DuckDBPyConnection) -> list[str]:
    """lifelines gives our Kaplan-Meier, Weibull and Cox fits, on a sample of each component."""
    found = warehouse.sql("""
        SELECT printf('%s: %s differs from that of lifelines by %.2g, against a tolerance of %.2g.',
            component, estimator, difference, tolerance)
        FROM second_opinions WHERE status = 'disagrees' ORDER BY ALL""")
    return [problem for (problem,) in found.fetchall()]


def freshness_problems(warehouse: duckdb.DuckDBPyConnection) -> list[str]:
    """Every component's results rest on its current records and on the fleet's `as_of`."""
    found = warehouse.sql("""
        SELECT component || CASE WHEN status IN ('ok', 'no_lives')
            THEN ' is as of ' || components.as_of || ' until the nightly refresh.'
            ELSE ' is ' || status || ': ' || reason END
        FROM components, warehouse_info
        WHERE status NOT IN ('ok', 'no_lives') OR components.as_of != warehouse_info.as_of
        ORDER BY ALL""")
    return [problem for (problem,) in found.fetchall()]
