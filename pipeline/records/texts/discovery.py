"""Find the parts that a log names and general English lacks, by where their words stand."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.records.cells.columns import run_starts
from partlife.pipeline.records.texts.grammar import Reading
from partlife.pipeline.records.texts.lexicon import NOUN, NUMBER, SYMPTOM, UNKNOWN, VERB, Term
from partlife.pipeline.records.texts.nouns import SYSTEMS
from partlife.pipeline.records.texts.phrases import Phrases
from partlife.pipeline.records.texts.pieces import OBJECT, after, before
from partlife.pipeline.records.texts.spelling import slips

FEWEST_ROWS = 3
MOST_CANDIDATES = 1000


def with_own_nouns(phrases: Phrases, reading: Reading, rows: Ints) -> Phrases:
    """Make a noun of each unknown word that, in a third of its uses, can only be the part.

    `rows` counts the rows that have each text.
    """
    words, size = reading.words, len(phrases.terms)
    weight = rows[reading.pieces.text[words.piece]]
    # Beside a Dutch verb, a word in -ing is a noun.
    abroad = phrases.table(lambda term: term.role in (VERB, SYMPTOM) and not term.english, bool)
    in_ing = phrases.table(lambda term: term.name.endswith("ing"), bool)[words.term]
    gerund = in_ing & (np.bincount(words.piece, abroad[words.term]) == 0)[words.piece]
    possible = phrases.table(_may_be_noun, bool)[words.term] & ~gerund
    at = _as_part(phrases, reading, possible)
    numbered = phrases.table(lambda term: term.role == NUMBER, bool)
    at = at[~numbered[phrases.codes[words.token[at] + 1]]]  # a machine's id, such as LOOM12
    as_part = np.bincount(words.term[at], weight[at], size)
    at_all = np.bincount(words.term[possible], weight[possible], size)

    # The rarer of two close spellings is a slip for the commoner.
    seen = sorted(
        np.flatnonzero(as_part).tolist(), key=lambda n: (-as_part[n], phrases.terms[n].name)
    )
    spellings: dict[str, list[int]] = defaultdict(list)
    for number in seen[:MOST_CANDIDATES]:
        word = phrases.terms[number].name
        rivals = [name for name in spellings if name[0] == word[0]]
        spellings[slips([word], rivals).get(word, word)].append(number)
    # "Hydraulikschlauch" is a "Schlauch".
    for word in sorted(spellings, key=lambda word: (-len(word), word)):
        ends = (word[start:] for start in range(3, len(word) - 4))
        if last := next((end for end in ends if end in spellings), None):
            spellings[last] += spellings.pop(word)
    terms = list(phrases.terms)
    for name, numbers in spellings.items():
        if as_part[numbers].sum() >= max(FEWEST_ROWS, at_all[numbers].sum() / 3):
            # A spelling that the commonest merely extends is the word without its ending.
            forms = (phrases.terms[number].name for number in numbers)
            name = min((form for form in forms if name.startswith(form)), key=len)
            for number in numbers:
                terms[number] = replace(terms[number], role=NOUN, name=name)
    return Phrases(phrases.codes, terms)


def _may_be_noun(term: Term) -> bool:
    word = term.name
    return term.role == UNKNOWN and len(word) >= 4 and not word.endswith(("ed", "ly"))


def _as_part(phrases: Phrases, reading: Reading, possible: Flags) -> Ints:
    """English ends a name with the part, and most other languages begin with it."""
    words, pieces = reading.words, reading.pieces
    english = phrases.table(lambda term: term.english and term.role >= NOUN, bool)[words.term]
    in_english = (np.bincount(words.piece, english) > 0)[words.piece]
    system = phrases.table(lambda term: term.name in SYSTEMS, bool)[words.term]
    unrivalled = ((pieces.rank < OBJECT)[words.piece] & ~words.in_place) | before(system)
    last = ~after(possible | (words.role == NOUN))
    stated = ((pieces.kind > 0) | pieces.symptom)[words.piece]
    # A piece of unknown words alone counts only where it is the whole text.
    alone = (np.bincount(pieces.text) == 1)[pieces.text][words.piece]
    at = np.flatnonzero(possible & np.where(in_english, unrivalled & last & stated, stated | alone))
    return at[run_starts(words.piece[at])]
