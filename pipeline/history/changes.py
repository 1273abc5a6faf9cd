"""What has moved since the last refresh and the last month, by more than it ordinarily does."""

from collections.abc import Sequence

import pandas as pd
import pyarrow as pa

from partlife.pipeline.history.worsening import worsenings
from partlife.pipeline.store.connect import scratch
from partlife.pipeline.store.tables.history import CHANGES

MONTH_DAYS = 28
# The factor by which a replacement age must move. Cost is flat near the optimum, which wanders.
AGE_FACTOR = 1.25

# A stock must move by the Poisson deviation of a demand of that size; two estimates must each lie
# outside the other's limits.
_MOVES = f"""
    WITH entries AS (
        SELECT DISTINCT component, record.as_of, refreshed_at, today.as_of AS today
        FROM record JOIN (SELECT DISTINCT component, as_of FROM current) AS today USING (component)
        WHERE record.as_of < today.as_of OR (record.as_of = today.as_of AND superseded)
    ), baselines AS (
        FROM entries
        QUALIFY row_number() OVER (PARTITION BY component, as_of <= today - to_days({MONTH_DAYS})
            ORDER BY as_of DESC, refreshed_at DESC) = 1
        OR (row_number() OVER (PARTITION BY component ORDER BY as_of, refreshed_at) = 1
            AND as_of > today - to_days({MONTH_DAYS}))
    )
    SELECT component, quantity, was.as_of AS since, was.estimate AS earlier, now.estimate AS latest
    FROM (FROM record SEMI JOIN baselines USING (component, as_of, refreshed_at)) AS was
    JOIN current AS now USING (component, quantity, time_scale)
    WHERE CASE
        WHEN quantity = 'stock' THEN
            abs(now.estimate - was.estimate) >= greatest(2, sqrt(was.estimate))
        WHEN quantity = 'replacement_age' THEN (now.estimate IS NULL) != (was.estimate IS NULL)
            OR abs(ln(now.estimate / was.estimate)) > ln({AGE_FACTOR})
        WHEN quantity IN ('b10', 'weibull_shape', 'premature_share') THEN
            (now.estimate < was.lower AND was.estimate > now.upper)
            OR (now.estimate > was.upper AND was.estimate < now.lower)
    END
    QUALIFY row_number() OVER (
        PARTITION BY component, quantity ORDER BY was.as_of DESC, refreshed_at DESC) = 1
    ORDER BY list_position(['replacement_age', 'stock'], quantity), component, quantity"""

# One that hovers at the threshold is new only the first time in a year.
_MACHINES = f"""
    WITH named AS (
        SELECT machine_id, now.as_of AS today, now.estimate AS latest, min(record.as_of) AS first
        FROM current AS now JOIN record USING (machine_id)
        WHERE record.as_of BETWEEN now.as_of - INTERVAL 1 YEAR AND now.as_of GROUP BY ALL
    )
    SELECT machine_id, 'relative_rate' AS quantity, max(as_of) AS since, latest
    FROM named JOIN (SELECT as_of FROM record WHERE quantity = 'worst_machines') ON as_of < first
    WHERE first > today - to_days({MONTH_DAYS}) GROUP BY ALL ORDER BY latest DESC, machine_id"""


def changes(
    current: pa.Table,
    record: pa.Table,
    alerts: pa.Table,
    events: Sequence[pa.Table],
    machines: pa.Table,
) -> tuple[pa.Table, pd.DataFrame]:
    """The table `changes`, and its rows that call for an alert.

    current: the headlines being published. record: all that is on record, those included.
    """
    with scratch() as said:
        for name, table in {"current": current, "record": record, "alerts": alerts}.items():
            said.register(name, table)
        faster = worsenings(said, events, machines)
        moved = [said.sql(query).df() for query in (_MACHINES, _MOVES)]
    frames = (frame.reindex(columns=CHANGES.names) for frame in (faster, *moved))
    unheard = faster[faster["is_news"]] if len(faster) else faster
    return pa.concat_tables(map(CHANGES.conform, frames)), unheard
