"""Bring a text file to UTF-8 with plain line ends."""

import codecs
import re
from contextlib import suppress
from itertools import islice

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.text import header_key, quoted
from partlife.pipeline.records.formats.sheet import Request

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Each from the commonest, which wins where the text fits several equally well.
LATIN = ("cp1252", "cp1250", "cp1254", "cp850")
OTHER_SCRIPTS = ("cp1251", "koi8_r", "cp866", "cp1253", "cp932", "cp949", "gbk", "big5")
# A cell, or the part of one, that has a byte beyond ASCII.
FOREIGN = re.compile(rb'[^\n\r\t,;"\x80-\xff]{0,30}[\x80-\xff][^\n\r\t,;"]{0,200}')


def wide_encoding(start: bytes) -> str | None:
    """What a byte-order mark declares, or the zero bytes of UTF-16 show."""
    for mark, name in MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[:512:2].count(0), start[1:512:2].count(0)
    if max(even, odd) > len(start[:512]) / 20 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return None


def opening(start: bytes) -> str:
    """A file's first characters, well enough to tell its format."""
    return start.decode(wide_encoding(start) or "latin-1", errors="ignore").lstrip()


def as_utf8(
    data: bytes, request: Request, declared: str | None = None
) -> tuple[bytes, dict[str, str]]:
    """The text, and a note if its code page had to be inferred.

    declared: the code page that the file itself names, which is believed if it fits.
    """
    notes = {}
    encoding = wide_encoding(data)
    if encoding or not _is_utf8(data):
        encoding = encoding or request.source.encoding
        if not encoding and declared and _fits(data, declared):
            encoding = declared
        if not encoding:
            encoding, example = _code_page(data, request.wanted)
            notes["code_page"] = (
                f"was read as {encoding}, which gives {quoted(example)}. "
                "If that is misspelt, set `encoding`."
            )
        data = _decode(data, encoding).encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, notes


def _is_utf8(data: bytes) -> bool:
    return data.isascii() or _fits(data, "utf-8")


def _fits(data: bytes, encoding: str) -> bool:
    with suppress(ValueError, LookupError):
        data.decode(encoding)
        return True
    return False


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="ignore").count("\n") + 1
        raise InputError(
            f"row {line} is not valid {encoding}, unlike the rows above it. "
            "Mend that row, save the file as UTF-8, or set `encoding`."
        ) from None


def _oddity(text: str) -> float:
    """The share of characters that a wrong code page gives: signs or capitals inside words."""
    korean = bool(re.search("[가-힣]", text))
    odd = sum(
        not letter.isascii()
        and (
            (before.isalpha() and (after.isalpha() and not letter.isalpha()))
            or (before.islower() and letter.isupper())
            or "\uff61" <= letter <= "\uff9f"  # half-width kana
            or (korean and "\u4e00" <= letter <= "\ufaff" and not "가" <= letter <= "힣")  # hanja
        )
        for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False)
    )
    return round(odd / max(sum(not letter.isascii() for letter in text), 1), 1)


def _code_page(data: bytes, wanted: frozenset[str]) -> tuple[str, str]:
    from charset_normalizer import from_bytes

    cells = list(dict.fromkeys(found[0] for found in islice(FOREIGN.finditer(data), 5000)))
    if sum(_fits(cell, "utf-8") for cell in cells) >= len(cells) / 2:
        _decode(data, "utf-8")  # UTF-8 with stray bytes: no code page would spell the rest right
    sample = b" ".join(sorted(cells))
    # Accents come singly among ASCII letters; other scripts come as whole words.
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    latin = in_words < len(re.findall(rb"[\x80-\xff]", sample)) / 2
    candidates = [name for name in (LATIN if latin else OTHER_SCRIPTS) if _fits(data, name)]

    def merit(name: str) -> tuple[float, ...]:
        headers = sum(header_key(cell.decode(name, "ignore")) in wanted for cell in cells)
        match = from_bytes(sample, cp_isolation=[name], threshold=1.0).best()
        chaos, coherence = (match.chaos, match.coherence) if match else (1.0, 0.0)
        # Which letters are frequent says little about a few names.
        frequencies = coherence if len(sample) > 200 else 0.0
        return headers, -_oddity(sample.decode(name, "ignore")), -round(chaos, 1), frequencies

    if not candidates:
        raise InputError("is in an unknown code page. Save it as UTF-8, or set `encoding`.")
    best = max(candidates, key=merit)
    return best, cells[0].decode(best, errors="replace").strip()
