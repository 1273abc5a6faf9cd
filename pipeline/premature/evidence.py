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
Source = Literal["findings", "setting", "evidence", "assumed"]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Lives, a row of numeric covariates for each, and the failures that an inspection settled.

    drawn: the probability with which an inspected part was drawn for it; 0 if it was not drawn.
    marked: each failure's chance of being a sound part that came out whatever its state.
    """

    lives: Lives
    matrix: Floats
    confirmed: Flags
    no_fault_found: Flags
    drawn: Floats
    marked: Floats

    @classmethod
    def of(
        cls,
        lives: Lives,
        matrix: Floats,
        findings: NDArray[np.object_] | None = None,
        drawn: Floats | None = None,
    ) -> Self:
        """A row's finding is one of `FINDINGS` or None. It counts only for a recorded failure."""
        confirmed, sound = (lives.event & (findings == kind) for kind in FINDINGS)
        none = np.zeros(len(lives))
        drawn = none if drawn is None else np.nan_to_num(drawn) * (confirmed | sound)
        return cls(lives, matrix, confirmed, sound, drawn, none)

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

    def sampling_weights(self) -> Floats:
        """How much each finding says of all the failures. The weights add up to their number.

        Once enough parts were drawn, those inspected for other reasons stand only for themselves.
        """
        count, drawn = self.lives.count * self.inspected, self.drawn > 0
        if not drawn.any():
            return count
        weight = count.copy()
        weight[drawn] /= self.drawn[drawn]
        stood_for = self.total(drawn)
        if stood_for >= MIN_FINDINGS:
            stood_for = self.lives.failures - count[~drawn].sum()
        weight[drawn] *= stood_for / weight[drawn].sum()
        scaled: Floats = weight * count.sum() / weight.sum()
        return scaled

    def effective_findings(self) -> float:
        """The number of equally weighted findings that would say as much (Kish)."""
        weight = self.sampling_weights()[self.inspected]
        return float(weight.sum() ** 2 / (weight**2 / self.lives.count[self.inspected]).sum())

    def censoring(self, marked: Floats) -> Self:
        """Each failure's share `marked` becomes a censored life, in further rows after these."""
        size, rows = len(self.lives), np.flatnonzero((marked > 0) & self.lives.event)
        both = self.take(np.concatenate([np.arange(size), rows]))
        lives, first = both.lives, np.arange(size + len(rows)) < size
        # A failure keeps a trace of its weight, so that it still gets a probability.
        share = np.concatenate([np.maximum(1 - marked * self.lives.event, 1e-9), marked[rows]])
        lower = np.where(first, lives.lower, lives.time)
        lives = replace(lives, event=lives.event & first, count=lives.count * share, lower=lower)
        return replace(both.with_findings(first), lives=lives, marked=0 * share)

    def at_share(self, failure_share: float) -> tuple[Self, float]:
        """With the marked failures censored, as far as c allows; and the c of those left."""
        marked, failures = float(self.lives.count @ self.marked), self.lives.failures
        if not marked:
            return self, failure_share
        left = self.censoring(self.marked * min((1 - failure_share) * failures / marked, 1))
        share = failure_share * failures / left.lives.failures
        return left, 1.0 if share > 1 - 1e-5 else share

    def with_findings(self, rows: Flags) -> Self:
        confirmed, sound = self.confirmed & rows, self.no_fault_found & rows
        return replace(self, confirmed=confirmed, no_fault_found=sound, drawn=self.drawn * rows)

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
            self.drawn[rows],
            self.marked[rows],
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
    """c, the share of recorded failures that were real. Findings and evidence give it limits."""

    value: float
    source: Source
    limits: tuple[float, float] | None = None


def choose_failure_share(evidence: Evidence, setting: float | None) -> FailureShare:
    """From the findings if there are enough, else the setting, else an assumption.

    Findings that never confirm a failure give no c: such a log records only one of the outcomes.
    """
    if evidence.total(evidence.inspected) >= MIN_FINDINGS and evidence.confirmed.any():
        weight, trials = evidence.sampling_weights(), evidence.effective_findings()
        share = float(weight[evidence.confirmed].sum() / weight[evidence.inspected].sum())
        return FailureShare(share, "findings", wilson(share * trials, trials))
    if setting is not None:
        return FailureShare(setting, "setting")
    return FailureShare(ASSUMED_SHARE, "assumed")


def wilson(successes: float, trials: float) -> tuple[float, float]:
    """Score limits for a proportion (Wilson 1927)."""
    centre = successes + Z**2 / 2
    margin = Z * float(np.sqrt(successes * (trials - successes) / trials + Z**2 / 4))
    return (centre - margin) / (trials + Z**2), min((centre + margin) / (trials + Z**2), 1.0)
