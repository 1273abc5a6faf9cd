"""The genetic search, compiled. It draws from the same distributions as the one on DEAP.

What makes it fast:
- A genome is a row of 64-bit words, so that crossover is a few masks.
- The two dot products are read a byte at a time from a table of partial sums.
- The population stays sorted, so a tournament is one draw of the winner's rank.
- Mutation jumps from one swapped gene to the next instead of tossing a coin for each.
"""

import numpy as np
from numba import njit
from numpy import uint64
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.premature.fitness import LabelSearch
from partlife.pipeline.premature.solvers import genetics

Words = NDArray[np.uint64]
Bytes = NDArray[np.uint8]

# Inverse distribution functions, indexed by 14 random bits: a tournament's winner is the least of
# its ranks, and the gap between swapped genes is geometric.
_DRAWS = 1 << 14
_TAIL = 1 - (np.arange(_DRAWS) + 0.5) / _DRAWS
_WINNER = (genetics.POPULATION * (1 - _TAIL ** (1 / genetics.TOURNAMENT))).astype(np.uint8)
_GAP = np.ceil(np.log(_TAIL) / np.log1p(-genetics.SWAP_CHANCE)).astype(np.uint8)

# numba turns a mix of signed and unsigned integers into floats, hence the unsigned constants.
_ONE, _ALL = uint64(1), uint64(2**64 - 1)
_DRAW_BITS = uint64(_DRAWS - 1)
_GOLDEN = uint64(0x9E3779B97F4A7C15)

_inlined = njit(forceinline=True, error_model="numpy")


def solve(search: LabelSearch, generator: np.random.Generator) -> Flags:
    genome = _evolve(
        search.concordant,
        search.comparable,
        search.pinned_concordant,
        search.pinned_comparable,
        search.keep,
        search.optimum[1],
        uint64(generator.bit_generator.random_raw()),
        _WINNER,
        _GAP,
        genetics.POPULATION,
        genetics.MUTANT_SHARE,
        genetics.PATIENCE,
        genetics.ROUNDING,
    )
    return np.unpackbits(genome.view(np.uint8), count=len(search), bitorder="little").view(np.bool_)


