"""What a component's page reads, with one query for all components."""

from partlife.pipeline.report.page import whole

_SCORES = """
    SELECT component, model, covariate_set, verdict.status, brier_skill, beats_no_covariates, best,
        max(value) FILTER (metric = 'c_index') AS c_index,
        max(se) FILTER (metric = 'c_index') AS c_index_se,
        max(value) FILTER (metric = 'auc') AS auc,
        max(value) FILTER (metric = 'integrated_brier') AS integrated_brier
    FROM model_comparison AS verdict JOIN model_scores USING (component, model, covariate_set)
    GROUP BY ALL ORDER BY best DESC, brier_skill DESC, model, covariate_set"""

QUERIES = whole("cox_coefficients", "cox_tests", "survival_tree", "forest_importance") | {
    "scores": _SCORES
}
