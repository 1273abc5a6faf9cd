"""What a component's page reads, with one query for all components."""

from partlife.pipeline.report.page import COMPONENT_ROWS, whole

# What an inspection settled is not a suspicion.
_SUSPECTS = f"""
    SELECT *, count(*) OVER (PARTITION BY component) AS candidates, row_number() OVER (
        PARTITION BY component
        ORDER BY (p_premature > 0.5 OR survprd_premature AND survprd_status != 'no_signal') IS TRUE
            DESC, p_premature DESC, survprd_vote, machine_id, position, life_number
    ) AS place
    FROM premature_replacements WHERE finding IS NULL AND (p_premature > 0 OR survprd_premature)
    QUALIFY place <= {COMPONENT_ROWS} ORDER BY place"""

QUERIES = whole(
    "premature_summary",
    "premature_scores",
    "corrected_estimates",
    "corrected_hazard_ratios",
    "survprd_refit",
) | {"suspects": _SUSPECTS}
