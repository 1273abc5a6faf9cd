"""Learn from the rows that have a component which words give it away."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.records.cells.columns import run_starts
from partlife.pipeline.records.texts.grammar import Reading
from partlife.pipeline.records.texts.groups import members
from partlife.pipeline.records.texts.lexicon import NOUN, SYMPTOM, UNKNOWN
from partlife.pipeline.records.texts.phrases import Phrases

# The share of a word's rows that must have one component, counting half a row against it:
# two rows of two are enough, as are nine of ten.
AGREEMENT = 0.8
# Among the many words of a long text, some agree in a few rows by chance.
LONG_TEXT, ROWS_FOR_LONG_TEXT = 6, 5


@dataclass(frozen=True)
class Lessons:
    component: Ints
    """Of each text, or -1 where that is doubtful."""
    shown_by: Ints
    """The term that shows it."""
    disputed: Flags
    """For each term: it is a component's name, but often stands in the rows of others."""


def learn(phrases: Phrases, reading: Reading, texts: Ints, labels: Ints, named: Ints) -> Lessons:
    """`texts` and `labels` are of the rows that have both. `named` is each term's own component."""
    count, classes, size = len(reading.kind), int(labels.max()) + 1, len(phrases.terms)
    firsts: dict[str, int] = {}
    same = np.array([firsts.setdefault(term.name, n) for n, term in enumerate(phrases.terms)])
    text, term = _evidence(phrases, reading, same)
    length = np.bincount(text, minlength=count)

    examples, rows = np.unique(texts * classes + labels, return_counts=True)
    example, label = np.divmod(examples, classes)
    of, at = members(length, example)
    pairs, pair = np.unique(term[at] * classes + label[of], return_inverse=True)
    seen, component = np.divmod(pairs, classes)
    together = np.bincount(pair, rows[of], len(pairs))
    total = np.bincount(seen, together, size)
    against = (total[seen] - together + 0.5) / (total[seen] + 0.5)
    # Where one component has most rows, so has any word. One that is not known to name a part
    # must do clearly better than that.
    elsewhere = 1 - np.bincount(label, rows)[component] / rows.sum()
    is_noun = phrases.table(lambda term: term.role == NOUN, bool)[seen]
    sure = (together >= AGREEMENT * (total[seen] + 0.5)) & (is_noun | (against < elsewhere / 2))
    meaning = np.full(size, -1)
    meaning[seen[sure]] = component[sure]

    telling = meaning[term] >= 0
    telling &= (length[text] <= LONG_TEXT) | (total[term] >= ROWS_FOR_LONG_TEXT)
    text, term = text[telling], term[telling]
    first = run_starts(text)
    placed, shown_by = np.full(count, -1), np.full(count, -1)
    placed[text[first]], shown_by[text[first]] = meaning[term[first]], term[first]
    placed[text[meaning[term] != placed[text]]] = -1
    return Lessons(placed, shown_by, _disputed(reading, texts, labels, named))


def _evidence(phrases: Phrases, reading: Reading, same: Ints) -> tuple[Ints, Ints]:
    """Pairs of text and term: the words that may name its part, or without any, its symptoms."""
    words = reading.words
    text = reading.pieces.text[words.piece]
    usable = ((words.role == NOUN) | (words.role == UNKNOWN)) & ~words.in_place
    usable[reading.mentions.word] = True
    usable |= (words.role == SYMPTOM) & (np.bincount(text, usable) == 0)[text]
    at = np.flatnonzero(usable)
    # In the order of their names, so that the order of the rows changes nothing.
    by_name = np.argsort(np.array([term.name for term in phrases.terms], object), kind="stable")
    pairs = np.sort(text[at] * len(same) + np.argsort(by_name)[same[words.term[at]]])
    text, place = np.divmod(pairs[run_starts(pairs)], len(same))
    return text, by_name[place]


def _disputed(reading: Reading, texts: Ints, labels: Ints, named: Ints) -> Flags:
    """Judged by the rows whose text is about that name."""
    mentions = reading.mentions
    of, at = members(np.bincount(mentions.text, minlength=len(reading.kind)), texts)
    says = named[reading.words.term[mentions.word[at]]]
    of, says = of[says >= 0], says[says >= 0]
    # A text about two parts is no evidence against either, if the row has one of them.
    agrees = np.zeros(len(texts), bool)
    agrees[of[says == labels[of]]] = True
    size = max(named.max(), 0) + 2
    right, total = np.bincount(says, agrees[of], size), np.bincount(says, minlength=size)
    # A name with few rows of its own is trusted as far as the other names have earned it.
    usual = (right.sum() + 1) / (total.sum() + 1)
    return np.asarray((right + usual < AGREEMENT * (total + 1))[named])
