"""What the pages read of repairs, with one query for all components."""

from partlife.pipeline.report.page import COMPONENT_ROWS, FLEET_ROWS, whole

_WORST_FIRST = "worse_than_chance DESC, relative_rate DESC, failures DESC, machine_id"

QUERIES = whole("repair_summary") | {
    "machine_repairs": f"""
        SELECT *, count(*) OVER own AS total, count_if(worse_than_chance) OVER own AS named
        FROM machine_repairs WINDOW own AS (PARTITION BY component)
        QUALIFY row_number() OVER (own ORDER BY {_WORST_FIRST}) <= {COMPONENT_ROWS}
        ORDER BY {_WORST_FIRST}""",
}

FLEET = {
    "worst_machines": f"""
        SELECT *, count(*) OVER () AS total, count_if(worse_than_chance) OVER () AS named
        FROM machine_summary ORDER BY {_WORST_FIRST} LIMIT {FLEET_ROWS}""",
}
