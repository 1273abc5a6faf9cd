"""A simulated fleet whose Weibull hazard is multiplied by a factor for each day."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from tests.support.components import make_component

FIRST_DATE = pd.Timestamp("2010-01-01")


def simulate_fleet(
    factor: Floats, size: int, shape: float, random: np.random.Generator, scale: float = 900.0
) -> pd.DataFrame:
    """Its lifetimes. Machines are installed through the first two years."""
    days = len(factor)
    installed = random.uniform(0, min(730, days / 3), size)
    born, left = installed.copy(), random.exponential(size=size)
    lives: list[tuple[float, ...]] = []
    for day, today in enumerate(factor):
        before, after = (np.maximum(at - born, 0) / scale for at in (day, day + 1))
        left -= today * (after**shape - before**shape)
        for machine in np.flatnonzero(left < 0).tolist():
            end = random.uniform(max(day, born[machine]), day + 1)
            lives.append((machine, born[machine], end, 1))
            born[machine], left[machine] = end, random.exponential()
    lives += [(machine, born[machine], days, 0) for machine in range(size)]
    machine, start, end, failed = np.array(sorted(lives)).T
    machine = machine.astype(int)
    return make_component(
        end - start,
        failed,
        machine_id=[f"M{each:05}" for each in machine],
        life_number=np.arange(len(machine)) - np.searchsorted(machine, machine) + 1,
        installed=date_on(installed[machine]),
        start_date=date_on(start),
        end_date=date_on(end),
    ).lifetimes


def date_on(days: Floats) -> pd.DatetimeIndex:
    return (FIRST_DATE + pd.to_timedelta(days, "D")).floor("us")
