"""Does the 90% interval for spares hold what follows? Simulated fleets, rewound by a year."""

import argparse
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from partlife.pipeline.decisions.backtest import Replacements, rewind
from partlife.pipeline.decisions.days import DAY
from partlife.pipeline.decisions.demand import fit_demand
from partlife.pipeline.decisions.service import build_service
from partlife.pipeline.simulation.catalogue import CATALOGUE, Specification, log_normal, weibull
from partlife.pipeline.simulation.history import (
    FIRST_DAY,
    LAST_DAY,
    simulate_machines,
    simulate_replacements,
)

HORIZONS = (30, 90, 365)
FORECAST_DATE = pd.Timestamp(FIRST_DAY + LAST_DAY - 366)
FLEET_SIZES = (50, 200, 658, 2000, 8000)
COVARIATES = ["site", "load", "aftermarket"]
# The demo's twelve, without their seasons. They seldom fail twice, so also parts that are replaced
# again and again.
COMPONENTS = (
    *(replace(component, peak_month=None) for component in CATALOGUE),
    replace(CATALOGUE[0], hazard_shape="short-lived", life=weibull(3, 250)),
    replace(CATALOGUE[0], hazard_shape="short-lived", life=weibull(0.7, 900)),
    replace(CATALOGUE[0], hazard_shape="short-lived", life=log_normal(5.7, 0.6)),
    replace(CATALOGUE[0], hazard_shape="mostly preventive", life=weibull(2, 2500), preventive=0.9),
)


def simulate_lifetimes(
    component: Specification, machine_count: int, random: np.random.Generator
) -> pd.DataFrame:
    """The columns of `lifetimes` that a forecast reads, without the detour through exports."""
    machines = simulate_machines(machine_count, random)
    replacements = simulate_replacements(component, machines, random)
    installations = pd.DataFrame(
        {
            "machine": machines.index,
            "day": machines["installed"],
            "aftermarket": machines["aftermarket"],
        }
    )
    lives = pd.concat([installations, replacements]).sort_values(["machine", "day"])
    lives = lives.join(machines.drop(columns="aftermarket"), on="machine").reset_index(drop=True)
    following = lives.groupby("machine")[["day", "cause"]].shift(-1)
    age = following["day"].fillna(lives["last_day"]) - lives["day"]
    last_end = np.where(lives["retired"], "retired", "running")
    end_class = following["cause"].replace("premature", "failure").fillna(pd.Series(last_end))
    start_date = pd.Timestamp(FIRST_DAY) + lives["day"] * DAY
    return lives[COVARIATES].assign(
        machine_id=lives["machine"],
        position=None,
        life_number=lives.groupby("machine").cumcount() + 1,
        start_class="known",
        end_class=end_class,
        entry=0.0,
        time=age,
        lower=age,
        count=1.0,
        installed=pd.Timestamp(FIRST_DAY) + lives["installed"] * DAY,
        start_date=start_date,
        end_date=start_date + age * DAY,
        usage_per_day=1.0,
    )


def trial(component: Specification, machines: int, seed: list[int]) -> list[dict[str, object]]:
    lifetimes = simulate_lifetimes(component, machines, np.random.default_rng(seed))
    rewound = rewind(lifetimes, FORECAST_DATE)
    service = build_service(rewound, COVARIATES, None, FORECAST_DATE)
    if service.status != "ok":
        return []
    running = rewound.index[service.running]
    replaced_after, _ = Replacements(lifetimes).after(FORECAST_DATE, running)
    model = fit_demand(service)
    ages_alone = fit_demand(replace(service, now=np.nan))
    rows = []
    for days in HORIZONS:
        actual = int((replaced_after <= days).sum())
        demand = model.within(days)
        ours, theirs = demand.interval, ages_alone.within(days).interval
        # The share of the actual count's own chance that lies between the 5% and 95% points.
        below, through = (demand.distribution.at_most(count) for count in (actual - 1, actual))
        inside = (min(through, 0.95) - max(below, 0.05)) / max(through - below, 1e-12)
        rows.append(
            {
                "hazard": component.hazard_shape,
                "machines": machines,
                "horizon": days,
                "model": model.model,
                "expected": demand.expected,
                "actual": actual,
                "stated": ours.probability,
                "covered": ours.lower <= actual <= ours.upper,
                "covered_exactly": max(inside, 0),
                "alone_covered": theirs.lower <= actual <= theirs.upper,
                "widening": (ours.upper - ours.lower + 1) / (theirs.upper - theirs.lower + 1) - 1,
                "width": ours.upper - ours.lower,
                "alone_width": theirs.upper - theirs.lower,
                "stock_held": actual <= demand.distribution.quantile(0.95),
            }
        )
    return rows


def _row(label: str, trials: pd.DataFrame) -> str:
    shares = trials[["covered", "stated", "covered_exactly", "stock_held", "alone_covered"]].mean()
    shares["widening"] = trials["widening"].mean()
    shares["summed"] = trials["width"].sum() / trials["alone_width"].sum() - 1
    error = trials["expected"].sum() / trials["actual"].sum() - 1
    cells = [label, f"{len(trials):,}", f"{error:+.1%}", *(f"{share:.1%}" for share in shares)]
    return f"| {' | '.join(cells)} |"


def report(repeats: int, seed: int) -> str:
    cases = list(product(COMPONENTS, FLEET_SIZES, range(repeats)))
    results = [trial(*case[:2], [seed, number]) for number, case in enumerate(cases)]
    trials = pd.DataFrame([row for rows in results for row in rows])
    trials["expected demand"] = pd.cut(
        trials["expected"], [0, 3, 30, 300, np.inf], labels=["0-3", "3-30", "30-300", "over 300"]
    )
    lines = [
        f"{len(cases)} simulated components; {results.count([])} had no replacement to go by.\n",
        "| forecasts | number | total demand | covered | stated chance | covered, whole counts "
        "split | 95% stock held | covered without the calendar | mean widening | in total |",
        "|---" * 10 + "|",
        _row("all", trials),
    ]
    for column in ("horizon", "expected demand", "machines", "hazard", "model"):
        groups = trials.groupby(column, observed=True)
        lines += [_row(f"{column} {value}", group) for value, group in groups]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=8, help="of each hazard and fleet size")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    print(report(arguments.repeats, arguments.seed))


if __name__ == "__main__":
    main()
