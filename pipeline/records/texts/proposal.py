"""Propose components from a log's own texts: the parts that most of them are about."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import punctuation
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.cells.columns import distinct
from partlife.pipeline.records.texts import nouns
from partlife.pipeline.records.texts.discovery import with_own_nouns
from partlife.pipeline.records.texts.grammar import Reading, read
from partlife.pipeline.records.texts.lexicon import NOUN, UNKNOWN, Lexicon, general_terms
from partlife.pipeline.records.texts.phrases import Phrases, find_phrases
from partlife.pipeline.records.texts.spelling import base_form, key_of, words_of
from partlife.pipeline.records.texts.tokens import Tokens, tokenise

MOST_COMPONENTS = 60
FEWEST_ROWS = 2
# "Boom cylinder" is split from "cylinder" if it has this many rows, and this many times the rows
# of the component that must make room for it.
SPLIT_ROWS, SPLIT_GAIN = 10, 2
_FAMILY = {name: names[0] for names in (*nouns.SYNONYMS, *nouns.FAMILIES) for name in names}


@dataclass(frozen=True)
class _Name:
    """One way in which texts name their part."""

    modifier: str
    """The word before it, or ""."""
    noun: str
    spelling: str


class Proposed(NamedTuple):
    rows: int
    name: str
    words: list[str]


def propose_words(texts: pa.Array, most: int = MOST_COMPONENTS) -> dict[str, list[str]]:
    """Each component's words, the commonest component first."""
    found = candidates(texts, {}, most)[:most]
    return {name: words for rows, name, words in found if rows >= FEWEST_ROWS}


def candidates(
    texts: pa.Array, verbs: Mapping[str, str], most: int = MOST_COMPONENTS
) -> list[Proposed]:
    """All that the texts are about, the commonest first, if there is room for `most`."""
    text, unique = distinct(texts.drop_null())
    rows = np.bincount(text, minlength=len(unique))
    tokens = tokenise(unique)
    phrases = find_phrases(tokens, Lexicon({}, verbs))
    phrases = with_own_nouns(phrases, read(phrases), rows)
    parts: dict[str, Counter[_Name]] = defaultdict(Counter)
    for name, count in _names(tokens, phrases, read(phrases), rows).items():
        parts[_FAMILY.get(name.noun, name.noun)][name] = count

    totals = sorted((names.total() for names in parts.values()), reverse=True)
    enough = max(SPLIT_ROWS, SPLIT_GAIN * sum(totals[most - 1 : most]))
    found = [each for part in parts for each in _components(part, parts[part], enough)]
    found.sort(key=lambda each: (-each.rows, each.name))
    written = _accented(unique)
    return [
        Proposed(count, written.get(name, name), [written.get(word, word) for word in words])
        for count, name, words in found
    ]


def _accented(texts: pa.Array) -> dict[str, str]:
    """How the log writes the words that matching strips of their accents."""
    chunks = pc.utf8_split_whitespace(texts.filter(pc.invert(pc.string_is_ascii(texts)))).flatten()
    words = sorted({chunk.strip(punctuation).lower() for chunk in chunks.unique().to_pylist()})
    return {
        " ".join(words_of(word)): word for word in words if not word.isascii() and word.isalpha()
    }


def _names(tokens: Tokens, phrases: Phrases, reading: Reading, rows: Ints) -> Counter[_Name]:
    words, mentions = reading.words, reading.mentions
    at, once = np.unique(mentions.word, return_index=True)
    naming = (words.role[at - 1] == NOUN) | (words.role[at - 1] == UNKNOWN)
    modifier = np.where(
        naming & (words.token[at] - words.token[at - 1] == 1), words.term[at - 1], -1
    )
    named = {
        "modifier": modifier,
        "noun": words.term[at],
        "token": tokens.codes[words.token[at]],
        "rows": rows[mentions.text[once]],
    }
    keys = ["modifier", "noun", "token"]
    counted = pa.table(named).group_by(keys).aggregate([("rows", "sum")])
    columns = (counted[name].to_pylist() for name in (*keys, "rows_sum"))
    names: Counter[_Name] = Counter()
    for first, noun, token, count in zip(*columns, strict=True):
        term, typed = phrases.terms[noun], tokens.words[token]
        if len(words_of(term.spelling)) > 1:
            typed = term.spelling
        elif typed in (base_form(typed) + "s", base_form(typed) + "es"):
            typed = base_form(typed)
        word = phrases.terms[first].name if first >= 0 else ""
        names[_Name(word if len(word) > 2 else "", term.name, typed)] += count
    return names


