"""Turnbull's survival curve, for failures that are known only to lie in an interval.

With a cumulative hazard jump h_j in each innermost interval, the log-likelihood is

    sum over failures of count * log(1 - exp(-H)) - sum over j of R_j h_j,

where H adds the jumps inside the failure's interval and R_j counts the lives seen to survive j.
It is concave, and delayed entry only changes R. EM steps alternate with the iterative convex
minorant (Wellner and Zhan 1997), because EM alone takes many thousands of steps.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.families.likelihood import merged_intervals
from partlife.pipeline.estimators.risk_sets import step_values, total_from
from partlife.pipeline.lives import Lives

TOLERANCE = 1e-8
MAX_ITERATIONS = 2000


@dataclass(frozen=True, eq=False)
class TurnbullCurve:
    """The curve falls to `survival` somewhere in (left, right]; left = right is an exact age."""

    left: Floats
    right: Floats
    survival: Floats
    log_likelihood: float
    converged: bool

    def at(self, ages: ArrayLike) -> Floats:
        """Survival beyond each age, with each fall placed at the end of its interval."""
        return step_values(self.right, self.survival, ages, before=1.0)

    def spread(self, lives: Lives) -> Lives:
        """Divide each failure among the falls in its interval, in proportion to them.

        The curve is self-consistent, so Kaplan-Meier's curve of the result is this one.
        """
        falls = -np.diff(self.survival, prepend=1.0)
        first, stop = np.searchsorted(self.right, [lives.lower, lives.time], "right")
        within = self.at(lives.lower) - self.at(lives.time)
        # A failure after the curve has reached 0, as it can with delayed entry, stays as it is.
        divided = lives.found_failed & (within > 0)
        weight = lives.count[divided] / within[divided]
        problem = _Problem(first[divided], stop[divided], weight, falls)
        shares = np.maximum(problem.over_intervals(weight), 0.0) * falls
        # A risk set counts entries and exits apart, so any pairing of the two will do.
        entries, entering = lives.entry[divided], lives.count[divided]
        entry, time, count = _paired(entries, entering, self.right, shares)
        kept = lives.take(~divided)
        time = np.append(kept.time, time)
        return replace(
            lives,
            time=time,
            lower=time,
            event=np.append(kept.event, np.ones(len(count), dtype=np.bool_)),
            entry=np.append(kept.entry, entry),
            count=np.append(kept.count, count),
        )


def _paired(
    entries: Floats, entering: Floats, exits: Floats, leaving: Floats
) -> tuple[Floats, Floats, Floats]:
    """Rows of entry, exit and count with these totals: the first to enter is the first to leave."""
    if not len(entries):
        return entries, entries, entries
    order = np.argsort(entries)
    entered, left = np.cumsum(entering[order]), np.cumsum(leaving)
    left *= entered[-1] / left[-1]
    marks = np.unique(np.concatenate(([0.0], entered, left)))
    count, middle = np.diff(marks), (marks[:-1] + marks[1:]) / 2
    middle, count = middle[count > 1e-9 * marks[-1]], count[count > 1e-9 * marks[-1]]
    entry, time = entries[order][np.searchsorted(entered, middle)], exits[left.searchsorted(middle)]
    return entry, time, count


@dataclass(frozen=True, eq=False)
class _Problem:
    """Each failure lies in the innermost intervals from `first` up to, not including, `stop`."""

    first: Ints
    stop: Ints
    count: Floats
    survivors: Floats

    def within(self, jumps: Floats) -> Floats:
        total: Floats = np.append(0.0, np.cumsum(jumps))
        return total[self.stop] - total[self.first]

    def at_ends(self, values: Floats, sign: int) -> Floats:
        """Add each failure's value where it starts, and `sign` times it where it stops."""
        size = len(self.survivors) + 1
        starts, stops = (np.bincount(end, values, size) for end in (self.first, self.stop))
        return np.asarray(starts + sign * stops, dtype=np.float64)

    def over_intervals(self, values: Floats) -> Floats:
        """For each innermost interval, the sum over the failures that may lie in it."""
        return np.cumsum(self.at_ends(values, -1))[:-1]

    def log_likelihood(self, jumps: Floats) -> float:
        return float(self.count @ np.log(-np.expm1(-self.within(jumps))) - self.survivors @ jumps)


