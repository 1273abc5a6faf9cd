"""Tables of survival curves, parametric fits and hazards."""

from partlife.pipeline.estimators.families.family import FAMILIES
from partlife.pipeline.store.schema import COMPONENT, Column, Table

TIME = Column("time", "number", "Age, on the project's time scale.")
AT_RISK = Column("at_risk", "number", "Lives at risk at that age.")
FAMILY = Column("family", "text", f"One of {', '.join(f'`{each.name}`' for each in FAMILIES)}.")
PARAMETERS = "; ".join(
    f"{', '.join(f'`{each.name}`' for each in family.parameters)} for `{family.name}`"
    for family in FAMILIES
)
LIMITS = (
    Column("lower", "number", "Lower 95% limit; empty where there is none."),
    Column("upper", "number", "Upper 95% limit; empty where there is none."),
)
CURVE = (TIME, Column("survival", "number", "Share of parts that outlive that age."), *LIMITS)
COUNTS = (
    Column("lives", "number", "Number of lives."),
    Column("failures", "number", "How many of them ended in failure."),
)
GROUPED_BY = Column("grouped_by", "text", "`life_number`, or the name of a covariate.")
LEVEL = Column("level", "text", "`first`, `second` or `later` lives, or the covariate's value.")
CHI_SQUARE = (
    Column("chi_square", "number", "The test statistic."),
    Column("df", "integer", "Its degrees of freedom."),
    Column("p_value", "number", "Chance of so large a statistic if there were no difference."),
)


def with_limits(name: str, description: str) -> tuple[Column, ...]:
    return (
        Column(name, "number", description),
        Column(f"{name}_lower", "number", "Its lower 95% limit; empty where there is none."),
        Column(f"{name}_upper", "number", "Its upper 95% limit; empty where there is none."),
    )


B10 = "Age by which 10% have failed; empty if the curve does not get there."
MEDIAN = "Age by which half have failed; empty if the curve does not get there."

SURVIVAL_CURVES = Table(
    "survival_curves",
    "Step curves from age 0 to the last observed age. Survival at an age is that of the"
    " estimator's last row at or before it.",
    (
        COMPONENT,
        Column(
            "estimator",
            "text",
            "`kaplan_meier`; `weighted` and `modified_weighted`, which are biased low; and"
            " `turnbull`, where some failures were found at an inspection. For rough ages,"
            " `kaplan_meier` holds Turnbull's curve too, with the failures that it implies.",
        ),
        *CURVE,
        Column("se", "number", "Greenwood's standard error, for `kaplan_meier`."),
        AT_RISK,
        Column("failures", "number", "Failures at that age."),
        Column("censored", "number", "Lives censored at that age."),
    ),
)

SURVIVAL_SUMMARY = Table(
    "survival_summary",
    "The figures read from each component's observed curve. Quote those of `life_estimates`.",
    (
        COMPONENT,
        Column(
            "status",
            "text",
            "`ok`; `no_lives`; `no_failures`; `thin_risk_set` if a failure came when too few lives"
            " had entered (see `conditional_survival`); `thin_tail` if B10 or the median would rest"
            " on the last life or two; `rough_ages` if the curve is Turnbull's.",
        ),
        *COUNTS,
        Column("min_age", "number", "The earliest entry; the curve assumes survival to it."),
        Column("max_age", "number", "The last observed age, where the curve ends."),
        Column("b1", "number", "Age by which 1% have failed; empty if not reached."),
        *with_limits("b10", B10),
        *with_limits("median", MEDIAN),
        Column("restricted_mean_age", "number", "The age up to which service is counted."),
        *with_limits("restricted_mean", "Mean service up to that age: the area under the curve."),
    ),
)

NUMBERS_AT_RISK = Table(
    "numbers_at_risk",
    "Lives at risk at round ages, to print under a survival curve.",
    (COMPONENT, TIME, AT_RISK),
)

CUMULATIVE_HAZARDS = Table(
    "cumulative_hazards",
    "The Nelson-Aalen estimate, at each age at which a part failed.",
    (
        COMPONENT,
        TIME,
        Column("cumulative_hazard", "number", "Sum of failures over lives at risk, to that age."),
        Column("se", "number", "Its standard error."),
        *LIMITS,
    ),
)

CONDITIONAL_SURVIVAL = Table(
    "conditional_survival",
    "Kaplan-Meier survival of parts that reach `given_age`, for components whose early risk set is"
    " too thin. At most 200 points.",
    (COMPONENT, Column("given_age", "number", "The age from which enough are at risk."), *CURVE),
)

