"""From events and the machines' watches to what the statistics of repairs take."""

import numpy as np
import pandas as pd

from partlife.pipeline.repairs.figures import Jobs
from partlife.pipeline.store.schema import Table

FAILED = ("failure", "repair")
DAY = np.timedelta64(1, "D")


def watched(machines: pd.DataFrame) -> pd.DataFrame:
    return machines[machines["clock_until"] > machines["clock_from"]].reset_index(drop=True)


def jobs_of(events: pd.DataFrame, machines: pd.DataFrame, time_scale: str) -> Jobs:
    """The events within the watches of `machines`, which have all been `watched`.

    A machine's age is its meter, or the days since its installation or else since its watch began.
    """
    start, end = (machines[name].to_numpy(np.float64) for name in ("clock_from", "clock_until"))
    since, until = (machines[name].to_numpy() for name in ("watched_from", "watched_until"))
    if time_scale == "days":
        origin = start - np.nan_to_num((since - machines["installed"].to_numpy()) / DAY)
    else:
        origin = np.zeros(len(start))
    origin = np.minimum(origin, start)
    machine = pd.Index(machines["machine_id"]).get_indexer(pd.Index(events["machine_id"]))
    clock, date = events["clock"].to_numpy(np.float64), events["date"].to_numpy()
    inside = (date >= since[machine]) & (date <= until[machine])
    inside &= (machine >= 0) & ~np.isnan(clock)
    machine, events = machine[inside], events[inside]
    return Jobs(
        start - origin,
        end - origin,
        (until - since) / DAY,
        machine,
        clock[inside] - origin[machine],
        events["kind"].isin(FAILED).to_numpy(),
        events["cost"].to_numpy(np.float64),
        events["downtime_hours"].to_numpy(np.float64),
        int((events["kind"] == "repair").sum()),
    )


def by_machine(table: Table, figures: pd.DataFrame, machines: pd.DataFrame) -> pd.DataFrame:
    """With every column of `table`: a lone machine has nothing to be compared with."""
    return figures.assign(machine_id=machines["machine_id"]).reindex(columns=table.names)
