"""The simulated history, as a maintenance system would export it."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Ints
from partlife.pipeline.simulation.catalogue import Specification
from partlife.pipeline.simulation.history import FIRST_DAY, LAST_DAY, YEAR
from partlife.pipeline.simulation.wording import descriptions

READING_INTERVAL_DAYS = 91
# Each yearly export repeats the last weeks of the one before.
OVERLAP_DAYS = 45
# How often the component's column is filled in: for a replacement, and for other work.
CODED_SHARES = (0.6, 0.25)


def date_texts(days: Ints, pattern: str = "%Y-%m-%d") -> pd.Index:
    calendar = pd.date_range(FIRST_DAY, periods=LAST_DAY + 1).strftime(pattern)
    return calendar[days]


def _numbered(prefix: str, first: int, count: int) -> pd.Index:
    return prefix + pd.RangeIndex(first, first + count).astype(str)


def machine_ids(machines: pd.DataFrame) -> pd.Index:
    return _numbered("EQ-", 100_001, len(machines))


def _part_source(aftermarket: pd.Series) -> pd.Index:
    return pd.Index(["original", "aftermarket"])[aftermarket.to_numpy(np.int64)]


def register(machines: pd.DataFrame) -> pd.DataFrame:
    last_dates = date_texts(machines["last_day"].to_numpy(), "%d.%m.%Y")
    return pd.DataFrame(
        {
            "Equipment No": machine_ids(machines),
            "Description": "Simulated loader",
            "Commissioned": date_texts(machines["installed"].to_numpy(), "%d.%m.%Y"),
            "Decommissioned": last_dates.where(machines["retired"], ""),
            "site": machines["site"],
            "load": machines["load"],
            "part_source": _part_source(machines["aftermarket"]),
        }
    )


def _engine_hours(machines: pd.DataFrame, machine: Ints, day: Ints) -> Ints:
    """Use swings by a fifth over the year, so hours are not quite proportional to age."""
    installed = machines["installed"].to_numpy()[machine]
    turn = 2 * np.pi / YEAR
    days_worked = day - installed + 0.2 * (np.sin(turn * day) - np.sin(turn * installed)) / turn
    hours: Ints = np.round(days_worked * machines["hours_per_day"].to_numpy()[machine]).astype(int)
    return hours


def readings(machines: pd.DataFrame) -> pd.DataFrame:
    """The hour meter at installation, every quarter, and on the machine's last day."""
    installed, last_day = machines["installed"].to_numpy(), machines["last_day"].to_numpy()
    counts = -((installed - last_day) // READING_INTERVAL_DAYS) + 1
    machine = np.repeat(np.arange(len(machines)), counts)
    visit = np.arange(len(machine)) - (np.cumsum(counts) - counts)[machine]
    day = np.minimum(installed[machine] + visit * READING_INTERVAL_DAYS, last_day[machine])
    return pd.DataFrame(
        {
            "Equipment No": machine_ids(machines)[machine],
            "Reading Date": date_texts(day),
            "Engine Hours": _engine_hours(machines, machine, day),
        }
    )


def work_orders(
    jobs: pd.DataFrame,
    machines: pd.DataFrame,
    components: list[Specification],
    random: np.random.Generator,
) -> pd.DataFrame:
    """One order for each job. A premature replacement is booked as a breakdown like any other."""
    machine, day = jobs["machine"].to_numpy(), jobs["day"].to_numpy()
    finding = np.where(jobs["cause"] == "premature", "no_fault_found", "confirmed")
    renewal = jobs["renewal"]
    coded = random.random(len(jobs)) < np.where(renewal, *CODED_SHARES)
    # The project file has no words for the rare parts.
    coded |= ~jobs["component"].isin([each.name for each in components]).to_numpy()
    return pd.DataFrame(
        {
            "Work Order": _numbered("WO-", 4_000_001, len(jobs)),
            "Equipment No": machine_ids(machines)[machine],
            "Completed": date_texts(day),
            "Order Type": np.where(jobs["kind"].isin(["preventive", "inspection"]), "PM02", "PM01"),
            "Short Text": descriptions(jobs, components, random),
            "Component": jobs["component"].where(coded, ""),
            "Actual Cost": jobs["cost"],
            "Down Hrs": jobs["hours"],
            "Status": "CLOSED",
            "Engine Hours": _engine_hours(machines, machine, day),
            "part_source": _part_source(jobs["aftermarket"].eq(True)).where(renewal, ""),
            "Inspection": np.where(jobs["inspected"].eq(True), finding, ""),
        }
    )


# What is wrong with the row, and the cells that make it so.
_FLAWS = (
    ("cancelled", "Status", "CANCELLED"),
    ("cancelled", "Status", "CANCELLED"),
    ("cancelled", "Status", "CANCELLED"),
    ("machine not in the register", "Equipment No", "EQ-TEST"),
    ("no machine", "Equipment No", ""),
    ("names no part", ["Component", "Short Text"], ""),
    ("impossible date", "Completed", "2024-02-30"),
    ("before installation", "Completed", "2014-06-17"),
    ("unknown order type", "Order Type", "PM09"),
)


def bad_orders(orders: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Spoilt copies of real orders, with a `flaw`; none where they would swamp a tiny export."""
    flaws = _FLAWS[: len(orders) // 10]
    bad = orders.iloc[np.sort(random.choice(len(orders), len(flaws), replace=False))].copy()
    bad["Work Order"] = _numbered("WO-", 3_000_001, len(bad))
    for row, (_, column, cell) in zip(bad.index, flaws, strict=True):
        bad.loc[row, column] = cell
    return bad.assign(flaw=[flaw for flaw, _, _ in flaws])


def yearly_exports(orders: pd.DataFrame, bad: pd.DataFrame) -> dict[int, pd.DataFrame]:
    """The orders by year. Each bad one follows the order that it was copied from, once."""
    dates = pd.to_datetime(orders["Completed"], format="%Y-%m-%d")
    year, year_soon = dates.dt.year, (dates + pd.Timedelta(days=OVERLAP_DAYS)).dt.year
    exports = {}
    for exported in year.unique():
        good = orders[(year == exported) | (year_soon == exported)]
        spoilt = bad.loc[year[bad.index] == exported, list(orders.columns)]
        exports[int(exported)] = pd.concat([good, spoilt]).sort_index(kind="stable")
    return exports
