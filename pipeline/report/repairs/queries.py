"""What the pages read of repairs, with one query for all components."""

from partlife.pipeline.report.page import COMPONENT_ROWS, FLEET_ROWS, whole

_WORST_FIRST = "worse_than_chance DESC, retired, relative_rate DESC, failures DESC, machine_id"


def _with_retired(table: str, keys: str) -> str:
    """A machine that has left service is history: nobody can be sent to look into it."""
    return f"""(
        SELECT {table}.*, coalesce(gone, false) AS retired FROM {table} LEFT JOIN (
            SELECT {keys}, bool_and(end_class = 'retired') AS gone FROM lifetimes
            WHERE end_class IN ('running', 'retired') GROUP BY ALL
        ) USING ({keys}))"""


QUERIES = whole("repair_summary") | {
    "machine_repairs": f"""
        SELECT *, count(*) OVER own AS total,
            count_if(worse_than_chance AND NOT retired) OVER own AS named
        FROM {_with_retired("machine_repairs", "component, machine_id")}
        WINDOW own AS (PARTITION BY component)
        QUALIFY row_number() OVER (own ORDER BY {_WORST_FIRST}) <= {COMPONENT_ROWS}
        ORDER BY {_WORST_FIRST}""",
}

FLEET = {
    "worst_machines": f"""
        SELECT *, count(*) OVER () AS total,
            count_if(worse_than_chance AND NOT retired) OVER () AS named
        FROM {_with_retired("machine_summary", "machine_id")}
        ORDER BY {_WORST_FIRST} LIMIT {FLEET_ROWS}""",
}
