"""Tables about the components as a whole, and about the warehouse itself."""

from partlife.pipeline.store.schema import COMPONENT, Column, Table

COMPONENTS = Table(
    "components",
    "One row for each component: its headline results, and whether they are current.",
    (
        COMPONENT,
        Column("lives", "integer", "Modelled lives."),
        Column("failures", "integer", "Recorded failures among them."),
        Column(
            "status",
            "text",
            "`ok`; `no_lives`; `stale`, the last good result after a failed or skipped refresh; "
            "`failed` or `pending`, with no result yet.",
        ),
        Column("reason", "text", "Why the status is not `ok`."),
        Column("as_of", "timestamp", "The end of observation that the results rest on."),
        Column("refreshed_at", "timestamp", "When they were computed, in UTC."),
        Column("best_family", "text", "The best of the parametric families."),
        Column("hazard_shape", "text", "The shape of the hazard, where there is evidence of one."),
        Column("risk_group", "text", "`high`, `medium` or `low`, beside the other components."),
        Column("b10", "number", "The age by which 10% have failed; null if not reached."),
        Column("median", "number", "The age by which half have failed; null if not reached."),
        Column("max_age", "number", "The greatest age observed."),
        Column(
            "premature",
            "integer",
            "Recorded failures that were premature, by findings, a setting or the log's evidence; "
            "null where that is unknown.",
        ),
        Column("partition_key", "text", "Its partition in Dagster, and its page in the report."),
    ),
)

NOTES = Table(
    "notes",
    "Why a result is missing, and what to know when reading one.",
    (
        COMPONENT,
        Column("asset", "text", "The asset whose result the note is about."),
        Column("code", "text", "The kind of note."),
        Column("message", "text", "The note."),
    ),
)

PROVENANCE = Table(
    "provenance",
    "What each component's results were computed from.",
    (
        COMPONENT,
        Column("fingerprint", "text", "A hash of its lives, its settings and the code version."),
        Column("settings", "text", "Its settings, as JSON."),
        Column(
            "code_version", "text", "A hash of the source and the numerical libraries' versions."
        ),
    ),
)

WAREHOUSE_INFO = Table(
    "warehouse_info",
    "One row about this warehouse.",
    (
        Column("format_version", "integer", "The layout of the tables."),
        Column("partlife_version", "text", "The release that wrote it."),
        Column("as_of", "timestamp", "The end of observation; null with only ready tables."),
        Column("time_scale", "text", "The unit of every age: `days`, or a meter's name."),
        Column("lives", "text", "Which lives are modelled: `first` or `all`."),
    ),
)
