"""Tables of risk and of demand for spares."""

from partlife.pipeline.store.schema import COMPONENT, LIFE_KEY, Column, Table

HORIZON = Column("horizon_days", "number", "How far ahead, in days.")
FORECAST_MODEL = Column(
    "model", "text", "`flexible_weibull`, or `constant_rate` where replacements are too few."
)
DEMAND = (
    Column("parts", "integer", "Parts in service at the start."),
    Column("expected", "number", "Expected replacements of all kinds, repeats included."),
    Column("lower", "integer", "Lower end of the 90% prediction interval."),
    Column("upper", "integer", "Upper end of the 90% prediction interval."),
    Column("probability", "number", "The interval's chance: over 0.9, as counts are whole."),
    Column(
        "expected_failures",
        "number",
        "Failures within `expected`; null if none is on record.",
    ),
    FORECAST_MODEL,
    Column("extrapolated", "flag", "Over a tenth of the demand falls past the observed ages."),
)
_NO_FORECAST = "`no_lives`, `no_failures`, `no_parts_in_service` or `no_usage_rate`"

RISK_RANKING = Table(
    "risk_ranking",
    "Each part in service, at each horizon: its chance of failing if it is left in place. "
    "A component with no ranking has one row for each horizon, whose status says why.",
    (
        COMPONENT,
        *LIFE_KEY,
        HORIZON,
        Column("rank", "integer", "1 for the component's riskiest part; equal risks share a rank."),
        Column("p_failure", "number", "Chance of a recorded failure, premature ones included."),
        Column("age", "number", "The part's age on the time scale; empty if unknown."),
        Column("count", "number", "How many equal parts the row stands for."),
        Column("basis", "text", "Whose hazard it has: `first_life`, `later_life`, `unknown_age`."),
        Column(
            "remaining_b10_days",
            "number",
            "Days until its chance of failure reaches 10%; empty past twice the observed ages.",
        ),
        Column("remaining_median_days", "number", "The same for 50%."),
        Column("remaining_extrapolated", "flag", "A remaining life ends past the observed ages."),
        Column(
            "usage_assumed", "flag", "Its usage rate is unknown, so the fleet's median is used."
        ),
        FORECAST_MODEL,
        Column("extrapolated", "flag", "The horizon takes it past the observed ages."),
        Column("status", "text", f"`ok`, {_NO_FORECAST}."),
    ),
)

SPARES_FORECAST = Table(
    "spares_forecast",
    "The spares that the machines now in service will use within each horizon.",
    (
        COMPONENT,
        HORIZON,
        *DEMAND,
        Column("status", "text", f"`ok`, `lives_too_short`, {_NO_FORECAST}."),
    ),
)

SPARES_STOCK = Table(
    "spares_stock",
    "The stock that covers demand until an order placed today arrives.",
    (
        COMPONENT,
        Column("lead_time_days", "number", "Days from ordering a spare to having it."),
        Column("service_level", "number", "The wanted chance of not running out in that time."),
        Column("stock", "integer", "The fewest spares that meet the service level."),
        *DEMAND,
        Column("status", "text", f"`ok`, `no_lead_time`, `lives_too_short`, {_NO_FORECAST}."),
    ),
)

SPARES_BACKTEST = Table(
    "spares_backtest",
    "Forecasts from earlier dates, made with only what was known then, beside what happened.",
    (
        COMPONENT,
        Column("forecast_date", "timestamp", "The date that the records were rewound to."),
        HORIZON,
        *DEMAND,
        Column("actual", "integer", "Replacements on the machines that were in service then."),
        Column("actual_failures", "integer", "The part of `actual` that was not preventive."),
        Column("covered", "flag", "Whether `actual` lies in the interval."),
    ),
)