GROUP_TESTS = Table(
    "group_tests",
    "Log-rank tests of first against second against later lives, including those set aside by"
    ' `lives = "first"`, and across each categorical covariate. Where a group expects under one'
    " failure, `p_value` is no smaller than an exact binomial test allows.",
    (
        COMPONENT,
        GROUPED_BY,
        Column("status", "text", "`ok`, `too_few_failures`, `too_many_levels` or `no_overlap`."),
        *CHI_SQUARE,
    ),
)

GROUP_SUMMARIES = Table(
    "group_summaries",
    "The groups that `group_tests` compares.",
    (
        COMPONENT,
        GROUPED_BY,
        LEVEL,
        *COUNTS,
        Column(
            "expected",
            "number",
            "Failures expected if all groups shared one curve; empty if untested.",
        ),
        Column("b10", "number", B10),
        Column("median", "number", MEDIAN),
        Column(
            "status",
            "text",
            "`ok`, or `thin_risk_set` if an early failure among few lives pulls its curve down.",
        ),
    ),
)

GROUP_CURVES = Table(
    "group_curves",
    "The Kaplan-Meier curve of each group that was tested, to its last observed age. At most 200"
    " points.",
    (COMPONENT, GROUPED_BY, LEVEL, *CURVE),
)

MEAN_CUMULATIVE_FAILURES = Table(
    "mean_cumulative_failures",
    "The mean cumulative function, over first and later lives. At most 200 points.",
    (
        COMPONENT,
        Column("time", "number", "Service of a position since its first life of known age began."),
        Column("at_risk", "number", "Positions under observation then."),
        Column("mean_failures", "number", "Mean number of failures in one position by then."),
        Column("se", "number", "Its standard error, allowing for machines that fail more often."),
        *LIMITS,
    ),
)

PARAMETRIC_FITS = Table(
    "parametric_fits",
    "Each family's maximum likelihood fit. Its ages may lie far beyond those observed; they are"
    " empty beyond 100 times the oldest, or beyond the oldest if only a weak subpopulation fails.",
    (
        COMPONENT,
        FAMILY,
        Column("status", "text", "`ok`, `too_few_failures` or `no_finite_maximum`."),
        Column("log_likelihood", "number", "At the maximum."),
        Column("aic", "number", "Akaike's criterion: lower is better."),
        Column("best", "flag", "Whether this family has the lowest AIC."),
        Column("b10", "number", "Age by which 10% fail, under this family."),
        Column("median", "number", "Age by which half fail, under this family."),
        *with_limits("mttf", "Mean time to failure; empty if the tail is too heavy to have one."),
    ),
)

PARAMETRIC_ESTIMATES = Table(
    "parametric_estimates",
    "The parameters of each fit that is `ok`.",
    (
        COMPONENT,
        FAMILY,
        Column("parameter", "text", f"{PARAMETERS}."),
        Column("estimate", "number", "The maximum likelihood estimate."),
        Column("se", "number", "Its standard error."),
        *LIMITS,
    ),
)

EXPONENTIAL_RATES = Table(
    "exponential_rates",
    "A constant failure rate with exact limits. It needs no failure to give an upper limit.",
    (
        COMPONENT,
        Column(
            "censoring",
            "text",
            "`type_1` if observation ended on a date, as in a fleet; `type_2` if at a failure.",
        ),
        Column("failures", "number", "Number of failures."),
        Column("time_on_test", "number", "Total time at risk."),
        Column("rate", "number", "Failures per unit of age."),
        Column("lower", "number", "Its lower 95% limit."),
        Column("upper", "number", "Its upper 95% limit; one-sided if nothing failed."),
        *with_limits("mttf", "Mean time to failure, 1 / `rate`; empty if nothing failed."),
    ),
)

HAZARD_CURVES = Table(
    "hazard_curves",
    "Each estimate of the hazard, on one grid of 101 ages across those with ten lives at risk.",
    (
        COMPONENT,
        Column("estimator", "text", "`spline`, which has the limits, `kernel`, or a family."),
        TIME,
        Column("hazard", "number", "Failures per unit of age among parts that reach that age."),
        *LIMITS,
    ),
)

HAZARD_SUMMARY = Table(
    "hazard_summary",
    "The hazard's shape, and a test of the best family against the lives.",
    (
        COMPONENT,
        Column("status", "text", "`ok`, `too_few_failures` or `too_few_ages`."),
        Column(
            "hazard_shape",
            "text",
            "`decaying`, `increasing`, `gamma_shaped`, `oscillating`, `bathtub`, `constant` or"
            " `undetermined`.",
        ),
        Column("subtype", "text", "`linear`, `exponential`, `plateau_then_steep` or `bell`."),
        Column("best_family", "text", "The family with the lowest AIC."),
        Column("adequate", "flag", "False: use the spline instead. Empty: too few failures."),
        *CHI_SQUARE,
    ),
)
