"""The genetic search on DEAP: slow, readable, and the reference for the compiled one."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
from deap import algorithms, base, tools

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.premature.fitness import LabelSearch
from partlife.pipeline.premature.solvers import genetics


class _CIndex(base.Fitness):  # type: ignore[misc]
    weights = (1.0,)


class _Genome(bytearray):
    fitness: _CIndex

    def clone(self) -> Self:
        twin = type(self)(self)
        twin.fitness = _CIndex()
        return twin

    @property
    def kept(self) -> Flags:
        return np.frombuffer(bytes(self), dtype=np.bool_)


def solve(search: LabelSearch, generator: np.random.Generator) -> Flags:
    toolbox = base.Toolbox()
    toolbox.register("clone", _Genome.clone)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=genetics.SWAP_CHANCE)

    def fittest(survivors: list[_Genome], newcomers: list[_Genome]) -> list[_Genome]:
        for genome in newcomers:
            genome.fitness = _CIndex((search.fitness(genome.kept),))
        return list(tools.selBest(survivors + newcomers, genetics.POPULATION))

    with _seeded(generator):
        population = fittest([], [_found(search) for _ in range(genetics.POPULATION)])
        best, idle = population[0].fitness.values[0], 0
        while idle < genetics.PATIENCE and best < search.optimum[1] - genetics.ROUNDING:
            worth = search.concordant - best * search.comparable
            toolbox.register("mate", _cross, worth=worth, keep=search.keep)
            parents = tools.selTournament(population, len(population), genetics.TOURNAMENT)
            children = algorithms.varAnd(parents, toolbox, cxpb=1, mutpb=genetics.MUTANT_SHARE)
            population = fittest(population, children)
            previous, best = best, population[0].fitness.values[0]
            idle = 0 if best > previous + genetics.ROUNDING else idle + 1
    return population[0].kept


def _found(search: LabelSearch) -> _Genome:
    genome = _Genome([1] * search.keep + [0] * (len(search) - search.keep))
    random.shuffle(genome)
    return genome


def _cross(first: _Genome, second: _Genome, worth: Floats, keep: int) -> tuple[_Genome, _Genome]:
    for child in tools.cxTwoPoint(first, second):
        while surplus := child.count(1) - keep:
            too_common = np.flatnonzero(child.kept == (surplus > 0)).tolist()
            worse = min if surplus > 0 else max
            child[worse(random.choices(too_common, k=2), key=worth.__getitem__)] ^= 1
    return first, second


@contextmanager
def _seeded(generator: np.random.Generator) -> Iterator[None]:
    """DEAP draws from Python's global generator: seed it, and hand it back as it was."""
    state = random.getstate()
    random.seed(int(generator.integers(2**63)))
    try:
        yield
    finally:
        random.setstate(state)
