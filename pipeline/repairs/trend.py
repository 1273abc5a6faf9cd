"""Is it getting worse? The power-law process of Crow (1974), also called Crow-AMSAA.

Machine i fails at the rate lambda_i beta t^(beta - 1) at age t. Each machine has a lambda of its
own, so that a bad machine which joined late is not taken for a trend. Given its n failures in
the ages (a, b], the log-likelihood is n log(beta) + beta sum(log t) - n log(b^beta - a^beta).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.repairs.histories import Histories

MIN_FAILURES = 5
# A beta or a limit outside these is not reported.
LEAST, MOST = 0.01, 100.0
HALVINGS = 36
BORROWED_GAPS = 30


@dataclass(frozen=True, eq=False)
class Trend:
    """For each group: beta, its likelihood-ratio limits, and the test of beta = 1; NaN if unknown.

    rising: whether beta is above 1, which is known even where beta is off the scale.
    """

    beta: Floats
    lower: Floats
    upper: Floats
    p_value: Floats
    rising: Floats


def crow_amsaa(histories: Histories, group: Ints, dispersion: float | Floats = 1.0) -> Trend:
    """One beta for each `group` of machines. The log-likelihood is divided by its `dispersion`."""
    histories, groups = histories.after_start(), int(group.max(initial=0)) + 1
    enough = np.bincount(group, histories.failures, groups) >= MIN_FAILURES
    used = enough[group] & (histories.failures > 0)
    relative = np.log(histories.age / histories.end[histories.machine])
    logs = np.bincount(histories.machine, relative, len(group))[used]
    count, own = histories.failures[used], (np.cumsum(enough) - 1)[group[used]]
    # The log of a / b, with a finite stand-in for a machine that was watched from new.
    span = np.log(
        histories.start[used] / histories.end[used],
        np.full(len(own), -1e9),
        where=histories.start[used] > 0,
    )

    divisor = np.broadcast_to(dispersion, groups)[enough]

    def total(terms: Floats) -> Floats:
        return np.asarray(np.bincount(own, terms, enough.sum()) / divisor, np.float64)

    def likelihood(betas: Floats) -> Floats:
        beta = betas[own]
        return total(count * np.log(beta / -np.expm1(beta * span)) + beta * logs)

    def slope(betas: Floats) -> Floats:
        beta = betas[own]
        return total(count * (1 / beta - span * np.exp(beta * span) / np.expm1(beta * span)) + logs)

    least, most = (np.full(enough.sum(), end) for end in (LEAST, MOST))
    beta = _crossing(slope, least, most)
    top = likelihood(beta)
    lower = _crossing(lambda betas: top - Z**2 / 2 - likelihood(betas), least, beta)
    upper = _crossing(lambda betas: likelihood(betas) - top + Z**2 / 2, beta, most)
    p_value = special.chdtrc(1, 2 * np.maximum(top - likelihood(np.ones(len(beta))), 0))
    inside = [
        np.where((x > 1.001 * LEAST) & (x < MOST / 1.001), x, np.nan) for x in (beta, lower, upper)
    ]
    columns = np.full((5, groups), np.nan)
    columns[:, enough] = (*inside, p_value, beta > 1)
    return Trend(*columns)


@dataclass(frozen=True, eq=False)
class Bunching:
    """usual: without the most bunched machine, whose burst would otherwise excuse itself.
    each: a machine's own, which is the usual one until it has many gaps.
    """

    fleet: float
    usual: float
    each: Floats


def bunching(histories: Histories) -> Bunching:
    """The variance of the gaps between failures over that of a Poisson process; at least 1.

    One fault often raises several orders, which would make every test too sure of itself
    (Lewis and Robinson 1974). Gaps are measured on the fleet's power law, so that a trend is not
    taken for bunching. A machine's n failures cut its watch into n + 1 gaps: scaled to a mean of
    1, each has the variance n / (n + 2).
    """
    histories = histories.after_start()
    machine, count = histories.machine, histories.failures
    if len(machine) < MIN_FAILURES:
        return Bunching(1.0, 1.0, np.ones(len(count)))
    beta = np.nan_to_num(crow_amsaa(histories, np.zeros(len(count), np.int64)).beta[0], nan=1.0)
    begun = (histories.start[machine] / histories.end[machine]) ** beta
    place = ((histories.age / histories.end[machine]) ** beta - begun) / (1 - begun)
    first, last = np.diff(machine, prepend=-1) > 0, np.diff(machine, append=len(count)) > 0
    gaps = np.append(place - np.where(first, 0, np.roll(place, 1)), 1 - place[last])
    owner = np.append(machine, machine[last])
    seen = np.bincount(owner, (gaps * (count[owner] + 1) - 1) ** 2, len(count))
    due = (count + 1) * count / (count + 2)
    fleet = max(float(seen.sum() / due.sum()), 1.0)
    others = np.arange(len(count)) != np.argmax(seen - due)
    usual = fleet
    if due[others].sum() >= MIN_FAILURES:
        usual = max(float(seen[others].sum() / due[others].sum()), 1.0)
    each = np.maximum((seen + BORROWED_GAPS * usual) / (due + BORROWED_GAPS), 1.0)
    return Bunching(fleet, usual, each)


def _crossing(falling: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each element of `falling` passes 0, or the nearer end."""
    for _ in range(HALVINGS if len(low) else 0):
        middle = np.sqrt(low * high)
        above = falling(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.sqrt(low * high)
