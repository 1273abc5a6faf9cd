"""Tables of how often things fail, mended or replaced, and of what that costs."""

from partlife.pipeline.store.schema import COMPONENT, Column, Table
from partlife.pipeline.store.tables.curves import with_limits

MACHINE = Column("machine_id", "text", "The machine.")
FIGURES = (
    Column("failures", "integer", "Events of the kinds `failure` and `repair` while watched."),
    Column("watched", "number", "How long it was watched, on the project's time scale."),
    *with_limits("mtbf", "Mean time between failures of one machine: `watched` over `failures`."),
    *with_limits("mttr_hours", "Mean time to repair, of the failures that have a downtime."),
    *with_limits("availability", "Share of the calendar time that was not lost to failures."),
    Column("downtime_hours", "number", "All logged downtime, planned work included."),
    Column("cost", "number", "All logged cost, planned work included."),
    *with_limits("cost_per_year", "That cost, for one machine and year."),
    *with_limits("beta", "Crow-AMSAA's shape: above 1, failures come faster as a machine ages."),
    Column("trend_p_value", "number", "Of the likelihood-ratio test that `beta` is 1."),
    Column("trend", "text", "`worsening`, `improving`, `no_trend` or `too_few_failures`."),
)
COMPARED = (
    Column("expected_failures", "number", "Its failures if all machines were alike."),
    *with_limits("relative_rate", "Its failure rate over the fleet's, shrunk towards 1."),
    Column("worse_than_chance", "flag", "Whether it fails more than chance explains."),
)

REPAIR_SUMMARY = Table(
    "repair_summary",
    "How often each component fails, mended or replaced, what that costs, and its trend.",
    (
        COMPONENT,
        Column("machines", "integer", "Machines that carry it and were watched."),
        Column("repairs", "integer", "Those of `failures` that were mended, not replaced."),
        *FIGURES,
        Column("bunching", "number", "Above 1 if failures come in bunches; it widens all limits."),
    ),
)

MACHINE_REPAIRS = Table(
    "machine_repairs",
    "The same for each machine on which the component has had some work.",
    (COMPONENT, MACHINE, *FIGURES, *COMPARED),
)

REPAIR_CURVES = Table(
    "repair_curves",
    "The mean cumulative function of a machine's failures and repairs. At most 200 points.",
    (
        COMPONENT,
        Column("time", "number", "The machine's age; without an installation, the time watched."),
        Column("at_risk", "number", "Machines watched at that age."),
        Column("mean_failures", "number", "Mean number of failures of one machine by then."),
        Column("lower", "number", "Its lower 95% limit; empty with too few machines."),
        Column("upper", "number", "Its upper 95% limit."),
    ),
)

MACHINE_SUMMARY = Table(
    "machine_summary",
    "Each watched machine, over all its components. An order that names several is one failure.",
    (MACHINE, *FIGURES, *COMPARED),
)
