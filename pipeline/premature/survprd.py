"""SurvPRD (Alabdallah et al. 2023, Algorithm 1): vote on which recorded failures were real.

An iteration fits a Cox model to one half of the lives, labelled by their votes so far, and searches
the other half for the labels that give that model the highest C-index. Then the halves swap.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.models import partial_likelihood
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.pairs import PairCounter
from partlife.pipeline.premature.evidence import Evidence
from partlife.pipeline.premature.fitness import LabelSearch, highest
from partlife.pipeline.premature.scores import SIGNIFICANCE
from partlife.pipeline.premature.solvers import Solver, load_solver

# The authors' ridge: this much for each life, on covariates of unit variance.
PENALIZER = 0.1
# The model only has to rank the lives, so it need not be fitted to the last digit.
COX_TOLERANCE = 1e-2
# The iterations run in at most this many stages, each with fresh halves and a row in the trace.
STAGES = 50
# Rows with counts become this many single failures, and as many censored lives, at most.
MAX_PIECES = 50_000

TRACE_COLUMNS = ["iteration", "fitness", "optimum", "labels_changed"]


@dataclass(frozen=True, eq=False)
class Relabeling:
    """vote: for each row, the share of its searches that kept it as a real failure; 0 if censored.
    event: the failures with the highest votes, a share c of those recorded.
    trace: for each stage, its last `iteration`, the mean `fitness` reached and `optimum` possible,
        and the share of open failures whose label changed.
    signal_p_value: Cox's likelihood-ratio test of the covariates on the recorded labels, if it has
        a fit. The fitness cannot serve: the search drives it up on pure noise too.
    """

    vote: Floats
    event: Flags
    trace: pd.DataFrame
    signal_p_value: float | None

    @property
    def has_signal(self) -> bool:
        return self.signal_p_value is not None and self.signal_p_value < SIGNIFICANCE


def relabel(
    evidence: Evidence,
    machines: Ints,
    failure_share: float,
    *,
    iterations: int,
    solver: str,
    seed: int,
) -> Relabeling:
    """Run SurvPRD. There must be a covariate and a recorded failure, and two iterations or more.

    `machines` numbers each row's machine, or is -1. A part found failed is judged at the middle of
    its interval.
    """
    ranks = evidence.ranks(machines)
    order = ranks.argsort(kind="stable")
    recorded = fit_cox(evidence.lives.take(order), evidence.matrix[order])
    signal = None if isinstance(recorded, str) else recorded.likelihood_ratio_test.p_value
    share = evidence.open_share(failure_share)
    if share in (0, 1):
        event = evidence.confirmed | (evidence.open & (share == 1))
        no_trace = pd.DataFrame(columns=TRACE_COLUMNS, dtype=np.float64)
        return Relabeling(event.astype(np.float64), event, no_trace, signal)

    generator = np.random.default_rng(seed)
    rows, pieces = _single_lives(evidence, order)
    ballot = _Ballot(pieces, share, generator)
    trace = ballot.run(machines[rows], iterations, load_solver(solver))

    # Rows that nothing tells apart pool their votes.
    kept, searched = (
        np.bincount(ranks[rows], tally, len(ranks))[ranks]
        for tally in (ballot.kept, ballot.searched)
    )
    vote = np.where(evidence.open, kept / np.maximum(searched, 1), evidence.confirmed)
    candidates = generator.permutation(order[evidence.open[order]])
    candidates = candidates[np.argsort(-vote[candidates], kind="stable")]
    count = evidence.lives.count[candidates]
    event = evidence.confirmed.copy()
    event[candidates] = count.cumsum() - count / 2 < share * count.sum()
    return Relabeling(vote, event, trace, signal)


class _Whole:
    """All the lives, sorted once for fitting and for scoring."""

    def __init__(self, evidence: Evidence) -> None:
        self.open, self.confirmed = evidence.open, evidence.lives.count * evidence.confirmed
        self.cox = partial_likelihood.cox_problem(evidence.lives, evidence.standardised())
        self.pairs = PairCounter(evidence.lives)


class _Half:
    def __init__(self, whole: _Whole, rows: Ints) -> None:
        self._cox, self._pairs = whole.cox.take(rows), whole.pairs.take(rows)
        self._open = np.flatnonzero(whole.open[rows])
        self.open_rows = rows[self._open]
        self._open_count = self._cox.weight[self._open]
        self._confirmed = whole.confirmed[rows]
        self._penalty = np.full(len(self._cox.columns), PENALIZER * self._cox.weight.sum())
        self.labels: Flags | None = None

    def fit(self, labels: Flags, start: Floats) -> Floats:
        self.labels, failed = labels, self._confirmed.copy()
        failed[self._open] = self._open_count * labels
        return partial_likelihood.solve(self._cox, failed, self._penalty, start, COX_TOLERANCE)[0]

    def search(self, coef: Floats) -> LabelSearch:
        # Not a matrix product, which may round equal rows differently and so break their tie.
        pairs = self._pairs.count((self._cox.columns * coef[:, None]).sum(axis=0))
        return LabelSearch(
            pairs.concordant[self._open] * self._open_count,
            pairs.comparable[self._open] * self._open_count,
            0,  # each iteration draws how many to keep
            float(self._confirmed @ pairs.concordant),
            float(self._confirmed @ pairs.comparable),
        )


class _Ballot:
    """How often each open failure was searched, and how often it was kept."""

    def __init__(self, evidence: Evidence, share: float, generator: np.random.Generator) -> None:
        self._evidence, self._whole = evidence, _Whole(evidence)
        self._share, self._generator = share, generator
        self.kept, self.searched = np.zeros((2, len(evidence.lives)))
        # Too small to outweigh a vote. It breaks ties, and makes the first labels random.
        self._tie_break = 1e-12 * generator.random(len(evidence.lives))
        self._coef = np.zeros((2, evidence.matrix.shape[1]))
        self._solved: dict[int, Callable[[int], tuple[Flags, float, float]]] = {}

    def run(self, machines: Ints, iterations: int, solve: Solver) -> pd.DataFrame:
        rounds = (iterations + 1) // 2
        stops = np.linspace(0, rounds, min(STAGES, rounds) + 1).round().astype(np.int64) * 2
        groups = _groups(machines, self._evidence.lives.event)
        open_rows = np.flatnonzero(self._evidence.open)
        labels, trace = self._labels(open_rows), []
        for first, stop in pairwise(np.minimum(stops, iterations).tolist()):
            halves = self._halve(groups)
            reached = [self._iterate(halves, turn % 2, solve) for turn in range(first, stop)]
            before, labels = labels, self._labels(open_rows)
            trace.append((stop, *np.mean(reached, axis=0), np.mean(labels != before)))
        return pd.DataFrame(trace, columns=TRACE_COLUMNS)

    def _iterate(self, halves: list[_Half], turn: int, solve: Solver) -> tuple[float, float]:
        """Train on one half and vote on the other. Returns the fitness and its optimum."""
        trained, searched = halves[turn], halves[1 - turn]
        labels = self._labels(trained.open_rows)
        # Once the votes have settled, most iterations would pose the same problem again.
        if trained.labels is None or np.count_nonzero(labels != trained.labels):
            self._coef[turn] = trained.fit(labels, self._coef[turn])
            search = searched.search(self._coef[turn])
            self._solved[turn] = cache(partial(_labels_found, solve, self._generator, search))
        # Rounding at random keeps the share c on average, however few the failures.
        keep = int(self._share * len(searched.open_rows) + self._generator.random())
        kept, fitness, optimum = self._solved[turn](keep)
        self.kept[searched.open_rows] += kept
        self.searched[searched.open_rows] += 1
        return fitness, optimum

    def _labels(self, rows: Ints) -> Flags:
        vote = self.kept[rows] / np.maximum(self.searched[rows], 1) + self._tie_break[rows]
        return highest(vote, round(self._share * len(rows)))

    def _halve(self, groups: Ints) -> list[_Half]:
        """Deal the groups out by their number of failures, and shuffle each half's genes."""
        failures = np.bincount(groups, self._evidence.lives.event)
        side = np.empty(len(failures), dtype=np.int64)
        dealt = np.argsort(failures + self._generator.random(len(failures)))
        side[dealt] = (np.arange(len(dealt)) + self._generator.integers(2)) % 2
        rows = self._generator.permutation(len(groups))
        return [_Half(self._whole, rows[side[groups[rows]] == half]) for half in (0, 1)]


