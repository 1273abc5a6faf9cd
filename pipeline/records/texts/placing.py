"""Give each row its components, their positions and what was done to them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.cells.columns import distinct, pick, run_starts, whole
from partlife.pipeline.records.texts.grammar import Reading, read
from partlife.pipeline.records.texts.learning import learn
from partlife.pipeline.records.texts.lexicon import FAILURE, KINDS, NOUN, Lexicon
from partlife.pipeline.records.texts.phrases import Phrases, find_phrases
from partlife.pipeline.records.texts.positions import CODES, position_name
from partlife.pipeline.records.texts.spelling import key_of
from partlife.pipeline.records.texts.tokens import tokenise
from partlife.pipeline.settings.project import name_key

UNPLACED = "No component is given, and the text has none of the `words` of a component as its part."
_SEPARATORS = re.compile(r"\s*(?:[,;/&+|\n]|\band\b)\s*", re.IGNORECASE)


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


def place(
    texts: pa.Array,
    components: pa.Array,
    words: Mapping[str, Sequence[str]],
    verbs: Mapping[str, str] | None = None,
) -> Placed:
    """A row's own component stands; then `words` decide; then what the other rows teach."""
    cell, values = distinct(components)
    cells = values.to_pylist()
    names, parts = _named_in(cells, words)
    lexicon = Lexicon(dict.fromkeys(sorted(names[len(words) :]), ()) | dict(words), verbs or {})
    text, unique = distinct(whole(texts).fill_null(""))
    phrases = find_phrases(tokenise(unique, lexicon.has_long_numbers), lexicon)
    reading = read(phrases)
    numbers = {name: number for number, name in enumerate(names)}
    meaning = phrases.table(lambda term: numbers.get(term.component or "", -1), np.int64)
    found = _found(reading, meaning)

    # Each entry is a row, with a component from its cell, its text, or neither.
    given = np.flatnonzero(cell >= 0)
    sizes = np.array([len(each) for each in parts], np.int64)
    of, at = _expand(sizes, cell[given])
    given, stated = given[of], np.array([n for each in parts for n in each], np.int64)[at]
    bare = np.flatnonzero(cell < 0)
    of, at = _expand(np.bincount(found.text, minlength=len(unique)), text[bare])
    row = bare[of]
    entries = [
        _from_cells(given, stated, text[given], found, reading),
        (row, found.component[at], found.position[at], found.kind[at], found.term[at]),
    ]
    has_entry = cell >= 0
    has_entry[row] = True
    row = np.flatnonzero(~has_entry)
    component = shown_by = np.full(len(row), -1)
    single = sizes[cell[given]] == 1
    if len(row) and single.any():
        learned = learn(phrases, reading, text[given[single]], stated[single])
        component, shown_by = (each[text[row]] for each in learned)
    how = np.where(component >= 0, len(phrases.terms) + shown_by, -1)
    entries.append((row, component, reading.position[text[row]], reading.kind[text[row]], how))

    row, component, position, kind, how = map(np.concatenate, zip(*entries, strict=True))
    order = np.argsort(row, kind="stable")
    return Placed(
        row[order],
        pick(names, component[order]),
        _position_names(position[order]),
        pick(KINDS, kind[order]),
        pick(_explanations(phrases), np.where(how == _COLUMN, 2 * len(phrases.terms), how)[order]),
    )


_COLUMN = -2


@dataclass(frozen=True)
class _Found:
    """The components that the words of each distinct text name."""

    text: Ints
    component: Ints
    position: Ints
    kind: Ints
    term: Ints


def _found(reading: Reading, meaning: Ints) -> _Found:
    mentions = reading.mentions
    term = reading.words.term[mentions.word]
    # Where "exhaust deflector" is no component, a job on it is one on the exhaust.
    lacking = (meaning[term] < 0) & (reading.words.role[mentions.word - 1] == NOUN)
    term[lacking] = reading.words.term[mentions.word[lacking] - 1]
    component = meaning[term]
    # Replacing something on a part does not renew the part.
    at = np.flatnonzero(
        (component >= 0) & ~((mentions.indirect | lacking) & (mentions.kind >= FAILURE))
    )
    # A part that is named twice has one event, of the weightier kind.
    text = mentions.text[at]
    several = ~(run_starts(text) & np.roll(run_starts(text), -1))
    rivals = at[several]
    keys = (mentions.text[rivals], component[rivals], mentions.position[rivals])
    order = np.lexsort((-mentions.kind[rivals], *keys[::-1]))
    same_part = ~run_starts(*(key[order] for key in keys[:2]))
    unstated = (keys[2][order] == 0) & np.roll(same_part, -1)
    repeated = ~run_starts(*(key[order] for key in keys)) | unstated
    at = np.delete(at, np.flatnonzero(several)[order[repeated]])
    kind = mentions.kind[at].astype(np.int64)
    return _Found(mentions.text[at], component[at], mentions.position[at], kind, term[at])


def _from_cells(
    row: Ints, component: Ints, text: Ints, found: _Found, reading: Reading
) -> tuple[Ints, ...]:
    """What the text says of that very component, or failing that, what it says at all."""
    of, at = _expand(np.bincount(found.text, minlength=len(reading.kind)), text)
    agrees = found.component[at] == component[of]
    of, at = of[agrees], at[agrees]
    silent = np.ones(len(row), bool)
    silent[of] = False
    of = np.concatenate([of, np.flatnonzero(silent)])
    position = np.concatenate([found.position[at], reading.position[text[silent]]])
    kind = np.concatenate([found.kind[at], reading.kind[text[silent]]])
    return row[of], component[of], position, kind, np.full(len(of), _COLUMN)


def _expand(sizes: Ints, group: Ints) -> tuple[Ints, Ints]:
    """Pair each index of `group` with each member of that group; members lie group by group."""
    counts = sizes[group]
    of = np.repeat(np.arange(len(group)), counts)
    shift = (np.cumsum(sizes) - sizes)[group] - (np.cumsum(counts) - counts)
    return of, np.arange(len(of)) + shift[of]


def _named_in(
    cells: list[str], words: Mapping[str, Sequence[str]]
) -> tuple[list[str], list[list[int]]]:
    """All components, and those of each cell. A list is split if each item is a known component."""
    known = {key_of(cell): cell for cell in sorted(cells) if not _SEPARATORS.search(cell)}
    known |= {key_of(word): name for name in words for word in (name, *words[name])}
    declared = {name_key(name): name for name in words}
    numbers = {name: number for number, name in enumerate(words)}
    parts = []
    for cell in cells:
        items = [known.get(key_of(item), "") for item in _SEPARATORS.split(cell) if item]
        is_list = len(items) > 1 and all(items) and key_of(cell) not in known
        names = (declared.get(name_key(name), name) for name in (items if is_list else [cell]))
        parts.append([numbers.setdefault(name, len(numbers)) for name in dict.fromkeys(names)])
    return list(numbers), parts


def _position_names(codes: Ints) -> pa.Array:
    used = np.flatnonzero(np.bincount(codes))
    index = np.zeros(CODES, np.int64)
    index[used] = np.arange(len(used))
    return pick([position_name(code) for code in used.tolist()], index[codes])


def _explanations(phrases: Phrases) -> list[str]:
    named = [f"{how}: {term.name}" for how in ("word", "learned") for term in phrases.terms]
    return [*named, "column"]
