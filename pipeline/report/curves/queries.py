"""What a component's page reads, with one query for all components."""

from partlife.pipeline.report.page import whole

QUERIES = whole(
    "survival_summary",
    "life_estimates",
    "mixture_fits",
    "failure_modes",
    "second_opinions",
    "parametric_estimates",
    "hazard_summary",
    "group_tests",
    "group_summaries",
) | {"parametric_fits": "FROM parametric_fits ORDER BY aic, family"}
