"""Cut texts at commas, conjunctions and new verbs, and find what each piece names.

All texts are worked on at once, as arrays. Each ends in a separator, so a word's neighbour is
never a word of another text.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.records.cells.columns import run_numbers, run_starts
from partlife.pipeline.records.texts.lexicon import (
    AND,
    COMMA,
    END,
    FAILURE,
    FILLER,
    NOT,
    NOUN,
    NUMBER,
    NUMBER_MARK,
    PLANNED,
    PREPOSITION,
    QUANTITY,
    SIDE,
    STOP,
    SYMPTOM,
    UNKNOWN,
    VERB,
)
from partlife.pipeline.records.texts.nouns import ASSEMBLIES, SYSTEMS
from partlife.pipeline.records.texts.phrases import Phrases
from partlife.pipeline.records.texts.positions import FIELDS
from partlife.pipeline.records.texts.spelling import UNSPACED

Small = NDArray[np.int8]
# How surely a noun is what the text is about: "oil leak", "on boom", "hose".
SYSTEM, PLACE, OBJECT = 1, 2, 3
_ASSEMBLIES, _SYSTEMS = set(ASSEMBLIES), set(SYSTEMS)


@dataclass(frozen=True)
class Words:
    """The words that matter, in order."""

    token: Ints
    """Its index in `Phrases.codes`."""
    term: Ints
    role: Small
    piece: Ints
    in_place: Flags
    """After a preposition."""


@dataclass(frozen=True)
class Pieces:
    text: Ints
    ending: Small
    """The role of the separator after it."""
    noun: Ints
    """The index in `Words` of the noun that it is about, or -1."""
    rank: Small
    """`OBJECT`, `PLACE`, `SYSTEM`, or 0 without a noun."""
    kind: Small
    position: Ints
    verb_first: Flags
    closed: Flags
    """A verb or symptom follows the noun."""
    symptom: Flags
    preposition: Flags
    planned: Flags
    unknown_object: Flags
    """It seems to be about a part that has a name which the lexicon lacks."""


def before(values: NDArray[Any]) -> NDArray[Any]:
    return np.roll(values, 1)


def after(values: NDArray[Any]) -> NDArray[Any]:
    return np.roll(values, -1)


def cut(phrases: Phrases) -> tuple[Words, Pieces]:
    token, term, role = _meaningful(phrases)
    last = (role <= AND) | after(_new_clauses(term, role, phrases))
    piece = run_numbers(before(last))
    ending = role[last]
    ending[ending > AND] = STOP
    count = len(ending)

    def first(where: Flags) -> Ints:
        """The index of each piece's first such word, or one past all words."""
        at = np.flatnonzero(where)[::-1]
        found = np.full(count, len(role))
        found[piece[at]] = at
        return found

    def has(at: Ints) -> Flags:
        found = np.zeros(count, bool)
        found[piece[at]] = True
        return found

    preposition = first(role == PREPOSITION)
    words = Words(token, term, role, piece, np.arange(len(role)) > preposition[piece])
    noun, rank = _heads(words, phrases, count)
    verbs, symptoms = np.flatnonzero(role == VERB), np.flatnonzero(role == SYMPTOM)
    kinds = phrases.table(lambda term: term.kind, np.int8)[term]
    acts = np.flatnonzero((kinds > 0) & ((role == VERB) | (role == NOUN)))
    # "New pump" is a replacement, but not "inspect new pump" or "new pump leaking".
    new = phrases.table(lambda term: term.name == "new", bool)[term[acts]]
    failing = has(symptoms[symptoms > noun[piece[symptoms]]])[piece[acts]] & (
        acts < noun[piece[acts]]
    )
    acts = acts[~(new & (failing | (role[acts - 1] == VERB)))]
    kind = np.zeros(count, np.int8)
    np.maximum.at(kind, piece[acts], kinds[acts])
    said = np.concatenate([verbs, symptoms])
    pieces = Pieces(
        text=run_numbers(before(ending == END)),
        ending=ending,
        noun=noun,
        rank=rank,
        kind=kind,
        position=_positions(words, phrases, count),
        verb_first=has(verbs[verbs < noun[piece[verbs]]]),
        closed=has(said[said > noun[piece[said]]]),
        symptom=has(symptoms),
        preposition=preposition < len(role),
        planned=has(np.flatnonzero(role == PLANNED)),
        unknown_object=has(_unknown_objects(words, phrases, noun, rank)),
    )
    return words, pieces


def _meaningful(phrases: Phrases) -> tuple[Ints, Ints, Small]:
    """Settle what depends on a word's neighbours, and drop what then says nothing."""
    role = phrases.table(lambda term: term.role, np.int8)[phrases.codes]
    number = role == NUMBER
    at = np.flatnonzero(after(number) & (role == UNKNOWN))
    short = phrases.table(lambda term: len(term.name) <= 3, bool)
    role[at[short[phrases.codes[at]]]] = FILLER  # an id, such as EX12
    at = np.flatnonzero(before(number) & (role == PLANNED))
    role[at[short[phrases.codes[at]]]] = FILLER  # "3 pm"
    marked = (role == NUMBER_MARK) | (role == NOT)
    role[marked & after(number)] = FILLER
    listed, side = before((role == AND) | (role == COMMA)) & number, before(marked) & number
    side |= before(role == NOUN) & number & after((role <= AND) | (role == SYMPTOM))  # "pump 2"
    while side.any():  # "no. 1, 2 and 3"
        role[side] = SIDE
        side = np.roll(side, 2) & listed
    kept = np.flatnonzero(role < NUMBER_MARK)
    term, role = phrases.codes[kept], role[kept]

    role[(role == VERB) & before(role == NOT)] = SYMPTOM
    role[role == NOT] = SYMPTOM
    quantity = role == QUANTITY
    naming = quantity & after(role == NOUN)
    naming |= quantity & after(naming)
    role[quantity] = SYMPTOM
    role[naming] = UNKNOWN
    # "Repairs to bucket" names the object, and "to be replaced" no place.
    linking = phrases.table(lambda term: term.name in ("of", "to", "for", "de", "du", "del"), bool)
    at = np.flatnonzero((role == PREPOSITION) & (before(role == VERB) | after(role == VERB)))
    role[at[linking[term[at]] | (role[at + 1] == VERB)]] = FILLER
    return kept, term, role


