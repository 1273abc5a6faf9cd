"""Tables about what shortens a component's life, and how well that can be predicted."""

from partlife.pipeline.store.schema import COMPONENT, Column, Table

TERM = Column("term", "text", "A numeric covariate's name, or `name=level` for a category.")
COVARIATE = Column("covariate", "text", "The covariate that the term comes from.")
REFERENCE = Column("reference", "text", "For a category, the level that the term is compared with.")
COEF = Column("coef", "number", "The log hazard ratio, for one unit of a numeric covariate.")
SE = Column("se", "number", "Standard error of `coef`, taking lives as independent.")
CLUSTERED_SE = Column(
    "clustered_se",
    "number",
    "Standard error clustered by machine, where machines have several lives and enough of them had "
    "a failure. Where present, the limits and the p-value use it.",
)
HAZARD_RATIO = (
    Column(
        "hazard_ratio",
        "number",
        "exp(`coef`): above 1 shortens life. Empty if too extreme to represent.",
    ),
    Column("lower", "number", "Lower 95% limit of the hazard ratio."),
    Column("upper", "number", "Upper 95% limit of the hazard ratio."),
    Column("p_value", "number", "Wald test of no effect; empty where separation rules it out."),
)
RESTS_ON_EXTREMES = Column(
    "rests_on_extremes",
    "flag",
    "Capping a few extreme covariate values moves `coef` beyond its limits: do not use it.",
)
FIT_STATUS = Column(
    "status",
    "text",
    "`ok`; `separation` (some effect has no finite estimate, and is lightly penalised); or why "
    "there is none: `too_few_failures`, `no_covariates`, `no_finite_maximum`, `not_estimable`.",
)
REGRESSION = Column("model", "text", "`cox`, `weibull` or `exponential`.")
SCORED_MODEL = Column("model", "text", "`kaplan_meier`, `weibull`, `cox`, `tree` or `forest`.")
COVARIATE_SET = Column(
    "covariate_set", "text", "`all`, `none` for Kaplan-Meier, or a name from `covariate_sets`."
)
HORIZON = Column("horizon", "number", "Time since the life came under observation.")
SCORE_STATUS = Column(
    "status",
    "text",
    "`ok`, or why there is no score: `too_few_failures`, `too_few_machines`, `no_covariates`, "
    "`no_follow_up`, `rough_ages`, `no_finite_maximum`, `no_pairs`.",
)

COX_COEFFICIENTS = Table(
    "cox_coefficients",
    "How each covariate changes the hazard, by Cox's model. Without terms, one row says why.",
    (
        COMPONENT,
        TERM,
        COVARIATE,
        REFERENCE,
        COEF,
        SE,
        CLUSTERED_SE,
        *HAZARD_RATIO,
        Column("ph_p_value", "number", "Test that the effect is the same at every age."),
        Column("unbounded", "flag", "Whether only the penalty keeps `coef` finite."),
        RESTS_ON_EXTREMES,
        FIT_STATUS,
    ),
)

COX_TESTS = Table(
    "cox_tests",
    "Chi-square tests of the Cox model.",
    (
        COMPONENT,
        Column(
            "test",
            "text",
            "`likelihood_ratio`, `wald` or `score`, of no effect; or `proportional_hazards`.",
        ),
        Column("covariate", "text", "The covariate tested; empty for the whole model."),
        Column("statistic", "number", "The chi-square statistic."),
        Column("df", "integer", "Its degrees of freedom."),
        Column("p_value", "number", "The chance of so large a statistic if the hypothesis holds."),
    ),
)

COX_BASELINE = Table(
    "cox_baseline",
    "The Cox model's baseline cumulative hazard, a step function, at up to 1,000 failure ages.",
    (
        COMPONENT,
        Column("time", "number", "Age."),
        Column(
            "cumulative_hazard",
            "number",
            "With every term at 0; empty if that is too far from the data to be represented.",
        ),
        Column("cumulative_hazard_at_mean", "number", "With every term at its mean."),
        Column("stratum", "text", "With `strata`, whose baseline it is, such as `site=North`."),
    ),
)

SCHOENFELD_RESIDUALS = Table(
    "schoenfeld_residuals",
    "Scaled Schoenfeld residuals, which scatter around each coefficient as it is at that age.",
    (
        COMPONENT,
        TERM,
        Column("time", "number", "Age at failure."),
        Column("failures", "number", "How many failures the point averages; 500 points at most."),
        Column("residual", "number", "The scaled residual, with `coef` added."),
        Column("trend", "number", "The mean of the nearest third of the residuals."),
    ),
)

