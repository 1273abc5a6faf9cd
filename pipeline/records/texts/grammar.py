"""From the pieces of each text to the parts that it is about, each with its action and position."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.records.cells.columns import run_heads, run_numbers, run_starts
from partlife.pipeline.records.texts.lexicon import AND, COMMA, FAILURE, KINDS, NOUN, PREVENTIVE
from partlife.pipeline.records.texts.nouns import ASSEMBLIES
from partlife.pipeline.records.texts.phrases import Phrases
from partlife.pipeline.records.texts.pieces import (
    OBJECT,
    PLACE,
    Pieces,
    Small,
    Words,
    after,
    before,
    cut,
)
from partlife.pipeline.records.texts.positions import axes


@dataclass(frozen=True)
class Mentions:
    """The parts that texts are about, in the order of the texts."""

    text: Ints
    word: Ints
    """An index in `Words`."""
    kind: Small
    position: Ints
    indirect: Flags
    """The text seems to be about something in or on this part."""


@dataclass(frozen=True)
class Reading:
    words: Words
    pieces: Pieces
    mentions: Mentions
    kind: Small
    """Of each text as a whole."""
    position: Ints
    """The first that each text states."""


def read(phrases: Phrases) -> Reading:
    words, pieces = cut(phrases)
    text = pieces.text
    planned = _greatest(pieces.planned.view(np.int8), text) > 0
    kind = np.where((pieces.kind == FAILURE) & planned[text], np.int8(PREVENTIVE), pieces.kind)
    # "Routine maintenance", with nothing wrong and no verb, saw the part working.
    said = _greatest(kind + pieces.symptom, text) > 0
    kind[(planned & ~said)[text]] = KINDS.index("inspection")
    rank = _ranks(words, pieces, phrases)
    is_named = (rank > 0) & (rank == _greatest(rank, text)[text])
    named = np.flatnonzero(is_named)

    others, owner = _owners(pieces, is_named, named)
    own_kind, symptom = kind[named], pieces.symptom[named]
    # The verb in "check pump, replace dogbone" is not the pump's.
    shared = ~pieces.unknown_object[others] | (others < named[owner])
    np.maximum.at(own_kind, owner[shared], kind[others[shared]])
    symptom[owner[pieces.symptom[others]]] = True

    clause = run_numbers(~_continues_list(pieces, named))
    own_kind = _greatest(own_kind, clause)[clause]
    # "Pump leaking, replaced seal" is about the seal.
    weight = np.where(own_kind > 0, np.int8(2), _greatest(symptom.view(np.int8), clause)[clause])
    heaviest = _greatest(weight, text[named])[text[named]]
    opening = clause == clause[run_heads(run_starts(text[named]))]
    chosen = np.where(heaviest > 0, weight == heaviest, opening)

    which, position = _positions(pieces, named, others, owner)
    which, position = which[chosen[which]], position[chosen[which]]
    piece = named[which]
    mentions = Mentions(
        text[piece], pieces.noun[piece], own_kind[which], position, pieces.unknown_object[piece]
    )
    stated = np.flatnonzero(pieces.position)
    stated = stated[run_starts(text[stated])]
    first_position = np.zeros(len(planned), np.int64)
    first_position[text[stated]] = pieces.position[stated]
    return Reading(words, pieces, mentions, _greatest(kind, text), first_position)


def _greatest(values: Small, group: Ints) -> Small:
    """Of each group, which are numbered in rising order."""
    greatest = np.zeros(group[-1] + 1 if len(group) else 0, np.int8)
    np.maximum.at(greatest, group, values)
    return greatest


def _ranks(words: Words, pieces: Pieces, phrases: Phrases) -> Small:
    """The pieces' ranks, once their neighbours are considered."""
    rank = pieces.rank.copy()
    bare = (rank == OBJECT) & (pieces.kind == 0) & ~pieces.symptom & ~pieces.preposition
    bare &= before(pieces.ending == AND)
    place = bare & before(pieces.preposition)
    while place.any():  # "hose on boom and stick"
        rank[place] = PLACE
        place = bare & before(place)
    # "Boom and stick cylinders" are all cylinders.
    at = np.flatnonzero((pieces.ending == AND) & (rank > 0) & ~pieces.closed & after(rank > 0))
    assembly = phrases.table(lambda term: term.name in ASSEMBLIES, bool)
    shares = (words.role[pieces.noun[at + 1] - 1] == NOUN) & ~pieces.verb_first[at + 1]
    rank[at[shares & assembly[words.term[pieces.noun[at]]] & ~pieces.preposition[at]]] = 0
    return rank


def _owners(pieces: Pieces, is_named: Flags, named: Ints) -> tuple[Ints, Ints]:
    """The pieces that name no part, and the one in `named` that each speaks of.

    That is the next for "inspect and replace hose", and the last for "hose burst, replaced".
    """
    others = np.flatnonzero(~is_named)
    following = run_numbers(is_named)[others] + 1
    text = np.append(pieces.text[named], -1)
    has_next, has_last = (text[at] == pieces.text[others] for at in (following, following - 1))
    forward = has_next & (~has_last | (pieces.ending[others] == AND))
    owned = has_next | has_last
    return others[owned], (following - ~forward)[owned]


def _continues_list(pieces: Pieces, named: Ints) -> Flags:
    """Which named pieces share the verb of the one before: "replace hose, clamp and seal"."""
    separator = pieces.ending[named - 1]
    listed = (separator == AND) | ((separator == COMMA) & ~pieces.closed[named])
    own_verb = pieces.verb_first[named] | (pieces.kind[named - 1] > 0) & (before(named) < named - 1)
    same_text = ~run_starts(pieces.text[named])
    return np.asarray(listed & same_text & ~own_verb & ~before(pieces.closed[named]))


def _positions(pieces: Pieces, named: Ints, others: Ints, owner: Ints) -> tuple[Ints, Ints]:
    """Indices in `named`, with their positions. "Left and right tyres" gives two of each."""
    position = pieces.position[named]
    stated = pieces.position[others] > 0
    owner, more = owner[stated], pieces.position[others[stated]]
    firsts = run_starts(owner)
    position[owner[firsts]] |= more[firsts] & ~axes(position[owner[firsts]])
    # Another side on an axis that is already stated is another part.
    rest = position[owner] & ~axes(more)
    further = (more | rest) != position[owner]
    which = np.concatenate([np.arange(len(named)), owner[further]])
    order = np.argsort(which, kind="stable")
    return which[order], np.concatenate([position, (more | rest)[further]])[order]
