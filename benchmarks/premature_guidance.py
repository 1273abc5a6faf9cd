"""The paper's first two experiments: can the C-index guide a search towards the true labels?"""

import numpy as np

from benchmarks.premature_data import Labelled, paper_simulation, some_of
from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.pairs import count_pairs
from partlife.pipeline.models.partial_likelihood import cox_problem, solve
from partlife.pipeline.premature.survprd import PENALIZER

CENSORED = (0.2, 0.4, 0.6, 0.8)
# The sizes in the authors' code: of 1,000 lives, 300 are held back and the rest make five folds.
TRAIN, TEST = np.arange(1000) < 560, np.arange(1000) >= 860


def label_flips(share: float, seed: int, repeats: int = 100) -> tuple[float, float]:
    """Section 4.1: how often the best flip, and the worst, is of a premature replacement."""
    generator, found = np.random.default_rng(seed), []
    for censored in CENSORED * repeats:
        data = paper_simulation(share, int(generator.integers(2**32)), 100, censored)
        pairs = count_pairs(data.lives, _risk(data, data.event, np.ones_like(data.event)))
        a, b = pairs.concordant[data.event], pairs.comparable[data.event]
        flipped = (a.sum() - a) / (b.sum() - b)
        found.append(~data.real[data.event][[flipped.argmax(), flipped.argmin()]])
    best, worst = np.mean(found, axis=0)
    return best, worst


def true_against_random(share: float, seed: int, repeats: int = 200) -> tuple[float, float]:
    """Section 4.2: how often true labels beat random ones, on training and on test lives."""
    generator, wins = np.random.default_rng(seed), []
    for _ in range(repeats):
        data = paper_simulation(share, int(generator.integers(2**32)), len(TRAIN))
        true, random = (
            _c_indices(data, labels)
            for labels in (data.real, some_of(data.event, share, generator))
        )
        wins.append(true > random)
    train, test = np.mean(wins, axis=0)
    return train, test


def _c_indices(data: Labelled, labels: Flags) -> Floats:
    risk, lives = _risk(data, labels, TRAIN), Lives.of(data.time, labels)
    parts = [(lives.take(rows), risk[rows]) for rows in (TRAIN, TEST)]
    return np.array([count_pairs(part, risks).c_index(part.count) for part, risks in parts], float)


def _risk(data: Labelled, labels: Flags, rows: Flags) -> Floats:
    matrix, lives = data.covariates.to_numpy(), Lives.of(data.time[rows], labels[rows])
    penalty = PENALIZER * len(lives) * matrix[rows].var(axis=0)
    problem = cox_problem(lives, matrix[rows])
    risk: Floats = matrix @ solve(problem, lives.count * lives.event, penalty, 0 * penalty, 1e-6)[0]
    return risk
