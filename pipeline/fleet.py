"""What the records and lifetimes stages hand to the rest."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.store.coded import decoded

# Each code that a `DataWarning` of severity "warning" can have, and what its absence shows.
WARNING_CODES: dict[str, str] = {
    "lost_records": "No component, and no large share of the records, has vanished.",
    "rejected_rows": "No input row was rejected.",
    "unreadable_values": "Every covariate, meter, amount and finding could be read.",
    "reused_record_ids": "A repeated record id looks like a correction of the same event.",
    "swapped_dates": "No column looks as if a spreadsheet had swapped its days and months.",
    "stray_quotes": "No quote runs on over lines that look like rows.",
    "cut_off": "No file seems to end in the middle of a value.",
    "unread_exports": "No file or sheet that looks like one of the exports is left unread.",
    "no_register": "A register lists the machines, so those that never failed are counted.",
    "old_machines": "The log goes back to the machines' installation, or `log_start` is set.",
    "late_as_of": "The log reaches `as_of`.",
    "stray_date": "No event or installation is dated far from all others.",
    "export_order": "Where exports disagree, the one that stands looks like the newest.",
    "unmatched_reversals": "Every reversal or return has a booking to cancel.",
    "split_components": "No cell had to be read as several components.",
    "many_components": "`component` holds names, not free text.",
    "silent_machines": "No machine falls silent for far longer than its own pace.",
    "unstated_positions": "Replacements say which of a machine's several parts they renew.",
    "doubtful_serials": "No serial number is in two places at once.",
    "hidden_failures": "Parts whose failures only an inspection reveals have inspections.",
    "impossible_pace": "No meter reading implies an impossible pace.",
    "mixed_meters": "The readings look like those of one meter.",
    "unknown_component": "Every component named in the settings occurs in the records.",
    "meter_resets": "No meter was reset.",
    "backward_readings": "No meter reading is out of order.",
    "no_usage": "Every machine has the meter readings that its parts' ages need.",
    "overlapping_lives": "No life is said to start before the previous one ended.",
    "no_modelled_lives": "Every component has lives that can be modelled.",
}

# What a component is told of its machines' other rows, and within how long of one of its failures.
NEARBY = pa.schema(
    dict.fromkeys(("machine_id", "component", "position", "kind"), pa.string())
    | {"date": pa.timestamp("us"), "text": pa.string()}
)
NEARBY_DAYS = 28


@dataclass(frozen=True)
class DataWarning:
    code: str
    message: str
    severity: Literal["warning", "note"] = "warning"


@dataclass(frozen=True, eq=False)
class Records:
    """The exports, typed and accounted for.

    ledger: the `records` table.
    events, machines, readings, ready: the rows in use, sorted by their content, each with its
        source file and row; `pipeline.records.layout` lists their columns. Without a register,
        `machines` holds those that the log names. `readings` includes the events' meter values.
    unplaced: the log's rows that name no component: alarms in use, and skipped texts.
    planned: the register's machines that are installed after `as_of`.
    texts: for `check`, each part that a text names, or none, before any rows are merged.
    as_of: the end of observation, stated or inferred; None where there are only ready tables.
    The ledger's text may be coded, and so may the events' component, machine and source file.
    """

    ledger: pa.Table
    events: pa.Table
    machines: pa.Table
    readings: pa.Table
    ready: pa.Table
    unplaced: pa.Table
    planned: pa.Table
    as_of: datetime | None
    warnings: tuple[DataWarning, ...]
    texts: pa.Table | None = None


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Every life in the fleet.

    blocks: the `lifetimes` table in pieces of whole components, sorted by component and then in
        an order that does not depend on the input's.
    readings: `machine_id`, `date`, `clock` and the time-varying covariates, sorted; no rows if
        there are no such covariates.
    log: the `events` table, sorted likewise, less the columns that no source gives.
    machines: when each machine was watched, with the register's other columns.
    nearby: the rows around each failure, sorted by the failed component, which is in `near`.
    meter: `machine_id`, `date` and `clock` of every reading of the time scale; none on days.
    resolution: the smallest age that the log can tell from 0; None to infer it from the ages.
    warnings: those of this stage alone.
    Any column of `blocks`, `log` and `nearby` may be coded.
    """

    blocks: tuple[pa.Table, ...]
    readings: pa.Table
    log: pa.Table
    machines: pa.Table
    nearby: pa.Table
    meter: pa.Table
    resolution: float | None
    warnings: tuple[DataWarning, ...]

    def columns(self, *names: str) -> pa.Table:
        """Some columns of `table`, without the cost of the others."""
        return pa.concat_tables(decoded(block.select(names)) for block in self.blocks)

    def counts(self, name: str) -> Counter[Any]:
        """How many lives have each value of a column."""
        found: Counter[Any] = Counter()
        for block in self.blocks:
            for group in pc.value_counts(block[name]).to_pylist():
                found[group["values"]] += group["counts"]
        return found

    @cached_property
    def table(self) -> pa.Table:
        return self.columns(*self.blocks[0].column_names)

    @cached_property
    def events(self) -> pa.Table:
        return decoded(self.log)
