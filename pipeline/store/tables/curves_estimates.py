"""Tables of the figures to quote, and of the several ways in which a part may fail."""

from partlife.pipeline.store.schema import COMPONENT, Column, Table
from partlife.pipeline.store.tables.curves import LIMITS, TIME, with_limits

MODE = Column(
    "failure_mode", "text", "As recorded; `(unknown)` if blank, and `(other)` beyond the commonest."
)
_AGES = {"b10": "B10", "median": "median life", "mean": "mean life"}

LIFE_ESTIMATES = Table(
    "life_estimates",
    "The one figure to quote for each quantity. Its limits allow for doubt about the family.",
    (
        COMPONENT,
        Column(
            "quantity", "text", "`b10`, `median`, `mean`, `reliability`, or the Weibull `shape`."
        ),
        Column("age", "number", "For `reliability`: which of `reliability_ages` is survived."),
        Column("estimate", "number", "Empty if nothing failed, or if it lies far past the data."),
        Column("lower", "number", "Lower 95% limit; one-sided if nothing failed."),
        Column("upper", "number", "Upper 95% limit; empty where the data set none."),
        Column(
            "method",
            "text",
            "A family of `parametric_fits`, a model of `mixture_fits`, `failure_modes`, `weibayes`,"
            " `kaplan_meier` or `turnbull`.",
        ),
        Column(
            "status",
            "text",
            "`ok`; `extrapolated` outside the ages observed; `beyond_data`, with limits only;"
            " `assumed_shape`; `no_failures`; `poor_fit`; or `one_life`, if one decides the fit.",
        ),
    ),
)

MIXTURE_FITS = Table(
    "mixture_fits",
    "A row for each Weibull population, where several fit clearly better than any one family.",
    (
        COMPONENT,
        Column("model", "text", "`weak_subpopulation` or `weibull_mixture`."),
        Column("population", "text", "`weak`, beside parts that do not fail; `early` or `late`."),
        *with_limits("share", "The share of new parts that belong to it."),
        *with_limits("shape", "Its Weibull shape."),
        *with_limits("scale", "Its characteristic life."),
        Column("log_likelihood", "number", "Of the whole model."),
        Column("aic", "number", "Akaike's criterion, of the whole model."),
        Column("aic_gain", "number", "How far that is below the best family's."),
    ),
)

FAILURE_MODES = Table(
    "failure_modes",
    "A Weibull for each failure mode with the others censored, and what removing it would gain."
    " Ages over ten times those observed are empty.",
    (
        COMPONENT,
        MODE,
        Column("failures", "number", "Modelled failures of this mode."),
        Column(
            "status", "text", "That of its Weibull fit. Unless `ok`, a constant rate stands in."
        ),
        *with_limits("shape", "Its Weibull shape."),
        Column("scale", "number", "Its characteristic life, were it the only mode."),
        *(
            Column(f"{name}_combined", "number", f"The {title} with every mode at work.")
            for name, title in _AGES.items()
        ),
        *(
            Column(f"{name}_without", "number", f"The {title} if this mode were removed.")
            for name, title in _AGES.items()
        ),
        Column("b10_gain", "number", "The share by which B10 would then grow."),
        Column("mean_gain", "number", "The share by which the mean life would."),
        Column("extrapolated", "flag", "Most parts would then outlive the ages observed."),
    ),
)

CUMULATIVE_INCIDENCE = Table(
    "cumulative_incidence",
    "Step curves of the share of parts that have failed by each mode. At most 200 points each.",
    (
        COMPONENT,
        MODE,
        TIME,
        Column("incidence", "number", "Share of parts that fail in this way by that age."),
        Column("se", "number", "Its standard error; empty for rough ages."),
        *LIMITS,
    ),
)
