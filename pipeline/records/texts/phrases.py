"""Texts as one array of terms, with the lexicon's phrases found in it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.texts.lexicon import FILLER, Key, Lexicon, Term
from partlife.pipeline.records.texts.tokens import Tokens


@dataclass(frozen=True)
class Phrases:
    codes: Ints
    """Indices into `terms`, one for each token. A phrase's later tokens are fillers."""
    terms: list[Term]

    def table(self, value: Callable[[Term], object], dtype: DTypeLike) -> NDArray[Any]:
        return np.array([value(term) for term in self.terms], dtype)


def find_phrases(tokens: Tokens, lexicon: Lexicon) -> Phrases:
    corrected = lexicon.corrected(tokens.words)
    numbers = {word: number for number, word in enumerate(dict.fromkeys(corrected))}
    codes = np.array([numbers[word] for word in corrected])[tokens.codes]
    terms = [lexicon.term(word) for word in numbers]
    keys = [key for key in lexicon.terms if len(key) > 1 and all(word in numbers for word in key)]
    if keys:
        starts, found = _longest_matches(codes, keys, numbers)
        ends = starts + np.array([len(key) for key in keys])[found]
        clear = np.append(True, starts[1:] >= np.maximum.accumulate(ends)[:-1])[: len(starts)]
        starts, ends, found = starts[clear], ends[clear], found[clear]
        codes[starts] = len(terms) + found
        terms += [*(lexicon.terms[key] for key in keys), Term(FILLER)]
        while len(starts):
            inside = starts + 1 < ends
            starts, ends = starts[inside] + 1, ends[inside]
            codes[starts] = len(terms) - 1
    return Phrases(codes, terms)


def _longest_matches(codes: Ints, keys: list[Key], numbers: dict[str, int]) -> tuple[Ints, Ints]:
    """Where a key starts, and which: a trie, walked from all those places at once."""
    letters = {word: n for n, word in enumerate({word: 0 for key in keys for word in key}, 1)}
    prefixes = {key[:length]: 0 for key in keys for length in range(1, len(key) + 1)}
    states = {prefix: state for state, prefix in enumerate(prefixes, 1)}
    moves = np.zeros((len(states) + 1, len(letters) + 1), np.int32)
    for prefix, state in states.items():
        moves[states.get(prefix[:-1], 0), letters[prefix[-1]]] = state
    complete = np.full(len(moves), -1)
    complete[[states[key] for key in keys]] = np.arange(len(keys))
    letter = np.array([letters.get(word, 0) for word in numbers])

    starts = np.flatnonzero((moves[0, letter] > 0)[codes])
    found = np.full(len(starts), -1)
    alive, at = np.arange(len(starts)), starts
    reached = moves[0, letter][codes[at]]
    while len(alive):
        at = at + 1
        reached = moves[reached, letter[codes[at]]]
        going = np.flatnonzero(reached)
        alive, at, reached = alive[going], at[going], reached[going]
        done = complete[reached] >= 0
        found[alive[done]] = complete[reached[done]]
    return starts[found >= 0], found[found >= 0]
