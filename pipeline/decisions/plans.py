"""Machines that the register says will be installed or retired after `as_of`."""

from datetime import datetime

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.days import days_after

# If this share of a fleet goes within these days, the dates only say when it was last seen.
_NEARLY_ALL, _AT_ONCE_DAYS = 0.9, 7


def with_planned(lifetimes: pd.DataFrame, machines: pd.DataFrame, as_of: datetime) -> pd.DataFrame:
    """A new part follows for each planned machine, counted as often as a machine now carries it."""
    is_planned = days_after(pd.Timestamp(as_of), machines["installed"]) > 0
    if not is_planned.any():
        return lifetimes
    planned = machines[is_planned]
    running = lifetimes[lifetimes["end_class"] == "running"]
    parts = planned[planned.columns.intersection(lifetimes.columns)].assign(
        life_number=1,
        start_class="known",
        end_class="running",
        entry=0.0,
        time=0.0,
        lower=0.0,
        count=max(running["machine_id"].count() / max(running["machine_id"].nunique(), 1), 1),
        start_date=planned["installed"],
        end_date=planned["installed"],
    )
    return pd.concat([lifetimes, parts.dropna(axis=1, how="all")], ignore_index=True)


def days_to_retirement(ids: pd.Series, machines: pd.DataFrame, as_of: datetime) -> Floats:
    """For the machine of each of `ids`; inf where none is planned."""
    days = days_after(pd.Timestamp(as_of), machines["retired"])
    planned, serving = days > 0, ~(days <= 0)
    soon = planned & (days <= _AT_ONCE_DAYS)
    if soon.sum() >= _NEARLY_ALL * serving.sum():
        planned &= ~soon
    if not planned.any():
        return np.full(len(ids), np.inf)
    rows = pd.Index(machines["machine_id"][planned]).get_indexer(pd.Index(ids))
    found: Floats = np.append(days[planned], np.inf)[rows]
    return found
