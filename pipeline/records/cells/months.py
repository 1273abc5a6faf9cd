"""The names of months and weekdays, in the languages that logs are commonly kept in."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

LOCALES = (
    "af ar az be bg bn bs ca cs cy da de de_AT el en es es_PE et eu fi fil fr gl he hi hr hu hy "
    "id is it ka kk lt lv mk ms nb nl nn pl pt pt_PT ro ru sk sl sq sr sr_Latn sv sw ta "
    "tr uk ur uz"
)
ENGLISH = "january february march april may june july august september october november december"
ROMAN = "i ii iii iv v vi vii viii ix x xi xii"
# How misspelt and home-made abbreviations start, in English, German, French, Spanish and Russian.
STEMS = (
    "jan|ene|янв feb|fev|фев mar|mrz|мар apr|avr|abr|апр may|mai|мая|маи jun|juin|июн "
    "jul|juil|июл aug|aou|ago|авг sep|сен oct|okt|окт nov|ноя dec|dez|dic|дек"
)
ENGLISH_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*")

Names = dict[str, int]


def folded(text: str) -> str:
    """Without case and accents, which exports drop at will."""
    plain = unicodedata.normalize("NFKD", text).casefold().replace("\u0131", "i")
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f\u200e\u200f]", "", plain))


def month_numbers(words: Iterable[str]) -> dict[str, int]:
    """The month of each folded word of one column, by the languages that know most of them.

    A word is left out if these disagree: listopad is November in Polish, October in Croatian.
    """
    found = dict.fromkeys(words, 0)
    english = _known(_numbered(ENGLISH), found)
    if len(english) == len(found):
        return english
    languages = [(names, _known(names, found)) for names in (*_languages(), _numbered(ROMAN))]
    for word in found:
        claims = [
            ((len(known), word in names), known[word])
            for names, known in languages
            if word in known
        ]
        if claims:
            months = {month for merit, month in claims if merit == max(claims)[0]}
            found[word] = months.pop() if len(months) == 1 else 0
        else:
            stems = _numbered(STEMS).items()
            found[word] = next((month for stem, month in stems if re.match(stem, word)), 0)
    return {word: month for word, month in found.items() if month}


def is_weekday(word: str) -> bool:
    return bool(ENGLISH_WEEKDAY.fullmatch(word)) or word in _weekdays()


def _numbered(names: str) -> Names:
    return {name: month for month, name in enumerate(names.split(), 1)}


def _known(names: Names, words: Iterable[str]) -> dict[str, int]:
    """The words that are one of the names, or the first three or more letters of one month's."""
    known = {}
    for word in words:
        months = {month for name, month in names.items() if len(word) > 2 and name.startswith(word)}
        if word in names or len(months) == 1:
            known[word] = names.get(word) or months.pop()
    return known


@cache
def _languages() -> list[Names]:
    return [
        {_words(name)[-1]: month for month, name in _names(locale, "months")}
        for locale in LOCALES.split()
    ]


@cache
def _weekdays() -> set[str]:
    names = (name for locale in LOCALES.split() for _, name in _names(locale, "days"))
    return {word for name in names for word in _words(name)}


def _names(locale: str, of: str) -> list[tuple[int, str]]:
    # Loading the locales takes a moment, which dates in figures or in English never cost.
    from babel import Locale

    contexts = getattr(Locale.parse(locale), of)
    widths = ("wide", "abbreviated", *(["short"] if of == "days" else []))
    forms = (contexts[context][width] for context in ("format", "stand-alone") for width in widths)
    return [each for form in forms for each in form.items()]


def _words(name: str) -> list[str]:
    return re.split(r"[-.'\u2019 ]+", folded(name).strip(". \u05f3"))
