"""What a component's page reads, with one query for all components."""

from partlife.pipeline.report.page import COMPONENT_ROWS, whole

# What an inspection settled is not a suspicion.
_SUSPECTS = f"""
    SELECT *, count(*) OVER (PARTITION BY component) AS candidates, row_number() OVER (
        PARTITION BY component
        ORDER BY p_premature DESC, survprd_vote, machine_id, position, life_number
    ) AS place
    FROM premature_replacements WHERE finding IS NULL AND (p_premature > 0 OR survprd_premature)
    QUALIFY place <= {COMPONENT_ROWS} ORDER BY place"""

_CAMPAIGNS = f"""
    SELECT *, count(*) OVER (PARTITION BY component) AS total, row_number() OVER (
        PARTITION BY component ORDER BY status = 'shock', removals DESC, start_date, scope
    ) AS place
    FROM campaigns QUALIFY place <= {COMPONENT_ROWS} ORDER BY place"""

# A word earns a row once findings have given it a weight.
_SIGNALS = """
    FROM premature_signals WHERE NOT starts_with(signal, 'word: ') OR abs(weight) > 0.5
    ORDER BY abs(weight) DESC, signal"""

QUERIES = whole(
    "premature_summary",
    "premature_scores",
    "premature_waste",
    "corrected_estimates",
    "corrected_hazard_ratios",
    "survprd_refit",
) | {
    "suspects": _SUSPECTS,
    "campaigns": _CAMPAIGNS,
    "campaign_count": "SELECT component, count(*) AS campaigns FROM campaigns "
    "WHERE status IN ('campaign', 'confirmed') GROUP BY ALL",
    "signals": _SIGNALS,
    "to_inspect": "SELECT component, count(*) AS parts FROM parts_to_inspect "
    "WHERE finding IS NULL GROUP BY ALL",
}
