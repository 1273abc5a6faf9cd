"""The pairs behind Harrell's C-index, counted for each failure in n log n.

A failure is compared with every life that was at risk at its age and outlasted it. As in R's
`survival::concordance`, a life censored at that very age outlasted it, two failures at one age
are no pair, and a tie in risk counts half.
"""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.lives import Lives

# What happens at one age, in this order, as the sweep runs from the oldest age to the youngest.
_LEAVE, _JOIN_CENSORED, _COUNT, _JOIN_FAILED = range(4)


@dataclass(frozen=True, eq=False)
class Pairs:
    """For one life of each row; both are 0 where the row is censored.

    comparable: b, the lives that were at risk at its failure and outlasted it.
    concordant: a, those of them with a lower risk, a tie counting half.
    """

    concordant: Floats
    comparable: Floats

    def c_index(self, weight: Floats) -> float | None:
        """sum(w a) / sum(w b), or None without a pair. Harrell's weight is `lives.count`."""
        comparable = float(weight @ self.comparable)
        return float(weight @ self.concordant) / comparable if comparable > 0 else None


class PairCounter:
    """Sorts the ages once, so that many risk scores can be tried on the same lives.

    A failure is taken at `time`: pass `lives.at_midpoints()` where some were found failed.
    """

    def __init__(self, lives: Lives) -> None:
        rows_by_action = {
            _LEAVE: np.flatnonzero(lives.entry > 0),
            _JOIN_CENSORED: np.flatnonzero(~lives.event),
            _COUNT: np.flatnonzero(lives.event),
            _JOIN_FAILED: np.flatnonzero(lives.event),
        }
        rows = np.concatenate(list(rows_by_action.values()))
        actions = np.repeat(list(rows_by_action), [len(part) for part in rows_by_action.values()])
        ages = np.where(actions == _LEAVE, lives.entry[rows], lives.time[rows])
        order = np.lexsort((actions, -ages))
        self._rows, self._actions, self._count = rows[order], actions[order], lives.count

    def take(self, rows: Ints) -> Self:
        """For some of the lives, each once and in this order, without sorting again."""
        place = np.full(len(self._count), -1)
        place[rows] = np.arange(len(rows))
        taken, places = copy(self), place[self._rows]
        kept = np.flatnonzero(places >= 0)
        taken._rows, taken._actions = places[kept], self._actions[kept]
        taken._count = self._count[rows]
        return taken

    def count(self, risk: Floats) -> Pairs:
        """`risk` has a finite value for each row, higher for a life expected to fail sooner."""
        risk = np.array(risk, dtype=np.float64)
        if risk.shape != self._count.shape:
            raise ValueError(f"risk has shape {risk.shape} for {len(self._count)} lives")
        return Pairs(*_sweep(self._rows, self._actions, self._count, risk, risk.argsort()))


def count_pairs(lives: Lives, risk: Floats) -> Pairs:
    return PairCounter(lives).count(risk)


@njit(cache=True)
def _sweep(
    rows: Ints, actions: Ints, count: Floats, risk: Floats, by_risk: Ints
) -> tuple[Floats, Floats]:
    """Keep the lives at risk in a Fenwick tree over the ranks of their risks."""
    size = len(risk)
    rank = np.empty(size, np.int64)
    ranks = 0
    for place in range(size):
        if place == 0 or risk[by_risk[place]] != risk[by_risk[place - 1]]:
            ranks += 1
        rank[by_risk[place]] = ranks

    tree, at_rank = np.zeros(ranks + 1), np.zeros(ranks + 1)
    concordant, comparable = np.zeros(size), np.zeros(size)
    at_risk, rows_at_risk = 0.0, 0
    for step in range(len(rows)):
        row = rows[step]
        if actions[step] != _COUNT:
            sign = -1 if actions[step] == _LEAVE else 1
            change = sign * count[row]
            at_risk += change
            rows_at_risk += sign * (count[row] > 0)
            node = rank[row]
            at_rank[node] += change
            while node <= ranks:
                tree[node] += change
                node += node & -node
        elif rows_at_risk:  # fractional counts can leave a rounding error in an empty risk set
            safer = at_rank[rank[row]] / 2
            node = rank[row] - 1
            while node:
                safer += tree[node]
                node &= node - 1
            concordant[row], comparable[row] = safer, at_risk
    return concordant, comparable