def turnbull(lives: Lives) -> TurnbullCurve:
    """The non-parametric maximum likelihood curve. With exact ages it is Kaplan-Meier's."""
    lives = lives.take(lives.count > 0)
    exact = lives.event & ~lives.found_failed
    survived = np.where(exact, np.nextafter(lives.time, -np.inf), lives.lower)
    lower, upper, count = merged_intervals(
        survived[lives.event], lives.time[lives.event], lives.count[lives.event]
    )
    left, right = _innermost(survived, np.append(upper, lives.entry[lives.entry > 0]))
    survivors = total_from(survived, lives.count, right)
    survivors -= total_from(lives.at_risk_after, lives.count, right)

    # An interval that nobody is seen to survive is fatal, and explains each failure that spans it.
    fatal = survivors <= 1e-9
    spanned = total_from(upper, count, right) - total_from(lower, count, right) > 1e-9
    fatal_ages, free = right[fatal & spanned], spanned & ~fatal
    open_ = np.searchsorted(fatal_ages, lower, "right") == np.searchsorted(
        fatal_ages, upper, "right"
    )
    first, stop = (np.searchsorted(right[free], end[open_], "right") for end in (lower, upper))
    problem = _Problem(first, stop, count[open_], survivors[free])

    jumps = np.where(fatal & spanned, np.inf, 0.0)
    jumps[free], converged = _solve(problem)
    falls = jumps > 1e-12
    survival = np.exp(-np.cumsum(jumps[falls]))
    left = np.where(np.nextafter(left, np.inf) == right, right, left)
    value = problem.log_likelihood(jumps[free])
    return TurnbullCurve(left[falls], right[falls], survival, value, converged)


def _innermost(openings: Floats, closings: Floats) -> tuple[Floats, Floats]:
    """The intervals from an opening to a closing with no other end between (Frydman 1994)."""
    ends = np.unique(np.append(openings, closings))
    inner = np.isin(ends[:-1], openings) & np.isin(ends[1:], closings)
    return ends[:-1][inner], ends[1:][inner]


@np.errstate(all="ignore")
def _solve(problem: _Problem) -> tuple[Floats, bool]:
    survivors, count = problem.survivors, problem.count
    if not len(count):
        return np.zeros(len(survivors)), True
    exposed = survivors + problem.over_intervals(count)
    jumps = np.maximum(problem.over_intervals(count / (problem.stop - problem.first)), 0) / exposed
    for _ in range(MAX_ITERATIONS):
        jumps = jumps * problem.over_intervals(count / -np.expm1(-problem.within(jumps))) / exposed
        odds = 1 / np.expm1(problem.within(jumps))
        gradient = problem.over_intervals(count * odds) - survivors
        # At the maximum no jump gains by growing, and none above 0 gains by shrinking.
        if np.abs(np.maximum(gradient / exposed, -jumps)).max() < TOLERANCE:
            return np.maximum(jumps, 0.0), True
        jumps = _convex_minorant_step(problem, jumps, gradient, count * odds * (1 + odds))
    return np.maximum(jumps, 0.0), False


def _convex_minorant_step(
    problem: _Problem, jumps: Floats, gradient: Floats, curvatures: Floats
) -> Floats:
    """A diagonal Newton step on the cumulative hazard, kept non-decreasing."""
    from scipy.optimize import isotonic_regression

    weights = np.maximum(problem.at_ends(curvatures, 1)[1:], 1e-6)
    target = np.cumsum(jumps) - np.diff(gradient, append=0.0) / weights
    rising = np.maximum(isotonic_regression(target, weights=weights).x, 0.0)
    step: Floats = np.diff(rising, prepend=0.0) - jumps
    value = problem.log_likelihood(jumps)
    for _ in range(12):
        if problem.log_likelihood(jumps + step) >= value - 1e-14 * abs(value):
            return jumps + step
        step /= 2
    return jumps