@_inlined
def _partial_sums(concordant: Floats, comparable: Floats) -> Floats:
    """Row 256 p + v: the sums of a and b over the genes that value v sets in a genome's byte p."""
    sums = np.zeros((8 * 256 * ((len(concordant) + 63) // 64), 2))
    for gene in range(len(concordant)):
        first, bit = 256 * (gene // 8), 1 << gene % 8
        for row in range(first, first + bit):
            sums[row + bit, 0] = sums[row, 0] + concordant[gene]
            sums[row + bit, 1] = sums[row, 1] + comparable[gene]
    return sums


@njit(cache=True, error_model="numpy")
def _evolve(
    concordant: Floats,
    comparable: Floats,
    pinned_concordant: float,
    pinned_comparable: float,
    keep: int,
    optimum: float,
    state: uint64,
    winner: Bytes,
    gap: Bytes,
    size: int,
    mutant_share: float,
    patience: int,
    rounding: float,
) -> Words:
    """The best genome found. `slots` lists the population's rows, best first, then the spare."""
    genes, sums = uint64(len(concordant)), _partial_sums(concordant, comparable)
    genomes = np.zeros((2 * size, len(sums) // (8 * 256)), np.uint64)
    fitness, worth = np.zeros(2 * size), np.zeros(len(concordant))
    slots, scratch = np.arange(2 * size), np.empty(2 * size, np.int64)
    mutant_draws = uint64(mutant_share * _DRAWS)

    for child in range(size, 2 * size):
        state = _found(genomes, child, genes, keep, state)
        fitness[child] = _fitness(genomes, child, sums, pinned_concordant, pinned_comparable)
    for nobody in range(size):
        fitness[nobody] = -1.0
    _survive(slots, fitness, scratch)

    best, idle = fitness[slots[0]], 0
    while idle < patience and best < optimum - rounding:
        for gene in range(len(worth)):
            worth[gene] = concordant[gene] - best * comparable[gene]
        for place in range(size, 2 * size, 2):
            state, draw = _random(state)
            mother = slots[winner[draw & _DRAW_BITS]]
            father = slots[winner[draw >> uint64(16) & _DRAW_BITS]]
            state = _cross(genomes, mother, father, slots[place], slots[place + 1], genes, state)
            for twin in range(2):
                child = slots[place + twin]
                state = _repair(genomes, child, worth, keep, state)
                if draw >> uint64(32 + 16 * twin) & _DRAW_BITS < mutant_draws:
                    state = _mutate(genomes, child, genes, gap, state)
                fitness[child] = _fitness(
                    genomes, child, sums, pinned_concordant, pinned_comparable
                )
        _survive(slots, fitness, scratch)
        idle = 0 if fitness[slots[0]] > best + rounding else idle + 1
        best = fitness[slots[0]]
    fittest: Words = genomes[slots[0]]
    return fittest


@_inlined
def _random(state: uint64) -> tuple[uint64, uint64]:
    """SplitMix64 (Steele, Lea and Flood 2014): the next state and 64 random bits."""
    state += _GOLDEN
    bits = (state ^ state >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> uint64(27)) * uint64(0x94D049BB133111EB)
    return state, bits ^ bits >> uint64(31)


@_inlined
def _below(limit: uint64, draw: uint64) -> uint64:
    """A whole number below `limit`, from the draw's upper half."""
    return (draw >> uint64(32)) * limit >> uint64(32)


@_inlined
def _locate(gene: uint64) -> tuple[uint64, uint64]:
    return gene >> uint64(6), gene & uint64(63)


@_inlined
def _gene(genomes: Words, child: int, gene: uint64) -> uint64:
    word, bit = _locate(gene)
    value: uint64 = genomes[child, word] >> bit & _ONE
    return value


@_inlined
def _flip(genomes: Words, child: int, gene: uint64, whether: uint64) -> None:
    word, bit = _locate(gene)
    genomes[child, word] ^= whether << bit


@_inlined
def _ones(word: uint64) -> int:
    """The compiler knows this loop, and emits one instruction for it."""
    ones = 0
    while word:
        word &= word - _ONE
        ones += 1
    return ones


@_inlined
def _found(genomes: Words, child: int, genes: uint64, keep: int, state: uint64) -> uint64:
    """Set `keep` random genes of an empty genome, by Floyd's sampling."""
    for last in range(genes - uint64(keep), genes):
        state, draw = _random(state)
        gene = _below(uint64(last) + _ONE, draw)
        _flip(genomes, child, uint64(last) if _gene(genomes, child, gene) else gene, _ONE)
    return state


@_inlined
def _cross(
    genomes: Words, mother: int, father: int, daughter: int, son: int, genes: uint64, state: uint64
) -> uint64:
    """The children trade the genes between two distinct cuts, each after some gene."""
    state, draw = _random(state)
    one_cut = _below(genes, draw)
    other_cut = _below(genes - _ONE, draw << uint64(32))
    other_cut += uint64(other_cut >= one_cut)
    first_word, first_bit = _locate(min(one_cut, other_cut) + _ONE)
    last_word, last_bit = _locate(max(one_cut, other_cut))
    for place in range(genomes.shape[1]):
        word = uint64(place)
        traded = _ALL * uint64((first_word <= word) & (word <= last_word))
        traded &= _ALL << first_bit * uint64(word == first_word)
        traded &= _ALL >> (uint64(63) - last_bit) * uint64(word == last_word)
        traded &= genomes[mother, word] ^ genomes[father, word]
        genomes[daughter, word] = genomes[mother, word] ^ traded
        genomes[son, word] = genomes[father, word] ^ traded
    return state


@_inlined
def _repair(genomes: Words, child: int, worth: Floats, keep: int, state: uint64) -> uint64:
    """Draw genes until two have the value that is too common, and flip the worse placed."""
    surplus = -keep
    for place in range(genomes.shape[1]):
        surplus += _ones(genomes[child, place])
    too_common, sign = uint64(surplus > 0), 1.0 if surplus > 0 else -1.0
    wanted, held = uint64(2 * abs(surplus)), uint64(0)
    while wanted:
        state, draw = _random(state)
        gene = _below(uint64(len(worth)), draw)
        hit = uint64(_gene(genomes, child, gene) == too_common)
        worse = gene if sign * worth[gene] < sign * worth[held] else held
        _flip(genomes, child, worse, hit & wanted)  # an odd `wanted` means that one is held
        held ^= (held ^ gene) * hit
        wanted -= hit
    return state


@_inlined
def _mutate(genomes: Words, child: int, genes: uint64, gap: Bytes, state: uint64) -> uint64:
    state, draw = _random(state)
    gene = uint64(gap[draw & _DRAW_BITS]) - _ONE
    while gene < genes:
        state, draw = _random(state)
        partner = _below(genes - _ONE, draw)
        partner += uint64(partner >= gene)
        differ = _gene(genomes, child, gene) ^ _gene(genomes, child, partner)
        _flip(genomes, child, gene, differ)
        _flip(genomes, child, partner, differ)
        gene += uint64(gap[draw & _DRAW_BITS])
    return state


@_inlined
def _fitness(
    genomes: Words, child: int, sums: Floats, concordant: float, comparable: float
) -> float:
    for place in range(genomes.shape[1]):
        word = genomes[child, place]
        word_concordant = word_comparable = 0.0
        for byte in range(8):
            row = uint64(256 * (8 * place + byte)) + (word >> uint64(8 * byte) & uint64(255))
            word_concordant += sums[row, 0]
            word_comparable += sums[row, 1]
        concordant += word_concordant
        comparable += word_comparable
    return concordant / comparable if comparable > 0 else 0.0


@_inlined
def _survive(slots: Ints, fitness: Floats, scratch: Ints) -> None:
    """Merge the children that beat the worst parent into the population; a tie keeps the parent."""
    size = len(slots) // 2
    worst = fitness[slots[size - 1]]
    rivals = 0
    for place in range(size, 2 * size):
        child = slots[place]
        if fitness[child] > worst:
            slots[place] = slots[size + rivals]
            rank = rivals
            while rank and fitness[scratch[rank - 1]] < fitness[child]:
                scratch[rank] = scratch[rank - 1]
                rank -= 1
            scratch[rank] = child
            rivals += 1
    parents = size
    while rivals:
        if parents and fitness[slots[parents - 1]] < fitness[scratch[rivals - 1]]:
            parents -= 1
            slots[parents + rivals] = slots[parents]
        else:
            rivals -= 1
            slots[parents + rivals] = scratch[rivals]
