"""A randomised search for the forest's settings, and its permutation importance."""

from dataclasses import replace

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.models.design import Design
from partlife.pipeline.models.folds import Sample, deal_folds
from partlife.pipeline.models.forest import Forest, Growth, grow_forest
from partlife.pipeline.models.pairs import PairCounter, count_pairs

INNER_FOLDS = 3
SHUFFLES = 5


def search_growth(
    training: Sample, design: Design, start: Growth, tries: int, generator: np.random.Generator
) -> Growth:
    """Of `start` and `tries` random settings, those with the best cross-validated C-index.

    The folds lie within `training`, so the choice learns nothing from the lives that will score it.
    """
    sample, fold = deal_folds(training, INNER_FOLDS, generator)
    matrix, lives = design.matrix(sample.covariates), sample.lives
    tests = [test for test in fold == np.arange(INNER_FOLDS)[:, None] if lives.event[~test].any()]

    def concordant_pairs(growth: Growth) -> float:
        total = 0.0
        for test in tests:
            forest = grow_forest(lives.take(~test), matrix[~test], growth, generator)
            pairs = count_pairs(lives.take(test), forest.log_risk(matrix[test]))
            total += float(lives.count[test] @ pairs.concordant)
        return total

    candidates = [
        replace(
            start,
            max_depth=int(generator.integers(2, 11)),
            min_split=int(generator.integers(2, 41)),
            min_leaf=int(generator.integers(1, 31)),
            features=("log2", "sqrt", "all")[generator.integers(3)],
        )
        for _ in range(tries)
    ]
    return max([start, *candidates], key=concordant_pairs)


def permutation_importance(
    forest: Forest, design: Design, test: Sample, generator: np.random.Generator
) -> dict[str, float]:
    """How far the C-index of held-out lives falls when each covariate is shuffled among them."""
    matrix, count = design.matrix(test.covariates), test.lives.count
    counter = PairCounter(test.lives)

    def c_index(matrix: Floats) -> float | None:
        return counter.count(forest.log_risk(matrix)).c_index(count)

    intact = c_index(matrix)
    if intact is None:
        return {}
    falls = {}
    for name in dict.fromkeys(design.sources):
        own = np.array(design.sources) == name
        scores = [
            c_index(np.where(own, matrix[_donors(count, generator)], matrix))
            for _ in range(SHUFFLES)
        ]
        falls[name] = intact - float(np.mean(np.array(scores, dtype=float)))
    return falls


def _donors(count: Floats, generator: np.random.Generator) -> Ints:
    """A permutation of the rows; where their counts differ, a draw in proportion to them."""
    if np.ptp(count):
        return generator.choice(len(count), len(count), p=count / count.sum())
    return generator.permutation(len(count))
