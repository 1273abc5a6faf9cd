"""Do the spares intervals hold on simulated fleets with a calendar, or with yearly inspections?"""

# mypy: allow-untyped-calls

import argparse
from itertools import product

import numpy as np
import pandas as pd

from partlife.pipeline.decisions.backtest import Replacements, rewind
from partlife.pipeline.decisions.demand import fit_demand
from partlife.pipeline.decisions.service import build_service
from tests.support.calendar import FIRST_DATE, simulate_fleet
from tests.support.components import make_component

HORIZONS = (30, 90, 365)
FLEET_SIZES = (100, 500, 3000)
SHAPES = (0.8, 1.5, 3.0)
# The season's amplitude, the drift in a year and the shock in a month, on the log hazard.
CALENDARS = {
    "none": (0, 0, 0),
    "season": (0.7, 0, 0),
    "drift": (0, 0.25, 0),
    "shocks": (0, 0, 0.45),
    "all three": (0.5, 0.2, 0.35),
}
Row = dict[str, object]


def calendar_factor(kind: str, days: int, random: np.random.Generator) -> np.ndarray:
    season, drift, shock = CALENDARS[kind]
    logs = season * np.cos(2 * np.pi * (np.arange(days) / 365.25 + random.random()))
    logs += np.cumsum(random.normal(0, drift / np.sqrt(365), days))
    return np.exp(logs + random.normal(0, shock, days).repeat(30)[:days])


def outcome(lifetimes: pd.DataFrame, date: pd.Timestamp | None, later: np.ndarray) -> list[Row]:
    model = fit_demand(build_service(lifetimes, [], None, date))
    rows: list[Row] = []
    for days in HORIZONS:
        demand, actual = model.within(days), int((later <= days).sum())
        covered = demand.interval.lower <= actual <= demand.interval.upper
        rows.append(
            {"horizon": days, "expected": demand.expected, "actual": actual, "covered": covered}
        )
    return rows


def calendar_trial(kind: str, size: int, shape: float, random: np.random.Generator) -> list[Row]:
    known = int(random.integers(3 * 365, 8 * 365))
    lifetimes = simulate_fleet(calendar_factor(kind, known + 366, random), size, shape, random)
    date = FIRST_DATE + pd.Timedelta(days=known)
    rewound = rewind(lifetimes, date)
    running = rewound.index[rewound["end_class"] == "running"]
    return outcome(rewound, date, Replacements(lifetimes).after(date, running)[0])


def inspection_trial(size: int, shape: float, random: np.random.Generator) -> list[Row]:
    """Yearly cohorts, each inspected on its anniversaries, the last of which is today."""
    age, life = 365.0 * random.integers(1, 6, size), 2000 * random.weibull(shape, size)
    failed, found = life < age, 365 * np.ceil(life / 365)
    component = make_component(
        np.where(failed, found, age),
        failed,
        lower=np.where(failed, found - 365, age),
        end_class=np.where(failed, "interval", "running"),
    )
    lives = 2000 * random.weibull(shape, ((~failed).sum(), 8))
    lives[:, 0] = (life - age)[~failed]
    return outcome(component.lifetimes, None, lives.cumsum(axis=1).ravel())


def _row(label: str, trials: pd.DataFrame) -> str:
    error = trials["expected"].sum() / trials["actual"].sum() - 1
    return f"| {label} | {len(trials):,} | {error:+.1%} | {trials['covered'].mean():.1%} |"


def report(repeats: int, seed: int) -> str:
    rows = []
    cases = product([*CALENDARS, "yearly inspections"], FLEET_SIZES, SHAPES, range(repeats))
    for number, (kind, size, shape, _) in enumerate(cases):
        fleet = size, shape, np.random.default_rng([seed, number])
        found = calendar_trial(kind, *fleet) if kind in CALENDARS else inspection_trial(*fleet)
        rows += [row | {"kind": kind, "machines": size} for row in found]
    trials = pd.DataFrame(rows)
    lines = ["| fleets | forecasts | total demand | covered |", "|---" * 4 + "|"]
    lines += [_row(str(kind), group) for kind, group in trials.groupby("kind", sort=False)]
    unsteady = trials[trials["kind"].isin(list(CALENDARS)[1:])]
    lines.append(_row("any calendar", unsteady))
    for column in ("horizon", "machines"):
        groups = unsteady.groupby(column)
        lines += [_row(f"any calendar, {column} {value}", group) for value, group in groups]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10, help="of each kind, size and shape")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(report(arguments.repeats, arguments.seed))


if __name__ == "__main__":
    main()
