"""The share of parts that have failed in each way, by each age (Aalen and Johansen 1978)."""

from dataclasses import dataclass, replace

import numpy as np

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.curves.turnbull import turnbull
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.risk_sets import risk_table
from partlife.pipeline.lives import Lives


@dataclass(frozen=True, eq=False)
class Incidence:
    """At age 0, at each failure of the mode, and at the last age. Rough ages have no limits."""

    time: Floats
    incidence: Floats
    se: Floats
    lower: Floats
    upper: Floats


def cumulative_incidence(lives: Lives, modes: list[Flags]) -> list[Incidence]:
    """The sum of S(t-) d_mode / n for each set of rows, with the delta method's variance."""
    if lives.rough:
        curve = turnbull(lives)
        every, each = curve.spread(lives), [curve.spread(lives.take(rows)) for rows in modes]
    else:
        every = lives.at_midpoints()
        each = [every.take(rows) for rows in modes]
    table = risk_table(every)
    n, d = table.at_risk, table.failures
    before = np.append(1.0, np.cumprod(1 - d / n))[:-1]
    greenwood = d / n / np.where(n > d, n - d, np.inf)
    curves = []
    for own in each:
        own = own.take(own.event & (own.count > 0))
        at = np.searchsorted(table.time, own.time).clip(max=len(n) - 1)
        failures = np.bincount(at, own.count, len(n))
        total = np.cumsum(before * failures / n)
        # The sums of (total(t) - total(s))^2 and of that difference, expanded to run in one pass.
        cross = before * failures / n**2
        variance = (
            total**2 * np.cumsum(greenwood)
            - 2 * total * np.cumsum(total * greenwood + cross)
            + np.cumsum(total**2 * greenwood + 2 * total * cross)
            + np.cumsum(before * cross * (n - failures) / n)
        )
        shown = np.append(failures[:-1] > 0, True)
        se = np.sqrt(variance.clip(min=0)) * (np.nan if lives.rough else 1)
        curves.append(_with_limits(table.time[shown], total[shown].clip(max=1), se[shown]))
    return curves


@np.errstate(all="ignore")
def _with_limits(time: Floats, incidence: Floats, se: Floats) -> Incidence:
    """On log(-log incidence)."""
    power = np.exp(Z * se / -(incidence * np.log(incidence)))
    curve = Incidence(time, incidence, se, incidence**power, incidence ** (1 / power))
    if time[0] == 0:
        return curve
    start = {"time": 0.0, "incidence": 0.0}
    return replace(
        curve,
        **{name: np.append(start.get(name, np.nan), rest) for name, rest in vars(curve).items()},
    )