REGRESSION_FITS = Table(
    "regression_fits",
    "Each regression as a whole.",
    (
        COMPONENT,
        REGRESSION,
        FIT_STATUS,
        Column("log_likelihood", "number", "Cox's is partial, and compares with no other."),
        Column("aic", "number", "Of a parametric model; it compares with `parametric_fits`."),
        Column("shape", "number", "The Weibull shape, given the covariates."),
        Column("scale", "number", "The characteristic life with every term at its mean."),
        Column("concordance", "number", "The C-index on the fitted lives; see `model_scores`."),
        Column("concordance_se", "number", "Its standard error."),
    ),
)

WEIBULL_COEFFICIENTS = Table(
    "weibull_coefficients",
    "How each covariate changes the hazard, by Weibull and by exponential regression.",
    (
        COMPONENT,
        Column("model", "text", "`weibull` or `exponential`."),
        TERM,
        COVARIATE,
        REFERENCE,
        COEF,
        SE,
        *HAZARD_RATIO,
        Column("life_ratio", "number", "The factor by which the term multiplies a part's life."),
        RESTS_ON_EXTREMES,
        FIT_STATUS,
        CLUSTERED_SE,
    ),
)

COVARIATE_PROFILES = Table(
    "covariate_profiles",
    "The chance that a new part has failed by each age, for typical and contrasting covariates.",
    (
        COMPONENT,
        Column("model", "text", "`cox` or `weibull`."),
        Column("profile", "text", "`typical`, one change such as `site=B`, or one of `profiles`."),
        Column("covariate", "text", "The one covariate that the profile varies, if it does."),
        Column("time", "number", "Age."),
        Column("p_failure", "number", "The chance of having failed."),
        Column("lower", "number", "Its lower 95% limit."),
        Column("upper", "number", "Its upper 95% limit."),
        Column("status", "text", "The model's: `ok` or `separation`."),
    ),
)

MODEL_SCORES = Table(
    "model_scores",
    "How well each model predicts machines that it was not fitted to.",
    (
        COMPONENT,
        SCORED_MODEL,
        COVARIATE_SET,
        Column(
            "metric",
            "text",
            "`c_index` and `auc` (0.5 is chance, 1 perfect); `brier` and `integrated_brier` (lower "
            "is better).",
        ),
        Column("value", "number", "The score."),
        Column("se", "number", "The C-index's standard error, clustered by machine."),
        Column("horizon", "number", "When `brier` and `auc` are taken, and the integral ends."),
        SCORE_STATUS,
    ),
)

MODEL_COMPARISON = Table(
    "model_comparison",
    "Whether each model beats having no covariates. If none was scored, one row says why.",
    (
        COMPONENT,
        SCORED_MODEL,
        COVARIATE_SET,
        Column(
            "brier_skill", "number", "The share of Kaplan-Meier's integrated Brier score saved."
        ),
        Column("p_value", "number", "Of the C-index against 0.5, allowing for the models tried."),
        Column("beats_no_covariates", "flag", "`p_value` is below 0.05 and `brier_skill` above 0."),
        Column("best", "flag", "The most skilful of those that do, or else Kaplan-Meier."),
        SCORE_STATUS,
    ),
)

SCORE_CURVES = Table(
    "score_curves",
    "The Brier score and the AUC at each horizon.",
    (
        COMPONENT,
        SCORED_MODEL,
        COVARIATE_SET,
        HORIZON,
        Column("brier", "number", "Mean squared error of the predicted chance of failure."),
        Column("auc", "number", "How often a part that failed by then had the higher chance."),
    ),
)

FOREST_IMPORTANCE = Table(
    "forest_importance",
    "The forest's permutation importance, where `importance` is on.",
    (
        COMPONENT,
        Column("covariate", "text", "The covariate."),
        Column("importance", "number", "The fall in the held-out C-index when it is shuffled."),
        Column("se", "number", "The standard error of that mean over the folds."),
    ),
)

SURVIVAL_TREE = Table(
    "survival_tree",
    "The leaves of one small survival tree, where such a tree beats having no covariates.",
    (
        COMPONENT,
        Column("rule", "text", "Which lives are in the leaf."),
        Column("lives", "number", "How many."),
        Column("failures", "number", "How many of them failed."),
        HORIZON,
        Column("p_failure", "number", "Their chance of failure by then, if watched that long."),
    ),
)

SECOND_OPINIONS = Table(
    "second_opinions",
    "Our estimators against those of lifelines, on a seeded sample of each component's lives. It "
    "takes five failures.",
    (
        COMPONENT,
        Column("estimator", "text", "`kaplan_meier`, `weibull` or `cox`."),
        Column("status", "text", "`agrees`, `disagrees`, or `no_answer` if lifelines gave no fit."),
        Column("lives", "integer", "Lives in the sample."),
        Column("difference", "number", "The largest: in survival, or else in standard errors."),
        Column("tolerance", "number", "The largest difference that still agrees."),
    ),
)
