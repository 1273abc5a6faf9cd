"""Tables that say at what age to replace."""

from partlife.pipeline.store.schema import COMPONENT, Column, Table

REPLACEMENT_POLICY = Table(
    "replacement_policy",
    "The replacement age with the lowest long-run cost, or why there is none.",
    (
        COMPONENT,
        Column("policy", "text", "`replace_at_age` or `run_to_failure`; empty unless `ok`."),
        Column("optimal_age", "number", "On the time scale; empty for run to failure."),
        Column("saving", "number", "The share of the cost of running to failure that is saved."),
        Column("cost_rate", "number", "The policy's cost for one part and one unit of age."),
        Column(
            "run_to_failure_cost_rate",
            "number",
            "The same with no planned replacement; empty if no mean life is in sight.",
        ),
        Column("parts_overdue", "integer", "Parts in service that are past the optimal age."),
        Column("failure_cost", "number", "The cost of a replacement after failure."),
        Column("planned_cost", "number", "The cost of a planned replacement."),
        Column(
            "model",
            "text",
            "`corrected_weibull`, `failure_modes`, a model of `mixture_fits`, or a family.",
        ),
        Column("extrapolated", "flag", "The optimal age is past the observed ages."),
        Column(
            "saving_extrapolated",
            "flag",
            "Most parts outlive the observed ages, so the cost of running to failure, and with it "
            "the saving, rests on the model's tail.",
        ),
        Column("reason", "text", "Why this policy, or why none, in a sentence."),
        Column("status", "text", "`ok`, `no_costs`, or the status of the Weibull fit."),
        Column("failure_cost_source", "text", "`setting`, or `log` for the mean logged cost."),
        Column("planned_cost_source", "text", "The same for `planned_cost`."),
    ),
)

REPLACEMENT_COSTS = Table(
    "replacement_costs",
    "The long-run cost of replacing at each age, under the model of `replacement_policy`.",
    (
        COMPONENT,
        Column("age", "number", "The planned replacement age, on the time scale."),
        Column("cost_rate", "number", "Cost for one part and one unit of age."),
        Column("extrapolated", "flag", "The age is past the observed ages."),
    ),
)
