"""What each word and phrase means: a project's own words, laid over general English."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

from partlife.pipeline.records.texts import english, nouns
from partlife.pipeline.records.texts.english import entries
from partlife.pipeline.records.texts.positions import numbered, position_code
from partlife.pipeline.records.texts.spelling import UNSPACED, base_form, key_of, slips
from partlife.pipeline.records.texts.tokens import END

Key = tuple[str, ...]
# Of several actions on one part, the latest in this list counts. 0 is no stated action.
KINDS = (None, "alarm", "inspection", "repair", "failure", "preventive")


class Role(IntEnum):
    """The separators come first, so that one comparison finds them."""

    END = 0
    STOP = 1
    COMMA = 2
    AND = 3
    NOUN = 4
    UNKNOWN = 5
    VERB = 6
    SYMPTOM = 7
    PREPOSITION = 8
    SIDE = 9
    PLANNED = 10
    NOT = 11
    NUMBER_MARK = 12
    NUMBER = 13
    FILLER = 14


@dataclass(frozen=True)
class Term:
    role: Role
    name: str = ""
    """The same for all its spellings."""
    component: str | None = None
    kind: int = 0
    position: int = 0
    english: bool = False

    @property
    def follows_its_modifiers(self) -> bool:
        """As "pump" does in "oil pump". Most other languages put it first."""
        return self.english or bool(re.match(f"[{UNSPACED}]", self.name))


@cache
def general_terms() -> dict[Key, Term]:
    """A later list overrules an earlier one."""
    terms: dict[Key, Term] = {(END,): Term(Role.END)}

    def add(phrases: Iterable[str], term: Term) -> None:
        for phrase in phrases:
            terms[key_of(phrase)] = replace(term, name=term.name or phrase, english=True)

    add(english.FILLERS, Term(Role.FILLER))
    add(english.SYMPTOMS, Term(Role.SYMPTOM))
    add(english.NEGATIONS, Term(Role.NOT))
    add(english.PREPOSITIONS, Term(Role.PREPOSITION))
    add(english.CONJUNCTIONS, Term(Role.AND))
    add(english.PLANNED, Term(Role.PLANNED))
    add(english.NUMBER_MARKS, Term(Role.NUMBER_MARK))
    add(",", Term(Role.COMMA))
    add("-.;:!?()[]|", Term(Role.STOP))
    for kind, verbs in english.ACTIONS.items():
        add(verbs, Term(Role.VERB, kind=KINDS.index(kind)))
    for sides in (*english.SIDES, english.CORNERS):
        for side, spellings in sides.items():
            add(entries(spellings), Term(Role.SIDE, position=position_code(side)))
    add([*nouns.ASSEMBLIES, *nouns.SYSTEMS, *nouns.PARTS], Term(Role.NOUN))
    for name, spellings in nouns.SPELLINGS.items():
        add(entries(spellings), Term(Role.NOUN, name))
    return terms


class Lexicon:
    def __init__(self, words: Mapping[str, Sequence[str]], verbs: Mapping[str, str]) -> None:
        general = general_terms()
        own = {key_of(verb): Term(Role.VERB, kind=KINDS.index(verbs[verb])) for verb in verbs}
        # A component's name is one of its words, unless another lists it.
        listed = [(word, component) for component in words for word in words[component]]
        for word, component in [*zip(words, words, strict=True), *listed]:
            key = key_of(word)
            known = general.get(key)
            name = known.name if known and known.role == Role.NOUN else word
            is_english = key[-1:] in general or key in general
            own[key] = Term(Role.NOUN, name, component, english=is_english)
        own.pop((), None)
        by_name = {term.name: term.component for term in own.values() if term.component}
        self.terms = dict(general)
        for key, term in general.items():
            if term.role == Role.NOUN:
                # A check valve is a valve, where it is no component of its own.
                component = by_name.get(term.name) or by_name.get(term.name.split()[-1])
                self.terms[key] = replace(term, component=component) if component else term
        self.terms |= own
        self.has_long_numbers = any(re.search(r"\d{3}", word) for key in own for word in key)
        self._words = list(dict.fromkeys(word for key in (*own, *general) for word in key))

    def corrected(self, words: Sequence[str]) -> list[str]:
        """Each word as the lexicon spells it. This depends on no other word of the log."""
        forms = [base_form(word) for word in words]
        unknown = set(forms).difference(self._words)
        meant = slips(unknown, self._words)
        for word in unknown.difference(meant):
            if last := self._compound_head(word):
                meant[word] = last
        return [meant.get(form, form) for form in forms]

    def _compound_head(self, word: str) -> str | None:
        """The part that ends a word written as one: "airhorn", "Hydraulikschlauch"."""
        for start in range(3, len(word) - 3):
            term = self.terms.get((word[start:],))
            if term and term.role == Role.NOUN:
                foreign = not term.english and len(word) - start >= 5
                if foreign or (base_form(word[:start]),) in self.terms:
                    return word[start:]
        return None

    def term(self, word: str) -> Term:
        if known := self.terms.get((word,)):
            return known
        if word[0].isdigit():
            return Term(Role.NUMBER, word, position=numbered(word))
        return Term(Role.UNKNOWN, word)
