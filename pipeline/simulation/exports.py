"""The simulated history, as a maintenance system would export it."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Ints
from partlife.pipeline.simulation.history import FIRST_DAY, LAST_DAY

READING_INTERVAL_DAYS = 91
# Each yearly export repeats the last weeks of the one before.
OVERLAP_DAYS = 45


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
    turn = 2 * np.pi / 365.25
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


def work_orders(replacements: pd.DataFrame, machines: pd.DataFrame) -> pd.DataFrame:
    """One order for each replacement. A premature one is booked as a breakdown like any other."""
    machine, day = replacements["machine"].to_numpy(), replacements["day"].to_numpy()
    cause = replacements["cause"]
    finding = np.where(cause == "premature", "no_fault_found", "confirmed")
    return pd.DataFrame(
        {
            "Work Order": _numbered("WO-", 4_000_001, len(replacements)),
            "Equipment No": machine_ids(machines)[machine],
            "Component": replacements["component"],
            "Order Type": np.where(cause == "preventive", "PM02", "PM01"),
            "Completed": date_texts(day),
            "Status": "CLOSED",
            "Engine Hours": _engine_hours(machines, machine, day),
            "part_source": _part_source(replacements["aftermarket"]),
            "Inspection": np.where(replacements["inspected"], finding, ""),
        }
    )


# What is wrong with the row, and the cell that makes it so.
_FLAWS = (
    ("cancelled", "Status", "CANCELLED"),
    ("cancelled", "Status", "CANCELLED"),
    ("cancelled", "Status", "CANCELLED"),
    ("machine not in the register", "Equipment No", "EQ-TEST"),
    ("no machine", "Equipment No", ""),
    ("no component", "Component", ""),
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
