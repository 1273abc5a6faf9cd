"""The log-rank test of equal survival across groups."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.curves.turnbull import turnbull
from partlife.pipeline.estimators.risk_sets import number_at_risk, risk_table
from partlife.pipeline.lives import Lives


@dataclass(frozen=True, eq=False)
class LogRank:
    """Failures observed in each group, and expected if all shared one curve.

    With `df` 0 the groups were never at risk together at a failure, and the test is NaN.
    """

    observed: Floats
    expected: Floats
    chi_square: float
    df: int
    p_value: float

    @property
    def guarded_p_value(self) -> float:
        """For `rho` 0: the p-value, raised where a group expects under one failure.

        Chi-square then overstates: one failure where 0.05 were expected gives p = 0.00002. Each
        group's share of the failures is instead taken as binomial, with Bonferroni's bound.
        """
        at_risk = self.expected > 0
        observed, expected = self.observed[at_risk], self.expected[at_risk]
        if (expected >= 1).all():
            return self.p_value
        share, others = expected / expected.sum(), observed.sum() - observed
        as_many = special.betainc(observed, others + 1, share)
        as_few = special.betainc(others, observed + 1, 1 - share)
        tails = np.minimum(np.where(observed > 0, as_many, 1), np.where(others > 0, as_few, 1))
        return max(self.p_value, min(len(tails) * float(tails.min()), 1.0))


def log_rank(lives: Lives, group: Ints, *, rho: float = 0.0) -> LogRank:
    """(O - E)' V^-1 (O - E), with each failure weighted by S(t-)^rho: 1 is Peto's test.

    `group` numbers each life's group from 0. Harrington and Fleming (1982).
    """
    if lives.rough:
        return _within_intervals(lives, group, rho)
    lives = lives.at_midpoints()
    table = risk_table(lives).at_failures()
    n, d = table.at_risk, table.failures
    weight = np.append(1.0, np.cumprod(1 - d / n))[:-1] ** rho
    groups = int(group.max(initial=0)) + 1
    share = np.array([number_at_risk(lives.take(group == g), table.time) for g in range(groups)])
    share /= n

    failed = lives.event & (lives.count > 0)
    weighted = weight[np.searchsorted(table.time, lives.time[failed])] * lives.count[failed]
    observed = np.bincount(group[failed], weighted, groups).astype(np.float64)
    expected = share @ (weight * d)
    spread = weight**2 * d * (n - d) / np.where(n > 1, n - 1, np.inf)
    variance = np.diag(share @ spread) - (share * spread) @ share.T

    sizes, axes = np.linalg.eigh(variance)
    informative = sizes > 1e-10 * max(1.0, sizes[-1])
    df = int(informative.sum())
    if df == 0:
        return LogRank(observed, expected, np.nan, 0, np.nan)
    chi_square = float(
        (((observed - expected) @ axes[:, informative]) ** 2 / sizes[informative]).sum()
    )
    return LogRank(observed, expected, chi_square, df, float(special.chdtrc(df, chi_square)))


@np.errstate(all="ignore")
def _within_intervals(lives: Lives, group: Ints, rho: float) -> LogRank:
    """The sum of (O - E)^2 / E, with each life's score from Turnbull's curve (Fay 1996).

    Midpoints would make groups differ by how often they are inspected. This errs on the safe side.
    """
    curve = turnbull(lives)
    exact = lives.event & ~lives.found_failed
    entered = curve.at(lives.at_risk_after)
    before = curve.at(np.where(exact, np.nextafter(lives.time, -np.inf), lives.lower))
    after = np.where(lives.event, curve.at(lives.time), 0.0)
    count = np.where(before > after, lives.count, 0.0)
    if rho:
        weight = (before ** (rho + 1) - after ** (rho + 1)) / (rho + 1) / (before - after)
        accrued = (entered**rho - np.where(lives.event, weight, before**rho)) / rho
    else:
        weight = np.ones(len(lives))
        mean = (special.xlogy(before, before) - special.xlogy(after, after)) / (before - after) - 1
        accrued = np.log(entered) - np.where(lives.event, mean, np.log(before))
    observed, expected = (
        np.bincount(group, np.where(count > 0, count * values, 0.0)).astype(np.float64)
        for values in (weight * lives.event, accrued)
    )
    at_risk = expected > 0
    df = int(at_risk.sum()) - 1
    if df < 1:
        return LogRank(observed, expected, np.nan, 0, np.nan)
    chi_square = float(((observed - expected)[at_risk] ** 2 / expected[at_risk]).sum())
    return LogRank(observed, expected, chi_square, df, float(special.chdtrc(df, chi_square)))
