"""Each machine's figures over all its components, which no one component's step can give."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from partlife.pipeline.steps.repairs.jobs import FAILED, by_machine, jobs_of, watched
from partlife.pipeline.store.connect import scratch
from partlife.pipeline.store.tables.repairs import MACHINE_SUMMARY

_WATCH = ["machine_id", "installed", "watched_from", "watched_until", "clock_from", "clock_until"]
_EVENT = ["component", "machine_id", "date", "clock", "kind", "cost", "downtime_hours"]

# Sorted by content, and on one thread, so that sums do not depend on the order of the input.
_ORDERS = f"""
    SELECT machine_id, date, clock, coalesce(min(kind) FILTER (kind IN {FAILED}), '') AS kind,
        sum(cost) AS cost, sum(downtime_hours) AS downtime_hours
    FROM events GROUP BY source_file, source_row, machine_id, date, clock ORDER BY ALL"""

# A machine that carries more components, or worse ones, is expected to fail more.
_RATES = f"""
    WITH carried AS (SELECT DISTINCT component, machine_id FROM lives), rates AS (
        SELECT component, any_value(failures) / sum(clock_until - clock_from) AS rate
        FROM carried JOIN machines USING (machine_id) JOIN (
            SELECT component, count(*) AS failures FROM events WHERE kind IN {FAILED} GROUP BY ALL
        ) USING (component) GROUP BY component
    )
    SELECT machine_id, sum(rate) AS rate FROM carried JOIN rates USING (component) GROUP BY ALL"""


def machine_summary(
    events: Sequence[pa.Table], lives: Sequence[pa.Table], fleet: pa.Table, time_scale: str
) -> pa.Table:
    """`events` and `lives` are pieces of those tables, and `fleet` has the machines' watches."""
    if (machines := watched(fleet.select(_WATCH).to_pandas())).empty:
        return MACHINE_SUMMARY.arrow.empty_table()
    with scratch() as connection:
        connection.register("machines", machines)
        connection.register("events", _joined(events, [*_EVENT, "source_file", "source_row"]))
        connection.register("lives", _joined(lives, ["component", "machine_id"]))
        orders, rates = (connection.sql(query).df() for query in (_ORDERS, _RATES))
    jobs = jobs_of(orders, machines, time_scale)
    rate = machines["machine_id"].map(rates.set_index("machine_id")["rate"])
    exposure = jobs.histories.watched * np.nan_to_num(rate.to_numpy(np.float64))
    return MACHINE_SUMMARY.conform(
        by_machine(MACHINE_SUMMARY, jobs.for_machines(exposure), machines)
    )


def _joined(pieces: Sequence[pa.Table], names: list[str]) -> pa.Table:
    return pa.concat_tables(piece.select(names) for piece in pieces)
