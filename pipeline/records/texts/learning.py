"""Learn from the rows that have a component which words give it away."""

import numpy as np

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.cells.columns import run_starts
from partlife.pipeline.records.texts.grammar import Reading
from partlife.pipeline.records.texts.lexicon import NOUN, UNKNOWN
from partlife.pipeline.records.texts.phrases import Phrases

# The share of a word's rows that must have one component, counting half a row against it:
# two rows of two are enough, as are nine of ten.
AGREEMENT = 0.8


def learn(phrases: Phrases, reading: Reading, texts: Ints, labels: Ints) -> tuple[Ints, Ints]:
    """Each text's component and the term that shows it, or -1 where that is doubtful.

    `texts` and `labels` are those of the rows that have both.
    """
    count, classes = len(reading.kind), int(labels.max()) + 1
    names: dict[str, int] = {}
    same = np.array([names.setdefault(t.name, n) for n, t in enumerate(phrases.terms)])
    text, term = _evidence(phrases, reading, same)
    meaning = _telling(
        phrases, text, term, *np.unique(texts * classes + labels, return_counts=True), classes
    )

    component, shown_by = np.full(count, -1), np.full(count, -1)
    telling = meaning[term] >= 0
    text, term = text[telling], term[telling]
    firsts = run_starts(text)
    component[text[firsts]], shown_by[text[firsts]] = meaning[term[firsts]], term[firsts]
    component[text[meaning[term] != component[text]]] = -1
    return component, shown_by


def _evidence(phrases: Phrases, reading: Reading, same: Ints) -> tuple[Ints, Ints]:
    """Pairs of text and term, once each: the words that may name a part, but not its place."""
    words = reading.words
    named = (words.role == NOUN) | (words.role == UNKNOWN)
    usable = named & ~words.in_place
    usable[reading.mentions.word] = True
    at = np.flatnonzero(usable)
    # In the order of their names, so that the order of the rows changes nothing.
    by_name = np.argsort(np.array([term.name for term in phrases.terms], object), kind="stable")
    place = np.argsort(by_name)[same[words.term[at]]]
    pairs = np.sort(reading.pieces.text[words.piece[at]] * len(same) + place)
    text, place = np.divmod(pairs[run_starts(pairs)], len(same))
    return text, by_name[place]


def _telling(
    phrases: Phrases, text: Ints, term: Ints, examples: Ints, rows: Ints, classes: int
) -> Ints:
    """The component that each term stands for, or -1."""
    example, label = np.divmod(examples, classes)
    start, end = np.searchsorted(text, example), np.searchsorted(text, example, "right")
    of = np.repeat(np.arange(len(example)), end - start)
    at = start[of] + np.arange(len(of)) - (np.cumsum(end - start) - (end - start))[of]
    pairs, pair = np.unique(term[at] * classes + label[of], return_inverse=True)
    together = np.bincount(pair, rows[of], len(pairs))
    seen, component = np.divmod(pairs, classes)
    total = np.bincount(seen, together)[seen]
    # Where one component has most rows, so has any word. One that is not known to name a part
    # must do clearly better than that.
    elsewhere = 1 - np.bincount(label, rows)[component] / rows.sum()
    is_noun = phrases.table(lambda term: term.role == NOUN, bool)[seen]
    sure = (together >= AGREEMENT * (total + 0.5)) & (
        is_noun | ((total - together + 0.5) / (total + 0.5) < elsewhere / 2)
    )
    meaning = np.full(len(phrases.terms), -1)
    meaning[seen[sure]] = component[sure]
    return meaning