def _components(part: str, names: Counter[_Name], enough: float) -> list[Proposed]:
    """A part's common sorts, and the rest of it."""
    sorts: dict[str, Counter[_Name]] = defaultdict(Counter)
    for name, count in names.items():
        sorts[_FAMILY.get(name.modifier, name.modifier)][name] = count
    rest, bare, total = names.copy(), sorts.pop("", Counter()).total(), names.total()
    vague, found = part in nouns.VAGUE and bare < total / 2, []
    for sort in sorts.values():
        # Where texts often say just "hose", or know of one sort only, "hydraulic hose" is the same.
        differs = bare < total / 4 and sort.total() + bare < 0.85 * total
        if vague or (differs and sort.total() >= enough):
            phrases = _commonest_first([(f"{n.modifier} {n.noun}", sort[n]) for n in sort])
            found.append(Proposed(sort.total(), phrases[0], phrases))
            rest -= sort
    if rest and not vague:
        found.append(Proposed(rest.total(), _title(part, rest), _spellings(rest)))
    return found


def _title(part: str, names: Counter[_Name]) -> str:
    """The commonest noun, and any other of its family that is common too: "cover and guard"."""
    counted = [(name.noun, names[name]) for name in names]
    first, *others = _commonest_first(counted)
    # What a log nearly always writes is no slip: the German "Feder" is not a feeder.
    [(typed, rows)] = _totals([(name.spelling, names[name]) for name in names]).most_common(1)
    corrected = key_of(first) in general_terms() and key_of(typed) not in general_terms()
    if corrected and rows >= max(SPLIT_ROWS, 0.9 * names.total()):
        return typed
    # Pads that are nearly all brake pads are called so.
    sorts = _totals([(name.modifier, names[name]) for name in names if name.modifier])
    for sort, count in sorts.items():
        if count >= max(SPLIT_ROWS, 0.85 * names.total()) and part not in nouns.TITLES:
            return f"{sort} {first}"
    is_family = any(part in family for family in nouns.FAMILIES)
    if is_family and others and _totals(counted)[others[0]] >= names.total() / 4:
        return f"{first} and {others[0]}"
    return nouns.TITLES.get(part, first)


def _spellings(names: Counter[_Name]) -> list[str]:
    """Those that the log uses more than once. Rarer slips are matched without being listed."""
    typed = _totals([(name.spelling, names[name]) for name in names])
    proper = _commonest_first([(name.noun, names[name]) for name in names])
    others = [word for word in _commonest_first(list(typed.items())) if typed[word] >= FEWEST_ROWS]
    return list(dict.fromkeys([*proper, *others]))


def _totals(counted: list[tuple[str, int]]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for word, count in counted:
        totals[word] += count
    return totals


def _commonest_first(counted: list[tuple[str, int]]) -> list[str]:
    totals = _totals(counted)
    return sorted(totals, key=lambda word: (-totals[word], word))


def words_as_toml(words: Mapping[str, Sequence[str]]) -> str:
    """Sections for the end of a project file."""
    return "\n".join(
        f"[components.{_quoted(name)}]\nwords = [{', '.join(map(_quoted, own))}]\n"
        for name, own in words.items()
    )


def _quoted(word: str) -> str:
    return json.dumps(word, ensure_ascii=False)
