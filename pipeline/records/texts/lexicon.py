"""What each word and phrase means: a project's own words, laid over general English."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from partlife.pipeline.records.texts import abroad, english, nouns
from partlife.pipeline.records.texts.english import entries
from partlife.pipeline.records.texts.positions import numbered, position_code
from partlife.pipeline.records.texts.spelling import base_form, key_of, slips
from partlife.pipeline.records.texts.tokens import CLOSE

Key = tuple[str, ...]
# Of several actions on one part, the latest in this list counts. 0 is no stated action.
KINDS = (None, "alarm", "inspection", "repair", "failure", "preventive")
FAILURE, PREVENTIVE = KINDS.index("failure"), KINDS.index("preventive")

# The values of a `kind` column share their setting with the verbs, and these can be no word.
_CODE = re.compile(r"[\d\W]*|[a-z]|yes|no|true|false", re.IGNORECASE)


# A word's role. The separators come first, so that one comparison finds them. These are no
# enumeration because NumPy would widen an array of bytes to compare it with one.
END, STOP, COMMA, AND, NOUN, UNKNOWN, VERB, SYMPTOM, PREPOSITION, SIDE, PLANNED = range(11)
QUANTITY, NOT, NUMBER_MARK, NUMBER, FILLER = range(11, 16)


@dataclass(frozen=True)
class Term:
    role: int
    name: str = ""
    """The same for all its spellings."""
    spelling: str = ""
    """As it is listed."""
    component: str | None = None
    kind: int = 0
    position: int = 0
    english: bool = False


@cache
def general_terms() -> dict[Key, Term]:
    """A later list overrules an earlier one."""
    terms: dict[Key, Term] = {(CLOSE,): Term(END)}

    def add(phrases: Iterable[str], term: Term, english: bool = True) -> None:
        for phrase in phrases:
            name = term.name or phrase
            terms[key_of(phrase)] = replace(term, name=name, spelling=phrase, english=english)

    add(abroad.FILLERS, Term(FILLER), english=False)
    add(abroad.NEGATIONS, Term(NOT), english=False)
    add(abroad.SYMPTOMS, Term(SYMPTOM), english=False)
    add(abroad.CONJUNCTIONS, Term(AND), english=False)
    for kind, verbs in abroad.ACTIONS.items():
        add(verbs, Term(VERB, kind=KINDS.index(kind)), english=False)
    add(abroad.PREPOSITIONS, Term(PREPOSITION), english=False)
    add(english.FILLERS, Term(FILLER))
    add(english.SYMPTOMS, Term(SYMPTOM))
    add(english.QUANTITIES, Term(QUANTITY))
    add(english.NEGATIONS, Term(NOT))
    add(english.PREPOSITIONS, Term(PREPOSITION))
    add(english.CONJUNCTIONS, Term(AND))
    add(english.PLANNED, Term(PLANNED))
    add(english.NUMBER_MARKS, Term(NUMBER_MARK))
    add(",", Term(COMMA))
    add("-.;:!?()[]|", Term(STOP))
    for kind, verbs in english.ACTIONS.items():
        add(verbs, Term(VERB, kind=KINDS.index(kind)))
    for sides in (*english.SIDES, english.CORNERS):
        for side, spellings in sides.items():
            add(entries(spellings), Term(SIDE, position=position_code(side)))
    add([*nouns.ASSEMBLIES, *nouns.SYSTEMS, *nouns.PARTS], Term(NOUN))
    for name, spellings in nouns.SPELLINGS.items():
        add(entries(spellings), Term(NOUN, name))
    add(entries(nouns.JUMP_STARTS), Term(NOUN, "jump start", kind=KINDS.index("repair")))
    for part in nouns.LUBRICATED:
        add([f"grease {part}", f"lube {part}"], Term(NOUN, part, kind=KINDS.index("inspection")))
    return terms


def may_be_part(name: str) -> bool:
    """False for labels such as "Other", "Inspection" or "7", which name no part in a text."""
    return not _CODE.fullmatch(name) and general_terms().get(key_of(name), Term(NOUN)).role == NOUN


def roles_in(text: str) -> set[int]:
    """The roles of those of its words that are known as they are spelt."""
    terms = general_terms()
    return {terms[word,].role for word in key_of(text) if (word,) in terms}


def _is_english(phrase: str) -> bool:
    return general_terms().get(key_of(phrase)[-1:], Term(UNKNOWN)).english


class Lexicon:
    def __init__(self, words: Mapping[str, Sequence[str]], verbs: Mapping[str, str]) -> None:
        general = general_terms()
        own = {
            key_of(verb): Term(VERB, verb, kind=KINDS.index(kind), english=_is_english(verb))
            for verb, kind in verbs.items()
            if kind in KINDS and not _CODE.fullmatch(verb)
        }
        # A component's name is one of its words, unless another lists it.
        listed = [(word, component) for component in words for word in words[component]]
        for word, component in [*zip(words, words, strict=True), *listed]:
            key = key_of(word)
            known = general.get(key)
            name = known.name if known and known.role == NOUN else word
            own[key] = replace(
                known or Term(NOUN, english=_is_english(word)),
                role=NOUN,
                name=name,
                component=component,
            )
        own.pop((), None)
        by_name = {term.name: term.component for term in own.values() if term.component}
        self.terms = dict(general)
        for key, term in general.items():
            if term.role == NOUN:
                # A check valve is a valve, where it is no component of its own.
                owner = by_name.get(term.name) or by_name.get(term.name.split()[-1])
                self.terms[key] = replace(term, component=owner) if owner else term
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
            if term and term.role == NOUN:
                foreign = not term.english and len(word) - start >= 5
                if foreign or (base_form(word[:start]),) in self.terms:
                    return word[start:]
        return None

    def term(self, word: str) -> Term:
        if known := self.terms.get((word,)):
            return known
        if word[0].isdigit():
            return Term(NUMBER, word, position=numbered(word))
        return Term(UNKNOWN, word)
