"""What is known about which recorded failures were real: inspection findings, and the share c."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.lives import Lives

# With fewer recorded failures, neither method has anything to rank them against.
MIN_FAILURES = 10
# Fewer findings pin their own rows, but leave c open by more than 0.2 either way.
MIN_FINDINGS = 20
ASSUMED_SHARE = 0.8

FINDINGS = ("confirmed", "no_fault_found")
Source = Literal["findings", "setting", "assumed"]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Lives, a row of numeric covariates for each, and the failures that an inspection settled."""

    lives: Lives
    matrix: Floats
    confirmed: Flags
    no_fault_found: Flags

    @classmethod
    def of(cls, lives: Lives, matrix: Floats, findings: NDArray[np.object_] | None = None) -> Self:
        """A row's finding is one of `FINDINGS` or None. It counts only for a recorded failure."""
        return cls(lives, matrix, *(lives.event & (findings == kind) for kind in FINDINGS))

    @property
    def inspected(self) -> Flags:
        return self.confirmed | self.no_fault_found

    @property
    def open(self) -> Flags:
        """The recorded failures that are left for a method to judge."""
        return self.lives.event & ~self.inspected

    def total(self, rows: Flags) -> float:
        return float(self.lives.count[rows].sum())

    def open_share(self, failure_share: float) -> float:
        """The share of open failures that must be real for c to hold, as near as findings allow."""
        unsettled = self.total(self.open)
        real = failure_share * self.lives.failures - self.total(self.confirmed)
        return min(max(real / unsettled, 0.0), 1.0) if unsettled else 1.0

    def without_findings(self) -> Self:
        return self.of(self.lives, self.matrix)

    def without_covariates(self) -> Self:
        return replace(self, matrix=self.matrix[:, :0])

    def with_terms(self, terms: Flags) -> Self:
        return replace(self, matrix=self.matrix[:, terms])

    def take(self, rows: Ints) -> Self:
        return type(self)(
            self.lives.take(rows),
            self.matrix[rows],
            self.confirmed[rows],
            self.no_fault_found[rows],
        )

    def ranks(self, *further_keys: Ints) -> Ints:
        """Number the rows by their content alone, equal rows alike, whatever order they came in."""
        lives = self.lives
        keys = [lives.time, lives.event, lives.entry, lives.lower, lives.count, *self.matrix.T]
        table = np.array([*keys, self.confirmed, self.no_fault_found, *further_keys])
        order = np.lexsort(table[::-1])
        ranks = np.zeros(len(lives), dtype=np.int64)
        ranks[order[1:]] = np.cumsum(np.diff(table[:, order]).any(axis=0))
        return ranks

    def content_order(self) -> Ints:
        return self.ranks().argsort(kind="stable")

    def spread(self) -> Floats:
        """Each covariate's standard deviation among the lives; 1 where it never varies."""
        count = self.lives.count / self.lives.count.sum()
        deviation = np.sqrt(count @ (self.matrix - count @ self.matrix) ** 2)
        return np.where(np.ptp(self.matrix[count > 0], axis=0) > 0, deviation, 1.0)

    def standardised(self) -> Floats:
        centre = self.lives.count @ self.matrix / self.lives.count.sum()
        standard: Floats = (self.matrix - centre) / self.spread()
        return standard


@dataclass(frozen=True)
class FailureShare:
    """c, the share of recorded failures that were real. Only findings give it 95% limits."""

    value: float
    source: Source
    limits: tuple[float, float] | None = None


def choose_failure_share(evidence: Evidence, setting: float | None) -> FailureShare:
    """From the findings if there are enough, else the setting, else an assumption.

    Findings that never confirm a failure give no c: such a log records only one of the outcomes.
    """
    inspected, confirmed = evidence.total(evidence.inspected), evidence.total(evidence.confirmed)
    if inspected >= MIN_FINDINGS and confirmed:
        return FailureShare(confirmed / inspected, "findings", _wilson(confirmed, inspected))
    if setting is not None:
        return FailureShare(setting, "setting")
    return FailureShare(ASSUMED_SHARE, "assumed")


def _wilson(successes: float, trials: float) -> tuple[float, float]:
    """Score limits for a proportion (Wilson 1927)."""
    centre = successes + Z**2 / 2
    margin = Z * float(np.sqrt(successes * (trials - successes) / trials + Z**2 / 4))
    return (centre - margin) / (trials + Z**2), min((centre + margin) / (trials + Z**2), 1.0)
