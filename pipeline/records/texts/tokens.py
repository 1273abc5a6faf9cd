"""Many texts as one array of word numbers. Python sees each distinct word only once."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.texts.spelling import words_of

CLOSE = "\x01"


@dataclass(frozen=True)
class Tokens:
    codes: Ints
    """Indices into `words`: one text after another, each closed by `CLOSE`."""
    words: list[str]


def tokenise(texts: pa.Array, long_numbers: bool = False) -> Tokens:
    """Unless `long_numbers` are wanted, all of one length read alike: most are order numbers."""
    closed = pc.binary_join_element_wise(
        texts.cast(pa.large_string()).fill_null(""), *pa.array([CLOSE, " "], pa.large_string())
    )
    chunks = pc.ascii_split_whitespace(_evened(closed, long_numbers)).flatten().dictionary_encode()
    numbers: dict[str, int] = {CLOSE: 0}
    split = [
        [numbers.setdefault(word, len(numbers)) for word in _words(chunk)]
        for chunk in chunks.dictionary.to_pylist()
    ]
    codes = pa.array(split, pa.large_list(pa.int64())).take(chunks.indices).flatten()
    return Tokens(np.asarray(codes), list(numbers))


def _words(chunk: str) -> list[str]:
    return [CLOSE] if chunk == CLOSE else words_of(chunk)


def _evened(texts: pa.Array, long_numbers: bool) -> pa.Array:
    """In lower case, so that there are fewer distinct words, and with `CLOSE` only at the ends."""
    texts = pc.ascii_lower(texts)
    _, offsets, content = texts.buffers()
    ends = np.frombuffer(offsets, np.int64)[1 : len(texts) + 1]
    letters = np.maximum(np.frombuffer(content, np.uint8), np.uint8(ord(" ")))
    letters[ends - 1] = ord(CLOSE)
    if not long_numbers:
        digit = letters - np.uint8(ord("0")) < 10
        starts = np.flatnonzero(digit[:-2] & digit[1:-1] & digit[2:])
        for step in range(3):
            letters[step:][starts] = ord("0")
    return pa.Array.from_buffers(texts.type, len(texts), [None, offsets, pa.py_buffer(letters)])
