"""Give each row its components, their positions and what was done to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.records.cells.columns import (
    distinct,
    in_long_runs,
    pick,
    run_heads,
    run_starts,
    whole,
)
from partlife.pipeline.records.texts.grammar import Reading, read
from partlife.pipeline.records.texts.groups import members
from partlife.pipeline.records.texts.learning import learn
from partlife.pipeline.records.texts.lexicon import FAILURE, KINDS, NOUN, Lexicon, may_be_part
from partlife.pipeline.records.texts.lists import named_in
from partlife.pipeline.records.texts.phrases import find_phrases
from partlife.pipeline.records.texts.positions import position_names
from partlife.pipeline.records.texts.tokens import tokenise
from partlife.pipeline.settings.project import name_key

UNPLACED = "Unplaced: it has no component, and its text is about none that has `words`."


@dataclass(frozen=True)
class Placed:
    """One entry for each event, in the order of the rows. Every row has at least one."""

    row: Ints
    component: pa.Array
    """Null where the row is unplaced."""
    position: pa.Array
    kind: pa.Array
    """Null where the text states no action."""
    placed_by: pa.Array
    """`column`, `word: hose` or `learned: hose`."""
    indirect: Flags
    """The text is about something in or on the component, so it does not renew the component."""


class _Entries(NamedTuple):
    """As `Placed`, in numbers."""

    owner: Ints
    """A row, or a distinct text."""
    component: Ints
    position: Ints
    kind: Ints
    term: Ints
    """The one that placed it, or -1."""
    indirect: Flags

    def take(self, at: Ints | Flags) -> "_Entries":
        return _Entries._make(values[at] for values in self)

    def of_rows(self, row: Ints, text: Ints, texts: int) -> "_Entries":
        """From the entries of texts, those of the rows that have them."""
        of, at = members(np.bincount(self.owner, minlength=texts), text[row])
        return self.take(at)._replace(owner=row[of])


def place(
    texts: pa.Array,
    components: pa.Array,
    words: Mapping[str, Sequence[str]],
    verbs: Mapping[str, str] | None = None,
) -> Placed:
    """A row's own component stands; then `words` decide; then what the other rows teach."""
    cell, cells = distinct(components)
    names, parts = named_in(cells.to_pylist(), words)
    logged = dict.fromkeys(filter(may_be_part, sorted(names[len(words) :])), ())
    lexicon = Lexicon({**logged, **words}, verbs or {})
    text, unique = distinct(whole(texts).fill_null(""))
    phrases = find_phrases(tokenise(unique, lexicon.has_long_numbers), lexicon)
    reading = read(phrases)
    # "Pump" and "PUMP" are one component here, but a cell keeps its spelling.
    numbers = {name_key(name): n for name, n in sorted(zip(names, count()), reverse=True)}
    same = np.array([numbers[name_key(name)] for name in names], np.int64)
    meaning = phrases.table(lambda term: numbers.get(name_key(term.component or ""), -1), np.int64)
    found = _found(reading, meaning)

    given = np.flatnonzero(cell >= 0)
    sizes = np.array([len(each) for each in parts], np.int64)
    of, at = members(sizes, cell[given])
    given, stated = given[of], np.array([n for each in parts for n in each], np.int64)[at]
    from_cells = _from_cells(given, stated, same, text, found, reading)

    guessed = shown_by = np.full(len(unique), -1)
    examples = sizes[cell[given]] == 1
    if examples.any() and (cell < 0).any():
        lessons = learn(phrases, reading, text[given[examples]], same[stated[examples]], meaning)
        guessed, shown_by = lessons.component, lessons.shown_by
        found = found.take((found.component < len(words)) | ~lessons.disputed[found.term])
    from_words = found.of_rows(np.flatnonzero(cell < 0), text, len(unique))
    left = cell < 0
    left[from_words.owner] = False
    rest = np.flatnonzero(left)
    from_lessons = _of_whole_text(rest, guessed[text[rest]], text, reading)
    from_lessons = from_lessons._replace(term=shown_by[text[rest]])

    blocks = (from_cells, from_words, from_lessons)
    entries = _Entries._make(map(np.concatenate, zip(*blocks, strict=True)))
    block = np.repeat(np.arange(3), [len(each.owner) for each in blocks])
    is_learned = (block == 2) | (entries.component >= len(words))
    how = np.where(block == 0, 0, 1 + entries.term + is_learned * len(phrases.terms))
    reasons = [f"{way}: {term.name}" for way in ("word", "learned") for term in phrases.terms]
    order = np.argsort(entries.owner, kind="stable")
    entries = entries.take(order)
    return Placed(
        entries.owner,
        pick(names, entries.component),
        position_names(entries.position),
        pick(KINDS, entries.kind),
        pick(["column", *reasons], np.where(entries.component < 0, -1, how[order])),
        entries.indirect,
    )


def _found(reading: Reading, meaning: Ints) -> _Entries:
    """The components that each distinct text is about."""
    words, mentions = reading.words, reading.mentions
    term = words.term[mentions.word]
    # Where "exhaust deflector" is no component, a job on it is one on the exhaust.
    lacking = (meaning[term] < 0) & (words.role[mentions.word - 1] == NOUN)
    term[lacking] = words.term[mentions.word[lacking] - 1]
    kind, indirect = mentions.kind.astype(np.int64), mentions.indirect | lacking
    found = _Entries(mentions.text, meaning[term], mentions.position, kind, term, indirect)
    # Replacing something on a part is neither a renewal nor a repair of the part itself.
    return _without_repeats(found.take((found.component >= 0) & ~(indirect & (kind >= FAILURE))))


def _without_repeats(found: _Entries) -> _Entries:
    """A part that a text names twice has one event, of the weightier kind."""
    at = np.flatnonzero(in_long_runs(run_starts(found.owner)))
    rivals = found.take(at)
    order = np.lexsort((-rivals.kind, -rivals.position, rivals.component, rivals.owner))
    at, rivals = at[order], rivals.take(order)
    first = run_heads(run_starts(rivals.owner, rivals.component))
    repeated = (first != np.arange(len(at))) & (rivals.position == 0)
    np.maximum.at(found.kind, at[first[repeated]], rivals.kind[repeated])
    repeated |= ~run_starts(rivals.owner, rivals.component, rivals.position)
    return found.take(np.delete(np.arange(len(found.owner)), at[repeated]))


def _from_cells(
    row: Ints, component: Ints, same: Ints, text: Ints, found: _Entries, reading: Reading
) -> _Entries:
    """What the text says of that very component, or failing that, what it says at all."""
    told = found.of_rows(np.arange(len(row)), text[row], len(reading.kind))
    told = told.take(told.component == same[component[told.owner]])
    silent = np.delete(np.arange(len(row)), told.owner)
    direct = np.zeros(len(told.owner), bool)
    told = told._replace(owner=row[told.owner], component=component[told.owner], indirect=direct)
    untold = _of_whole_text(row[silent], component[silent], text, reading)
    return _Entries._make(map(np.concatenate, zip(told, untold, strict=True)))


def _of_whole_text(row: Ints, component: Ints, text: Ints, reading: Reading) -> _Entries:
    position, kind = reading.position[text[row]], reading.kind[text[row]].astype(np.int64)
    return _Entries(row, component, position, kind, np.full(len(row), -1), np.zeros(len(row), bool))
