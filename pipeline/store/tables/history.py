"""Tables of what was said on earlier dates, and of what has moved since."""

from partlife.pipeline.store.schema import COMPONENT, Column, Table

HISTORY = Table(
    "history",
    "Each headline figure on each date. It is a copy of the project's folder `history`.",
    (
        COMPONENT,
        Column("as_of", "timestamp", "The end of observation; without dates, the day of refresh."),
        Column(
            "quantity",
            "text",
            "`weibull_shape`, `b10`, `failure_rate`, `stock`, `replacement_age`, `premature_share`;"
            " and for each horizon N `forecast_N_days`, `failure_forecast_N_days` and"
            " `repair_forecast_N_days`.",
        ),
        Column("estimate", "number", "The figure. An empty `replacement_age` is run to failure."),
        Column("lower", "number", "Its lower 95% limit; for a forecast, of the 90% interval."),
        Column("upper", "number", "Its upper limit."),
        Column("time_scale", "text", "The unit of ages and rates at the time."),
        Column("origin", "text", "`published` at the time, or `replayed` later."),
        Column("refreshed_at", "timestamp", "When it was published or replayed, in UTC."),
    ),
)

CHANGES = Table(
    "changes",
    "What has moved by more than chance since the last refresh or in recent months, worst first.",
    (
        Column("component", "text", "The component; empty for a machine."),
        Column("machine_id", "text", "A machine that is newly `worse_than_chance`."),
        Column(
            "quantity",
            "text",
            "`failures` or `repairs`, which came faster than forecast; a machine's `relative_rate`;"
            " or a quantity of `history`.",
        ),
        Column("since", "timestamp", "The `as_of` that it is compared with."),
        Column("earlier", "number", "The figure then; for a count, the number expected since."),
        Column("latest", "number", "The figure now; for a count, the number recorded since."),
        Column("p_value", "number", "For a count: the chance of so many if nothing had changed."),
    ),
)
