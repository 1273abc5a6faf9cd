"""False alerts and power of the test for a worsening, on simulated components refreshed nightly.

Forecasts are not refitted. Each is the true mean times an error, and states that error's size.
"""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.history.surprise import LOOKBACKS, FailureLog, Windows, excesses

COMPONENTS, PAST_DAYS, MONTH = 200, 3 * 365, 365 / 12
# From two failures a year to ten a day.
RATES = np.geomspace(2 / 365, 10, COMPONENTS)


@dataclass(frozen=True)
class Fleet:
    """bunch: the mean size of a day's cluster. season: its amplitude, which no forecast knows."""

    bunch: float = 1.0
    season: float = 0.0
    weekdays_only: bool = False
    bias: float = 1.0
    error: float = 0.1


FLEETS = {
    "Poisson": Fleet(),
    "failures in bunches of 3": Fleet(bunch=3),
    "logged on weekdays only": Fleet(weekdays_only=True),
    "a season of ±30% that is not forecast": Fleet(season=0.3),
    "forecasts 40% too low, and sure of it": Fleet(bias=0.6, error=0),
}


def alerts(fleet: Fleet, nights: int, seed: int, rates: Floats = RATES, factor: float = 1) -> Ints:
    """The component and night of each alert. From the first night, rates are `factor` times."""
    rng, day = np.random.default_rng(seed), np.arange(-PAST_DAYS, nights + 1)
    phase = rng.uniform(0, 2 * np.pi, (len(rates), 1))
    mean = rates[:, None] * (1 + fleet.season * np.sin(2 * np.pi * day / 365 + phase))
    mean = mean * np.where(day > 0, factor, 1) * (1.4 * (day % 7 < 5) if fleet.weekdays_only else 1)
    clusters = rng.poisson(mean / fleet.bunch)
    counts = clusters + rng.negative_binomial(np.maximum(clusters, 1e-12), 1 / fleet.bunch)
    component, place = (np.repeat(each.ravel(), counts.ravel()) for each in np.indices(mean.shape))
    log = FailureLog(component, day[place].astype(float), -PAST_DAYS)

    believed = rates * fleet.bias * rng.lognormal(0, fleet.error, len(rates))
    series, back = (each.ravel() for each in np.meshgrid(np.arange(len(rates)), LOOKBACKS))
    ones, told, raised = np.ones(len(series)), np.full(len(rates), np.nan), []
    for night in range(1, nights + 1):
        until, forecast = night * ones, believed[series] * back
        doubt = fleet.error**2 * ones
        windows = Windows(series, until - back, until, forecast, doubt, ones, told[series])
        found = excesses(log, windows, COMPONENTS)
        new = np.unique(series[found.rows[found.is_news]])
        told[new] = night
        raised += [(each, night) for each in new]
    return np.array(raised, int).reshape(-1, 2)


def main(seed: int = 100) -> None:
    print("| 200 steady components | false alerts a month |\n|---|---|")
    for name, fleet in FLEETS.items():
        count = sum(len(alerts(fleet, 365, seed + year)) for year in range(5))
        print(f"| {name} | {count / (5 * 365 / MONTH):.2f} |")
    print("\n| failures a month | rise | told within 30 days | within 90 | median days | twice |")
    print("|---" * 6 + "|")
    for monthly, factor in ((1, 3), (1, 5), (5, 2), (5, 3), (30, 1.5), (30, 2)):
        raised = alerts(Fleet(), 180, seed, np.full(COMPONENTS, monthly / MONTH), factor)
        _, rows, times = np.unique(raised[:, 0], return_index=True, return_counts=True)
        delay = np.append(raised[rows, 1], np.full(COMPONENTS - len(rows), np.inf))
        shares = (f"{np.mean(delay <= days):.0%}" for days in (30, 90))
        median = f"{np.median(delay):.0f}".replace("inf", "over 180")
        cells = monthly, f"{factor} times", *shares, median, f"{np.sum(times > 1) / COMPONENTS:.0%}"
        print(f"| {' | '.join(map(str, cells))} |")


if __name__ == "__main__":
    main()
