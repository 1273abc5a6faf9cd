"""Tables of risk and of demand for spares."""

from dataclasses import replace

from partlife.pipeline.store.schema import COMPONENT, LIFE_KEY, Column, Table

HORIZON = Column("horizon_days", "number", "How far ahead, in days.")
FORECAST_MODEL = Column(
    "model", "text", "`flexible_weibull`, or `constant_rate` where replacements are too few."
)
FORECAST_DATE = Column("forecast_date", "timestamp", "The date that the records were rewound to.")
COUNTED = Column("measure", "text", "`replacements` or `repairs`.")
LIMITS = (
    Column("lower", "integer", "Lower end of the 90% prediction interval."),
    Column("upper", "integer", "Upper end of the 90% prediction interval."),
)
NAIVE = Column(
    "naive", "text", "`last_90_days` (their rate) or `last_year` (same window): the better one."
)
VERDICT = (
    Column("covered", "flag", "Whether `actual` lies in the interval."),
    NAIVE,
    Column("naive_expected", "number", "What the naive forecast expected."),
    Column("naive_lower", "integer", "Lower end of its 90% Poisson interval."),
    Column("naive_upper", "integer", "Upper end of its 90% Poisson interval."),
)
DEMAND = (
    Column("parts", "integer", "Parts in service at the start."),
    Column("expected", "number", "Expected replacements of all kinds, repeats included."),
    *LIMITS,
    Column("probability", "number", "The interval's chance: over 0.9, as counts are whole."),
    Column(
        "expected_failures",
        "number",
        "Failures within `expected`; null if none is on record.",
    ),
    FORECAST_MODEL,
    Column("extrapolated", "flag", "Over a tenth of the demand falls past the observed ages."),
)
_NO_FORECAST = (
    "`no_lives`, `no_failures`, `only_campaigns`, `no_parts_in_service` or `no_usage_rate`"
)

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
    "The replacements within each horizon, on the machines in service and those that are planned.",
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
        Column(
            "stock",
            "integer",
            "The fewest spares that meet the service level, in units of `quantity`.",
        ),
        *DEMAND,
        Column("status", "text", f"`ok`, `no_lead_time`, `lives_too_short`, {_NO_FORECAST}."),
    ),
)

SPARES_BACKTEST = Table(
    "spares_backtest",
    "Forecasts from earlier dates, made with only what was known then, beside what happened.",
    (
        COMPONENT,
        FORECAST_DATE,
        HORIZON,
        *DEMAND,
        Column("actual", "integer", "Replacements on the machines that were in service then."),
        Column("actual_failures", "integer", "The part of `actual` that was not preventive."),
        *VERDICT,
    ),
)

REPAIRS_BACKTEST = Table(
    "repairs_backtest",
    "As `spares_backtest`, for the number of repairs.",
    (
        COMPONENT,
        FORECAST_DATE,
        HORIZON,
        Column("expected", "number", "Expected repairs."),
        *LIMITS,
        Column("actual", "integer", "Repairs on the machines that were in service then."),
        *VERDICT,
    ),
)

RISK_BACKTEST = Table(
    "risk_backtest",
    "Whether the parts that were ranked riskiest on earlier dates were the ones that failed.",
    (
        COMPONENT,
        FORECAST_DATE,
        HORIZON,
        Column("top_parts", "integer", "5% of the parts then in service."),
        Column("failures", "integer", "Parts then in service that failed within the horizon."),
        Column("caught", "number", "Those among the `top_parts` riskiest; ties are shared."),
        Column("caught_by_past_failures", "number", "The same, ranked by past failures alone."),
    ),
)

FORECAST_SKILL = Table(
    "forecast_skill",
    "The back-tests summed up: for each horizon, and in a row without one for them all.",
    (
        COMPONENT,
        COUNTED,
        HORIZON,
        Column("forecasts", "integer", "How many were tested."),
        Column("coverage", "number", "The share whose 90% interval held what happened."),
        Column("bias", "number", "Total expected over total actual, less 1."),
        Column("score", "number", "Mean interval score: the width, plus 20 times any miss."),
        NAIVE,
        Column("naive_score", "number", "The naive forecast's mean interval score."),
        Column("skill", "number", "1 - `score` / `naive_score`: above 0 if the model did better."),
        Column("naive_weight", "number", "The naive forecast's share in today's forecasts."),
    ),
)

DEMAND_FORECAST = Table(
    "demand_forecast",
    "What else will be used within each horizon, for each measure that the log records.",
    (
        COMPONENT,
        Column(
            "measure",
            "text",
            "`repairs`, `repair_cost`, `repair_downtime_hours`, `replacement_cost`, "
            "`replacement_downtime_hours` or `replacement_quantity`.",
        ),
        HORIZON,
        Column("expected", "number", "The expected total."),
        *(replace(limit, kind="number") for limit in LIMITS),
    ),
)

DEMAND_BY_MONTH = Table(
    "demand_by_month",
    "Each month of the year ahead, and of up to ten years past. Months are counted from `as_of`.",
    (
        COMPONENT,
        COUNTED,
        Column("month", "integer", "1 for the coming month, 0 for the one just ended."),
        Column("start_date", "timestamp", "The month follows this; empty for a ready table."),
        Column("end_date", "timestamp", "Its last moment."),
        Column("actual", "integer", "What was recorded, in a past month."),
        Column("expected", "number", "What is expected, in a coming month."),
        *LIMITS,
    ),
)

POLICY_DEMAND = Table(
    "policy_demand",
    "Replacements if the advised age were adopted today, in place of today's preventive work.",
    (
        COMPONENT,
        HORIZON,
        Column("replacement_age", "number", "`optimal_age` of `replacement_policy`."),
        Column("catch_up", "integer", "Parts past that age, which are replaced at once."),
        Column("expected", "number", "Expected replacements, the catch-up included."),
        *LIMITS,
        Column("expected_failures", "number", "Failures within `expected`."),
    ),
)
