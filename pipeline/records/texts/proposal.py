"""Propose components from a log's own texts: the parts that most of them are about."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from partlife.pipeline.records.cells.columns import distinct
from partlife.pipeline.records.texts import nouns
from partlife.pipeline.records.texts.grammar import read
from partlife.pipeline.records.texts.lexicon import Lexicon
from partlife.pipeline.records.texts.phrases import find_phrases
from partlife.pipeline.records.texts.tokens import tokenise

MOST_COMPONENTS = 60
FEWEST_ROWS = 2


def propose_words(texts: pa.Array, most: int = MOST_COMPONENTS) -> dict[str, list[str]]:
    """Each component's words, the commonest component first."""
    text, unique = distinct(texts.drop_null())
    rows = np.bincount(text, minlength=len(unique))
    phrases = find_phrases(tokenise(unique), Lexicon({}, {}))
    reading = read(phrases)
    counts = np.bincount(
        reading.words.term[reading.mentions.word], rows[reading.mentions.text], len(phrases.terms)
    )
    family = {name: names[0] for names in nouns.FAMILIES for name in names}
    groups: dict[str, Counter[str]] = defaultdict(Counter)
    for term, count in zip(phrases.terms, counts, strict=True):
        if count:
            groups[family.get(term.name, term.name)][term.name] += int(count)
    ranked = sorted(groups, key=lambda name: (-groups[name].total(), name))
    return {
        nouns.SYSTEM_NAMES.get(name, name): sorted(
            groups[name], key=lambda w: (-groups[name][w], w)
        )
        for name in ranked[:most]
        if groups[name].total() >= FEWEST_ROWS
    }


def words_as_toml(words: Mapping[str, Sequence[str]]) -> str:
    """Sections for the end of a project file."""
    return "\n".join(
        f"[components.{_quoted(name)}]\nwords = [{', '.join(map(_quoted, own))}]\n"
        for name, own in words.items()
    )


def _quoted(word: str) -> str:
    return json.dumps(word, ensure_ascii=False)
