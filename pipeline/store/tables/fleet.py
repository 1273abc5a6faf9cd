"""Tables about the whole fleet's records and lives."""

from partlife.pipeline.store.schema import COMPONENT, LIFE_KEY, Column, Table

SOURCE = (
    Column("source_file", "text", "The export, relative to the project folder; `#` adds a sheet."),
    Column("source_row", "integer", "The line of a text file, or the row of a sheet."),
)
RECORD_ID = Column("record_id", "text", "The id of the record that ended the life, if it has one.")
AGES = (
    Column("entry", "number", "Age from which a failure would have been recorded."),
    Column("time", "number", "Age at exit: at failure, when found failed, or when censored."),
    Column("lower", "number", "Last age known to work; below `time` only if found failed."),
    Column("event", "flag", "Whether the life ended in a recorded failure."),
    Column("count", "number", "How many equal lives the row stands for."),
)
FINDING = Column("finding", "text", "A later inspection: `confirmed` or `no_fault_found`.")
INSPECTION_PROBABILITY = Column(
    "inspection_probability", "number", "The probability with which it was drawn for inspection."
)
FAILURE_MODE = Column("failure_mode", "text", "How the part failed, if the record says.")
SERIAL = Column("serial", "text", "The part's serial number, if the records give one.")
START_CLOCK = Column(
    "start_clock", "number", "The life's start on the time scale: days since 1970, or total usage."
)
END_CLASS = Column(
    "end_class", "text", "`failure`, `interval`, `left`, `preventive`, `retired` or `running`."
)

RECORDS = Table(
    "records",
    "The ledger: one row for each input row, and what became of it.",
    (
        *SOURCE,
        Column("status", "text", "`used`, `merged`, `skipped` or `rejected`."),
        Column("reason", "text", "Why, for a row that was not simply used."),
        Column("detail", "text", "The offending value, or the row that this one merged into."),
    ),
)

EVENT_LOG = Table(
    "events",
    "One row for each event. A row of the log that names several parts is several events.",
    (
        Column("component", "text", "The component; empty for an alarm that names none."),
        Column("machine_id", "text", "The machine."),
        Column("position", "text", "Where the part sits, if the record says."),
        Column("kind", "text", "`failure`, `preventive`, `repair`, `inspection` or `alarm`."),
        Column("date", "timestamp", "When it happened."),
        Column("clock", "number", "The same on the time scale: days since 1970, or total usage."),
        Column("record_id", "text", "The work order or notification."),
        Column("text", "text", "What the record says."),
        Column("cost", "number", "Its cost; a row's cost is shared among the parts it names."),
        Column("downtime_hours", "number", "How long the machine stood, shared likewise."),
        Column("ended", "timestamp", "When the job ended, if the record says."),
        Column("quantity", "number", "How many parts were used, less those returned."),
        FAILURE_MODE,
        SERIAL,
        Column(
            "placed_by", "text", "What gave the component: its `column`, or a word of the text."
        ),
        *SOURCE,
    ),
)

LIFETIMES = Table(
    "lifetimes",
    "Every life of every part, modelled or not. Ages are on the project's time scale.",
    (
        COMPONENT,
        *LIFE_KEY,
        RECORD_ID,
        Column("start_class", "text", "`known`, `left_truncated` or `unknown`."),
        END_CLASS,
        Column("modelled", "flag", "Whether the life is in `time_to_event`."),
        Column("reason", "text", "Why it is not modelled."),
        *AGES,
        FINDING,
        Column("installed", "timestamp", "When the machine was installed, if known."),
        Column("start_date", "timestamp", "When the life began, if known."),
        Column("end_date", "timestamp", "When it ended; `as_of` for a running part."),
        START_CLOCK,
        Column("usage_per_day", "number", "How fast a running part ages: 1 on a scale of days."),
        *SOURCE,
        FAILURE_MODE,
        SERIAL,
        INSPECTION_PROBABILITY,
    ),
    covariates=True,
)

TIME_TO_EVENT = Table(
    "time_to_event",
    "The modelled lives. Schema `tte` holds them again as one view for each component.",
    (COMPONENT, *LIFE_KEY, RECORD_ID, END_CLASS, *AGES, FINDING, START_CLOCK, FAILURE_MODE),
    covariates=True,
)

DATA_WARNINGS = Table(
    "data_warnings",
    "What in the input may bias the answers, and what was decided while reading it.",
    (
        Column("code", "text", "The kind of problem."),
        Column("severity", "text", "`warning` may bias results; `note` reports a decision."),
        Column("message", "text", "What was seen and how to mend it."),
    ),
)
