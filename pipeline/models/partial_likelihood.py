"""Cox's partial likelihood and its Newton solver, compiled.

Risk sets are found once, in `cox_problem`. `solve` takes the failures separately, so that it can
be called again and again with other labels, from Python or from compiled code.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.lives import Lives

MAX_ITERATIONS = 60
MAX_HALVINGS = 20
# A step may move a term's log hazard ratio, across its range, by this more than it stands at.
# Unchecked, a rare and strong effect throws Newton's method far out onto flat ground.
MAX_MOVE = 10.0
# Efron's sum has a term for each tied failure; beyond this many, the midpoint rule takes over.
MAX_TIED_TERMS = 100_000
# A risk set's sum must stay this close to 1 for its square to be a number.
LARGEST_SUM = 1e140
# Late entries are subtracted from a running sum. What is left is noise below this share of them.
SMALLEST_REMAINDER = 1e-12


class CoxProblem(NamedTuple):
    """Row i is at risk at ages[first[i]:stop[i]], and a failure ends at the last of those.

    columns: the covariates less `centre`, which keeps exp(x . coef) within range. Each term's
        values are contiguous, so that the long loops vectorise.
    spread: each term's range among the lives that are at risk at some failure.
    weight: how many lives the row stands for.
    ages: the distinct ages of the recorded failures, stratum by stratum.
    """

    columns: Floats
    centre: Floats
    spread: Floats
    weight: Floats
    first: Ints
    stop: Ints
    ages: Floats
    efron: bool

    def take(self, rows: Ints) -> "CoxProblem":
        """Some of the lives, for `solve`. It passes over the ages at which none of them fails."""
        return self._replace(
            columns=self.columns.take(rows, axis=1),
            weight=self.weight[rows],
            first=self.first[rows],
            stop=self.stop[rows],
        )


class RiskSums(NamedTuple):
    """A column for each failure age, with the sum of r = weight exp(x . coef) and then of r x.

    risk: exp(x . coef) for each life.
    at_risk, failing: the sums over the risk set and over the lives that fail.
    failures: how many fail.
    """

    risk: Floats
    at_risk: Floats
    failing: Floats
    failures: Floats


class TieSums(NamedTuple):
    """Sums over the d failures at each age, with f = 0, 1/d, ... and D = at_risk - f failing.

    Breslow's rule is the case f = 0.
    hazard: rows sum(1 / D) and sum(f / D).
    squares: rows sum(1 / D^2), sum(f / D^2) and sum(f^2 / D^2).
    log_total: sum(log D) over all ages.
    """

    hazard: Floats
    squares: Floats
    log_total: float


def cox_problem(
    lives: Lives, matrix: Floats, *, efron: bool = True, strata: Ints | None = None
) -> CoxProblem:
    """A part that was found failed is taken to fail in the middle of its interval.

    `strata` numbers each life's stratum. Their ages follow one another, and share no risk set.
    """
    lives = lives.at_midpoints()
    entry, time = np.maximum(lives.at_risk_after, -1), lives.time
    # Complex numbers sort by their real part and then their imaginary one.
    entries, exits = (ages if strata is None else strata + 1j * ages for ages in (entry, time))
    keys = np.unique(exits[lives.event])
    ages = np.ascontiguousarray(keys if strata is None else keys.imag, dtype=np.float64)
    centre = lives.count @ matrix / (lives.count.sum() or 1.0)
    stop = np.searchsorted(keys, exits, side="right")
    first = np.where(lives.count > 0, np.searchsorted(keys, entries, "right"), stop)
    centred = np.ascontiguousarray((matrix - centre).T)
    at_risk = centred.compress(first < stop, axis=1)
    spread = np.ptp(at_risk, axis=1) if len(ages) else np.zeros(len(centre))
    return CoxProblem(centred, centre, spread, lives.count.copy(), first, stop, ages, efron)


@njit(cache=True, error_model="numpy")
def solve(
    problem: CoxProblem, failed: Floats, penalty: Floats, start: Floats, tolerance: float
) -> tuple[Floats, Floats, bool]:
    """Maximise log-likelihood - sum(penalty coef^2) / 2 by Newton's method with step halving.

    failed: how many of each row's lives fail; 0 for a row that is not a recorded failure.
    tolerance: stop after a step that promised to gain less than half of this. The error left is
        of the order of `tolerance` standard errors.
    Returns the coefficients, the last step and whether that point was reached. A last step that
    is still long means that the likelihood rises for ever in its direction.
    """
    terms = len(start)
    coef, step = start.copy(), np.zeros(terms)
    best, halvings = -np.inf, 0
    for _ in range(MAX_ITERATIONS):
        value, score, information = evaluate(problem, failed, coef)
        for j in range(terms):
            value -= penalty[j] * coef[j] ** 2 / 2
            score[j] -= penalty[j] * coef[j]
            information[j, j] += penalty[j]
        if not (math.isfinite(value) and value >= best - 1e-12 * abs(best)):
            halvings += 1
            if halvings > MAX_HALVINGS:
                break
            for j in range(terms):
                step[j] /= 2
                coef[j] -= step[j]
            continue
        best, halvings = value, 0
        promised = _newton_step(information, score)
        if not math.isfinite(promised):
            break
        excess = 1.0
        for j in range(terms):
            spread = problem.spread[j]
            excess = max(excess, abs(score[j]) * spread / (MAX_MOVE + abs(coef[j]) * spread))
        for j in range(terms):
            step[j] = score[j] / excess
            coef[j] += step[j]
        if promised < tolerance:
            return coef, step, True
    return coef, step, False


@njit(cache=True, error_model="numpy")
def evaluate(problem: CoxProblem, failed: Floats, coef: Floats) -> tuple[float, Floats, Floats]:
    """The log-likelihood, score and information."""
    x = problem.columns
    sums = risk_sums(problem, failed, coef)
    ties = tie_sums(sums, problem.efron)
    expected, information = curvature(problem, failed, sums, ties)
    value, score = -ties.log_total, np.zeros(len(coef))
    for j in range(len(coef)):
        observed = _dot(failed, x[j])
        value += observed * coef[j]
        score[j] = observed - _dot(expected, x[j])
    return value, score, information


@njit(cache=True, error_model="numpy")
def curvature(
    problem: CoxProblem, failed: Floats, sums: RiskSums, ties: TieSums
) -> tuple[Floats, Floats]:
    """The failures m that the model expects of each row, and the information.

    The risk sets' second moments are never formed, since they add up to sum_i m_i x_i x_i'.
    """
    x, weight, first, stop = problem.columns, problem.weight, problem.first, problem.stop
    terms, rows = x.shape
    risk, at_risk, failing, failures = sums
    hazard, squares, _ = ties
    cumulative, spared = np.zeros(len(failures) + 1), np.zeros(len(failures) + 1)
    for k in range(len(failures)):
        cumulative[k + 1], spared[k + 1] = cumulative[k] + hazard[0, k], hazard[1, k]
    expected, information = np.zeros(rows), np.zeros((terms, terms))
    for i in range(rows):
        exposure = weight[i] * (cumulative[stop[i]] - cumulative[first[i]])
        expected[i] = risk[i] * (exposure - failed[i] * spared[stop[i]])
    for j in range(terms):
        for m in range(j + 1):
            information[j, m] = information[m, j] = (
                _weighted_dot(expected, x[j], x[m])
                - _weighted_dot(squares[0], at_risk[j + 1], at_risk[m + 1])
                + _weighted_dot(squares[1], at_risk[j + 1], failing[m + 1])
                + _weighted_dot(squares[1], failing[j + 1], at_risk[m + 1])
                - _weighted_dot(squares[2], failing[j + 1], failing[m + 1])
            )
    return expected, information


@njit(cache=True, error_model="numpy")
def risk_sums(problem: CoxProblem, failed: Floats, coef: Floats) -> RiskSums:
    x, weight, first, stop = problem.columns, problem.weight, problem.first, problem.stop
    terms, rows = x.shape
    ages = len(problem.ages)
    risk, failures = np.zeros(rows), np.zeros(ages)
    for j in range(terms):
        for i in range(rows):
            risk[i] += x[j, i] * coef[j]
    for i in range(rows):
        risk[i] = math.exp(risk[i]) if first[i] < stop[i] else 0.0
    at_risk, failing = np.zeros((terms + 1, ages)), np.zeros((terms + 1, ages))
    entering = np.zeros(ages)
    for i in range(rows):
        before, last = first[i] - 1, stop[i] - 1
        if before == last:
            continue
        present, fails = weight[i] * risk[i], failed[i] * risk[i]
        failures[last] += failed[i]
        if before >= 0:
            entering[before] += present
        for j in range(terms + 1):
            value = x[j - 1, i] if j else 1.0
            at_risk[j, last] += present * value
            failing[j, last] += fails * value
            if before >= 0:
                at_risk[j, before] -= present * value
    # Summing from the oldest age down subtracts nothing unless lives enter late.
    for j in range(terms + 1):
        total = 0.0
        for k in range(ages - 1, -1, -1):
            total += at_risk[j, k]
            at_risk[j, k] = total
    # NaN makes the solver step back from coefficients that floating point cannot follow.
    subtracted = 0.0
    for k in range(ages - 1, -1, -1):
        subtracted += entering[k]
        if not max(1 / LARGEST_SUM, SMALLEST_REMAINDER * subtracted) < at_risk[0, k] < LARGEST_SUM:
            at_risk[0, k] = np.nan
    return RiskSums(risk, at_risk, failing, failures)


@njit(cache=True, error_model="numpy")
def tie_sums(sums: RiskSums, efron: bool) -> TieSums:
    _, at_risk, failing, failures = sums
    hazard, squares, log_total = np.zeros((2, len(failures))), np.zeros((3, len(failures))), 0.0
    for k in range(len(failures)):
        if failures[k] == 0:
            continue
        parts = min(math.ceil(failures[k]), MAX_TIED_TERMS) if efron else 1
        weight = failures[k] / parts
        for part in range(parts):
            gone = (part + 0.5) / parts - 0.5 / failures[k] if parts > 1 else 0.0
            left = at_risk[0, k] - gone * failing[0, k]
            log_total += weight * math.log(left)
            inverse = 1 / left
            hazard[0, k] += weight * inverse
            hazard[1, k] += weight * inverse * gone
            squares[0, k] += weight * inverse * inverse
            squares[1, k] += weight * inverse * inverse * gone
            squares[2, k] += weight * inverse * inverse * gone * gone
    return TieSums(hazard, squares, log_total)


@njit(cache=True, fastmath={"reassoc"})
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@njit(cache=True, fastmath={"reassoc"})
def _weighted_dot(weight: Floats, left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += weight[i] * left[i] * right[i]
    return total


@njit(cache=True, error_model="numpy")
def _newton_step(information: Floats, score: Floats) -> float:
    """Overwrite `score` with the step, and return score . step; NaN without a maximum.

    Plain elimination, since numba's `np.linalg` raises on a singular matrix and compiles slowly.
    """
    terms, promised = len(score), 0.0
    for j in range(terms):
        if not information[j, j] > 0:
            return np.nan
        promised += score[j] ** 2 / information[j, j]
        for row in range(j + 1, terms):
            factor = information[row, j] / information[j, j]
            score[row] -= factor * score[j]
            for m in range(j + 1, terms):
                information[row, m] -= factor * information[j, m]
    for j in range(terms - 1, -1, -1):
        for m in range(j + 1, terms):
            score[j] -= information[j, m] * score[m]
        score[j] /= information[j, j]
    return promised