def _labels_found(
    solve: Solver, generator: np.random.Generator, search: LabelSearch, keep: int
) -> tuple[Flags, float, float]:
    """With their fitness, and the optimum's."""
    search = replace(search, keep=keep)
    kept = solve(search, generator) if 0 < keep < len(search) else search.optimum[0]
    return kept, search.fitness(kept), search.optimum[1]


def _groups(machines: Ints, event: Flags) -> Ints:
    """Number the sets of lives that stay together: machines, unless one has too many failures."""
    alone = np.arange(len(machines))
    groups = np.unique(np.where(machines < 0, -1 - alone, machines), return_inverse=True)[1]
    return groups if np.bincount(groups, event).max() <= event.sum() / 3 else alone


def _single_lives(evidence: Evidence, order: Ints) -> tuple[Ints, Evidence]:
    """Split rows with counts into lives, which can then fall in either half and be voted apart.

    Returns the row that each piece came from, and the pieces.
    """
    lives = evidence.lives
    totals = np.where(lives.event, lives.failures, evidence.total(~lives.event))
    pieces = np.ceil(lives.count / np.maximum(totals / MAX_PIECES, 1)).astype(np.int64)
    rows = np.repeat(order, pieces[order])
    taken = evidence.take(rows)
    single = replace(taken.lives.at_midpoints(), count=taken.lives.count / pieces[rows])
    return rows, replace(taken, lives=single)