def _new_clauses(term: Ints, role: Small, phrases: Phrases) -> Flags:
    """Verbs that have an object of their own after another noun: "pump leaking replace seal"."""
    at = np.flatnonzero((role <= NOUN) | (role == VERB) | (role == PREPOSITION))
    main = role[at]
    earlier = before(main)
    at = at[(main == VERB) & (after(main) == NOUN) & ((earlier == NOUN) | (earlier == PREPOSITION))]
    # Between two nouns, the lesser verbs are mostly part of a name: "oil sample valve".
    renews = phrases.table(lambda term: term.kind >= FAILURE, bool)[term[at]]
    found = np.zeros(len(role), bool)
    found[at[renews | (role[at - 1] == SYMPTOM)]] = True
    return found


def _heads(words: Words, phrases: Phrases, count: int) -> tuple[Ints, Small]:
    """Each piece's noun: the last of a compound, in the first compound of the highest rank."""
    role = words.role
    known = np.flatnonzero((role != UNKNOWN) & (role != VERB))
    among = np.flatnonzero(role[known] == NOUN)
    at = known[among]
    term = words.term[at]
    system = phrases.table(lambda term: term.name in _SYSTEMS, bool)[term]
    assembly = phrases.table(lambda term: term.name in _ASSEMBLIES, bool)[term]
    # A side may stand within a name that starts with an assembly: "engine LH turbo".
    sided = assembly & (role[known[among + 1]] == SIDE) & (after(among) == among + 2)
    compound = ((after(among) == among + 1) | sided) & _head_comes_last(words, phrases, at, count)
    compound &= after(words.piece[at]) == words.piece[at]
    # An assembly after a lesser part is its place: "cylinder bucket", "hose boom pin".
    compound &= ~after(assembly) | assembly | system
    # "Engine oil leak" is about the engine, and "engine oil" about the oil.
    weak = system & (role[at + 1] == SYMPTOM)
    modifier = compound & ~after(weak & ~compound)
    ranks = np.where(words.in_place[at], np.int8(PLACE), np.int8(OBJECT))
    ranks[weak] = SYSTEM
    ranks[modifier] = 0
    noun, rank = np.full(count, -1), np.zeros(count, np.int8)
    for level in (SYSTEM, PLACE, OBJECT):
        chosen = at[ranks == level]
        piece = words.piece[chosen]
        firsts = run_starts(piece)
        noun[piece[firsts]], rank[piece[firsts]] = chosen[firsts], level
    return noun, rank


def _head_comes_last(words: Words, phrases: Phrases, nouns: Ints, count: int) -> Flags:
    """As in "pump seal", and in Chinese. Most other languages have "joint de pompe"."""
    term, piece = words.term[nouns], words.piece[nouns]
    english = phrases.table(lambda term: term.english, bool)
    foreign = phrases.table(lambda term: term.role in (VERB, SYMPTOM, PREPOSITION), bool) & ~english
    if english[term].all() and not foreign.any():
        return np.ones(len(nouns), bool)
    in_english, abroad = np.zeros(count, bool), np.zeros(count, bool)
    says = (words.role == VERB) | (words.role == SYMPTOM)
    in_english[words.piece[says & english[words.term]]] = True
    abroad[words.piece[foreign[words.term]]] = True
    unspaced = phrases.table(lambda term: bool(re.match(f"[{UNSPACED}]", term.name)), bool)
    return np.asarray(in_english[piece] | (english[term] & ~abroad[piece]) | unspaced[term])


def _positions(words: Words, phrases: Phrases, count: int) -> Ints:
    """On each axis, the first side that a piece states."""
    at = np.flatnonzero(words.role == SIDE)
    codes = phrases.table(lambda term: term.position, np.int64)[words.term[at]]
    position = np.zeros(count, np.int64)
    for field in FIELDS:
        stated = np.flatnonzero(codes & field)
        piece = words.piece[at[stated]]
        firsts = run_starts(piece)
        position[piece[firsts]] |= codes[stated[firsts]] & field
    return position


def _unknown_objects(words: Words, phrases: Phrases, noun: Ints, rank: Small) -> Ints:
    """Unknown words where the part belongs: "replace dogbone on bucket", "bucket dogbone"."""
    at = np.flatnonzero(words.role == UNKNOWN)
    long = phrases.table(lambda term: len(term.name) >= 4, bool)
    at = at[long[words.term[at]] & ~words.in_place[at]]
    piece = words.piece[at]
    assembly = phrases.table(lambda term: term.name in _ASSEMBLIES, bool)
    within = (noun[piece] == at - 1) & assembly[words.term[at - 1]]
    return np.asarray(at[(rank[piece] < OBJECT) | within])
