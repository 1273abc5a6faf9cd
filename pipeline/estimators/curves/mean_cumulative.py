"""The mean cumulative function: how many failures a machine has had by each age."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.estimators.limits import log_limits
from partlife.pipeline.estimators.risk_sets import total_from


@dataclass(frozen=True, eq=False)
class MeanCumulative:
    """Its value at each age at which a failure occurred, with its robust error and 95% limits."""

    time: Floats
    at_risk: Floats
    mean_failures: Floats
    se: Floats
    lower: Floats
    upper: Floats


def mean_cumulative(
    machine: Ints, start: Floats, stop: Floats, event: Flags, count: Floats
) -> MeanCumulative:
    """M = sum of d / n, from spells (start, stop] on each machine's own age scale.

    `count` equal machines share a history. The variance allows for machines that fail more than
    others: the sum over machines of U^2, where U = sum of (own failures - d / n) / n over the
    ages at which the machine is watched (Lawless and Nadeau 1995).
    """
    order = np.lexsort((stop, start, machine))
    machine, event = machine[order], event[order]
    start, stop, count = start[order], stop[order], count[order]
    follows = (np.diff(machine, prepend=-1) == 0) & (start == np.roll(stop, 1))
    # A machine is at risk when it is new, and at a failure in the instant that its watch begins.
    at_once = ~follows & ((start == 0) | (start == stop))
    start = np.where(at_once, np.nextafter(start, -np.inf), start)
    time, which = np.unique(stop[event], return_inverse=True)
    failures = np.bincount(which, count[event])
    at_risk = total_from(stop, count, time) - total_from(start, count, time)
    mean = np.cumsum(failures / at_risk, dtype=np.float64)
    drift = np.append(0.0, np.cumsum(failures / at_risk**2))

    # U = level - watched * drift, and a machine's level and watched change only at its own starts
    # and stops. Summing those changes gives all the variances in one pass.
    opens, closes = (np.searchsorted(time, ages, "right") for ages in (start, stop))
    own = np.zeros(len(stop))
    own[event] = 1 / at_risk[which]
    gain = own - (drift[closes] - drift[opens])
    earlier = np.cumsum(gain) - gain
    before = earlier - earlier[np.searchsorted(machine, machine)]
    level, after = before + drift[opens], before + gain

    def running(*changes: tuple[Ints, Floats]) -> Floats:
        totals = [np.bincount(at, count * change, len(time) + 1) for at, change in changes]
        return np.cumsum(np.sum(totals, axis=0), dtype=np.float64)[:-1]

    # A spell's own failure counts at its stop, where the machine is still among those at risk.
    ends = np.maximum(closes - 1, 0)
    begins = np.minimum(opens, ends)
    squares = running((begins, level**2 - before**2), (ends, after**2 - level**2))
    levels = running((begins, level), (ends, -level))
    watched = running((begins, np.ones(len(stop))), (ends, -np.ones(len(stop))))
    variance = squares - 2 * drift[1:] * levels + drift[1:] ** 2 * watched
    se = np.sqrt(np.maximum(variance, 0.0))
    return MeanCumulative(time, at_risk, mean, se, *log_limits(mean, se))
