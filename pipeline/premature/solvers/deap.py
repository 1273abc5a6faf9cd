"""The genetic search on DEAP: slow, readable, and the reference for the compiled one."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
from deap import algorithms, base, tools

from pipeline.arrays import Flags
from pipeline.premature.fitness import LabelSearch
from pipeline.premature.solvers import genetics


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
    toolbox.register("mate", _cross, keep=search.keep)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=genetics.SWAP_CHANCE)

    def fittest(survivors: list[_Genome], newcomers: list[_Genome]) -> list[_Genome]:
        for genome in newcomers:
            genome.fitness = _CIndex((search.fitness(genome.kept),))
        return list(tools.selBest(survivors + newcomers, genetics.POPULATION))

    with _seeded(generator):
        founders = [_Genome(len(search)) for _ in range(genetics.POPULATION)]
        population = fittest([], [_repair(genome, search.keep) for genome in founders])
        best, idle = population[0].fitness.values[0], 0
        while idle < genetics.PATIENCE and best < search.optimum[1] - genetics.ROUNDING:
            parents = tools.selTournament(population, len(population), genetics.TOURNAMENT)
            children = algorithms.varAnd(parents, toolbox, cxpb=1, mutpb=genetics.MUTANT_SHARE)
            population = fittest(population, children)
            previous, best = best, population[0].fitness.values[0]
            idle = 0 if best > previous + genetics.ROUNDING else idle + 1
    return population[0].kept


def _cross(first: _Genome, second: _Genome, keep: int) -> tuple[_Genome, _Genome]:
    tools.cxTwoPoint(first, second)
    return _repair(first, keep), _repair(second, keep)


def _repair(genome: _Genome, keep: int) -> _Genome:
    if surplus := genome.count(1) - keep:
        too_common = np.flatnonzero(genome.kept == (surplus > 0)).tolist()
        for gene in random.sample(too_common, abs(surplus)):
            genome[gene] ^= 1
    return genome


@contextmanager
def _seeded(generator: np.random.Generator) -> Iterator[None]:
    """DEAP draws from Python's global generator: seed it, and hand it back as it was."""
    state = random.getstate()
    random.seed(int(generator.integers(2**63)))
    try:
        yield
    finally:
        random.setstate(state)
