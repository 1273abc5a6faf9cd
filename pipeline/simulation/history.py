"""What really happens in the simulated fleet. Days count from the first installation."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.simulation.catalogue import Specification

FIRST_DAY = np.datetime64("2021-01-01")
LAST_DAY = 1461
LAST_INSTALLATION = 900
YEAR = 365.25

SITE_RATIOS = {"North pit": 1.0, "Harbour": 1.35, "Quarry": 0.75}
AVERAGE_LOAD = 60
AFTERMARKET_RATIO = 1.8
LATER_LIFE_RATIO = 1.7
AFTERMARKET_SHARE = {"first": 0.15, "later": 0.45}
# A season's factor is 1 plus this at its peak, and 1 less this half a year later.
SEASON_SWING = 0.75

PREMATURE_FRACTION = (0.1, 0.9)
PREVENTIVE_AGE = (450, 1100)
# The working days of three weeks, from Monday 4 September 2023.
CAMPAIGN_DAYS = 976 + np.array([day for day in range(19) if day % 7 < 5])
# A premature replacement can come at a tenth of the failure age, so ages matter this far out.
_AGES = np.geomspace(0.01, 11 * LAST_DAY, 4000)


def simulate_machines(count: int, random: np.random.Generator) -> pd.DataFrame:
    installed = random.integers(0, LAST_INSTALLATION, count)
    retired = random.random(count) < 0.03
    load = np.clip(np.round(random.normal(AVERAGE_LOAD, 10, count)), 25, 95)
    return pd.DataFrame(
        {
            "installed": installed,
            "retired": retired,
            "last_day": np.where(retired, random.integers(installed + 300, LAST_DAY), LAST_DAY),
            "site": random.choice(list(SITE_RATIOS), count, p=[0.45, 0.25, 0.3]),
            "load": load.astype(np.int64),
            "aftermarket": random.random(count) < AFTERMARKET_SHARE["first"],
            "hours_per_day": load / 6 * random.lognormal(0, 0.15, count),
        }
    )


def machine_ratios(component: Specification, machines: pd.DataFrame) -> Floats:
    load_steps = (machines["load"].to_numpy() - AVERAGE_LOAD) / 10
    ratios: Floats = machines["site"].map(SITE_RATIOS).to_numpy() * component.load_ratio**load_steps
    return ratios


def season(component: Specification, day: Floats | Ints) -> Floats:
    if component.peak_month is None:
        return np.ones(len(day))
    return 1 + SEASON_SWING * np.cos(2 * np.pi * (day / YEAR - (component.peak_month - 0.5) / 12))


def _failure_ages(
    component: Specification, fitted: Ints, ratio: Floats, random: np.random.Generator
) -> Floats:
    """With a season, failures are drawn at its peak and each is let pass by chance (thinning)."""
    cumulative_hazard = component.life.cumulative_hazard(_AGES)
    peak = 1 if component.peak_month is None else 1 + SEASON_SWING
    endured, age, working = np.zeros(len(ratio)), np.zeros(len(ratio)), np.arange(len(ratio))
    while len(working):
        endured[working] += random.exponential(size=len(working)) / (peak * ratio[working])
        age[working] = np.interp(endured[working], cumulative_hazard, _AGES, right=np.inf)
        if component.peak_month is None:
            break
        working = working[np.isfinite(age[working])]
        factor = season(component, fitted[working] + age[working])
        working = working[peak * random.random(len(working)) > factor]
    return age


def simulate_replacements(
    component: Specification, machines: pd.DataFrame, random: np.random.Generator
) -> pd.DataFrame:
    """One row for each replacement, drawn a generation of parts at a time.

    `aftermarket` describes the part that was fitted; `failure_age` the one that was removed.
    """
    machine_ratio, last_day = machine_ratios(component, machines), machines["last_day"].to_numpy()
    machine = np.arange(len(machines))
    day, aftermarket = machines["installed"].to_numpy(), machines["aftermarket"].to_numpy()
    called_in = np.zeros(len(machines))
    if component.campaign:
        chosen = random.random(len(machines)) < component.campaign
        called_in[chosen] = random.choice(CAMPAIGN_DAYS, chosen.sum())
    generations: list[pd.DataFrame] = []
    while size := len(machine):
        ratio = machine_ratio[machine] * np.where(aftermarket, AFTERMARKET_RATIO, 1)
        ratio *= LATER_LIFE_RATIO if generations else 1
        failure_age = _failure_ages(component, day, ratio, random)
        premature = random.random(size) < component.premature
        removal_age = failure_age * np.where(
            premature, random.uniform(*PREMATURE_FRACTION, size), 1
        )
        campaign_age = called_in[machine] - day
        swapped = (campaign_age > 0) & (campaign_age < removal_age)
        premature, removal_age = premature | swapped, np.where(swapped, campaign_age, removal_age)
        planned = random.random(size) < component.preventive
        planned_age = np.where(planned, random.uniform(*PREVENTIVE_AGE, size), np.inf)
        cause = np.select(
            [planned_age < removal_age, premature], ["preventive", "premature"], "failure"
        )
        end = day + np.ceil(np.minimum(removal_age, planned_age))
        seen = end < last_day[machine]
        machine, day = machine[seen], end[seen].astype(np.int64)
        aftermarket = random.random(len(machine)) < AFTERMARKET_SHARE["later"]
        generations.append(
            pd.DataFrame(
                {
                    "machine": machine,
                    "day": day,
                    "cause": cause[seen],
                    "failure_age": np.ceil(failure_age[seen]),
                    "aftermarket": aftermarket,
                }
            )
        )
    replacements = pd.concat(generations, ignore_index=True)
    inspected = random.random(len(replacements)) < component.inspected
    return replacements.assign(
        component=component.name, inspected=inspected & (replacements["cause"] != "preventive")
    )


def simulate_rare_failures(
    components: int, machines: pd.DataFrame, random: np.random.Generator
) -> pd.DataFrame:
    """One to four failures of each component, on days drawn evenly from a machine's service."""
    component = np.repeat(np.arange(components), random.integers(1, 5, components))
    machine = random.integers(0, len(machines), len(component))
    installed, last_day = (machines[name].to_numpy()[machine] for name in ("installed", "last_day"))
    names = np.array([f"Rare part {number + 1:04}" for number in range(components)], dtype=object)
    return pd.DataFrame(
        {
            "machine": machine,
            "day": random.integers(installed + 1, last_day),
            "cause": "failure",
            "failure_age": np.nan,
            "aftermarket": False,
            "component": names[component],
            "inspected": False,
        }
    )
