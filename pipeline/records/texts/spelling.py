"""Words: where they end, and which spellings are one word."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from partlife.pipeline.records.texts.english import ABBREVIATIONS, IRREGULAR_PLURALS

# Thai, Lao, Burmese, Khmer, kana and Han leave no space between words, so each character stands
# alone, and a word is a phrase of them. Korean joins its particles to the noun.
UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_LETTER = rf"[^\x00-\x60\x7b-\x7f\d\s{UNSPACED}]"
_WORD = re.compile(rf"{_LETTER}+|\d+(?:[./:]\d+)*|[{UNSPACED}]|[-.,;:!?()\[\]|&+/#@]")
_JOINING_HYPHEN = re.compile(r"(?<=\w)-(?=\w)")
_SHORTENED = re.compile(rf"\b({'|'.join(['no', 'nr', 'pos', *ABBREVIATIONS])})\.")
_PUNCTUATION = {"\u3001": ",", "\u060c": ",", "\u3002": ".", "\u2013": "-", "\u2014": "-"}
_PUNCTUATION |= {"\u2019": "'", "\u00b0": ""}
_VOWELS = set("aeiouy")
_DOUBLED = re.compile(r"(.)\1")
_KEYS = "qwertyuiop asdfghjkl zxcvbnm"


def words_of(text: str) -> list[str]:
    """Words, numbers and marks, without case or accents."""
    if text.isascii():
        text = text.lower()
        if text.isalpha():
            return [text]
    else:
        letters = unicodedata.normalize("NFKD", text).casefold()
        text = unicodedata.normalize("NFC", "".join(map(_plain, letters)))
    return _WORD.findall(_SHORTENED.sub(r"\1 ", _JOINING_HYPHEN.sub(" ", text.replace("'", ""))))


def _plain(letter: str) -> str:
    if letter.isascii():
        return letter
    if "\u0300" <= letter <= "\u036f" or letter == "\u2019":
        return ""
    if letter == "\u0131":  # Turkish writes the capital of its dotless i as I
        return "i"
    return _PUNCTUATION.get(letter, " " if unicodedata.category(letter)[0] in "PSZC" else letter)


def base_form(word: str) -> str:
    """The word in the singular, and written out."""
    if word in IRREGULAR_PLURALS:
        return IRREGULAR_PLURALS[word]
    if len(word) > 3 and word[-1] == "s" and word[-2] not in "sui" and word not in ABBREVIATIONS:
        if word.endswith("ies") and len(word) > 4:
            word = word[:-3] + "y"
        else:
            word = word[:-2] if word.endswith(("sses", "xes", "ches", "shes")) else word[:-1]
    return ABBREVIATIONS.get(word, word)


def key_of(phrase: str) -> tuple[str, ...]:
    return tuple(base_form(word) for word in words_of(phrase))


def slips(unknown: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """The known word that each unknown one misspells. A tie goes to the earlier in `known`."""
    # People seldom mistype a first letter, and "light" is not "right".
    typed: dict[str, list[str]] = defaultdict(list)
    meant: dict[str, list[str]] = defaultdict(list)
    for words, by_initial in ((unknown, typed), (known, meant)):
        for word in words:
            if len(word) >= 4 and not word[0].isdigit():
                by_initial[word[0]].append(word)
    found: dict[str, str] = {}
    for initial, words in typed.items():
        targets = meant[initial]
        edits = process.cdist(words, targets, scorer=OSA.distance, score_cutoff=2, dtype=np.int8)
        for most in (1, 2):
            for row, column in np.argwhere(edits == most).tolist():
                if words[row] not in found and _is_slip(words[row], targets[column], most):
                    found[words[row]] = targets[column]
    return found


def _is_slip(typed: str, word: str, edits: int) -> bool:
    """The shorter the word, the likelier that a near one is another word: track, truck."""
    if not word.isascii() and len(word) <= len(typed) and typed.startswith(word[:-1]):
        return True  # an ending, in a language that declines its nouns
    if typed.endswith(("er", "or")) and word.endswith(("ed", "ing")):
        return False  # a tap changer was not changed
    if typed in (word + "r", word + "d", word + "y") and len(word) < 7:
        return False
    if edits == 2:
        return min(len(typed), len(word)) >= 8
    if len(word) >= 7:
        return True
    if len(typed) == len(word):
        differing = [place for place, letter in enumerate(word) if letter != typed[place]]
        return len(differing) == 2 or _is_easily_confused(typed, word, differing[0])
    if min(len(typed), len(word)) >= 5 or typed == word + "e":
        return True
    lost_vowel = not _VOWELS.isdisjoint(set(word).difference(typed))
    return lost_vowel or _DOUBLED.sub(r"\1", typed) == _DOUBLED.sub(r"\1", word)


def _is_easily_confused(typed: str, word: str, at: int) -> bool:
    """An unstressed vowel for another, as in "moter", or a key for its neighbour."""
    if {typed[at], word[at]} <= _VOWELS:
        return 3 <= at < len(word) - 1
    return len(word) >= 5 and (typed[at] + word[at] in _KEYS or word[at] + typed[at] in _KEYS)
