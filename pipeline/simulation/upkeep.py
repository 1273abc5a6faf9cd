"""The simulated work that renews no part, and what every job costs."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.simulation.catalogue import Specification
from partlife.pipeline.simulation.history import LAST_DAY, YEAR, machine_ratios, season

BAD_MACHINE_SHARE, BAD_MACHINE_RATIO = 0.006, 6
SURGE_DAY, SURGE_RATIO = LAST_DAY - 58, 3.5
# For one machine.
INSPECTIONS_A_YEAR, ODD_JOBS_A_YEAR = 0.015, 0.08
# The mean cost and hours of downtime. What a replacement costs is its component's.
MEAN_COST = {"repair": 420, "inspection": 90, "other": 180}
MEAN_HOURS = {"failure": 14, "preventive": 4, "repair": 3, "inspection": 1, "other": 1.5}
COST_SPREAD, HOURS_SPREAD = 0.3, 0.6


def choose_bad_machines(count: int, random: np.random.Generator) -> Ints:
    return np.sort(random.choice(count, round(BAD_MACHINE_SHARE * count), replace=False))


def simulate_upkeep(
    component: Specification, machines: pd.DataFrame, bad: Ints, random: np.random.Generator
) -> pd.DataFrame:
    """Repairs and inspections. Neither changes when the part fails."""
    rate = component.repairs_a_year * machine_ratios(component, machines)
    rate[bad] *= BAD_MACHINE_RATIO
    days = np.arange(LAST_DAY)
    surge = np.where(component.surge & (days >= SURGE_DAY), SURGE_RATIO, 1)
    calendar = season(component, days) * surge
    # Drawn at the highest rate, and thinned to each day's.
    repairs = _arrivals(rate * calendar.max(), machines, random)
    repairs = repairs[random.random(len(repairs)) * calendar.max() < calendar[repairs["day"]]]
    inspections = _arrivals(INSPECTIONS_A_YEAR, machines, random)
    jobs = pd.concat([repairs.assign(cause="repair"), inspections.assign(cause="inspection")])
    return jobs.assign(component=component.name)


def simulate_odd_jobs(machines: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    return _arrivals(ODD_JOBS_A_YEAR, machines, random).assign(cause="other", component="")


def _arrivals(
    yearly: Floats | float, machines: pd.DataFrame, random: np.random.Generator
) -> pd.DataFrame:
    installed, last_day = machines["installed"].to_numpy(), machines["last_day"].to_numpy()
    counts = random.poisson(yearly * (last_day - installed) / YEAR)
    machine = np.repeat(np.arange(len(machines)), counts)
    day = random.integers(installed[machine] + 1, last_day[machine])
    return pd.DataFrame({"machine": machine, "day": day})


def booked(
    jobs: pd.DataFrame, components: list[Specification], random: np.random.Generator
) -> pd.DataFrame:
    """With what the workshop takes each job for, its cost and its hours of downtime."""
    kind = jobs["cause"].replace("premature", "failure")
    failure = jobs["component"].map({each.name: each.failure_cost for each in components})
    planned = jobs["component"].map({each.name: each.planned_cost for each in components})
    cost = kind.map(MEAN_COST).fillna(planned.where(kind == "preventive", failure))

    def about(mean: pd.Series, spread: float) -> pd.Series:
        return mean * random.lognormal(-(spread**2) / 2, spread, len(mean))

    return jobs.assign(
        kind=kind,
        renewal=kind.isin(["failure", "preventive"]),
        cost=about(cost, COST_SPREAD).round(2),
        hours=(2 * about(kind.map(MEAN_HOURS), HOURS_SPREAD)).round().clip(lower=1) / 2,
    )
