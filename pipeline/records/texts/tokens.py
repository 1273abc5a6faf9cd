"""Many texts as one array of word numbers. Python sees each distinct word only once."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Ints
from partlife.pipeline.records.cells.columns import whole
from partlife.pipeline.records.texts.groups import members
from partlife.pipeline.records.texts.spelling import words_of

CLOSE = "\x01"
# So many texts at a time stay in the processor's cache.
BATCH = 1 << 14


@dataclass(frozen=True)
class Tokens:
    codes: Ints
    """Indices into `words`: one text after another, each closed by `CLOSE`."""
    words: list[str]


def tokenise(texts: pa.Array, long_numbers: bool = False) -> Tokens:
    """Unless `long_numbers` are wanted, all of one length read alike: most are order numbers."""
    batches = [_chunks(texts[at : at + BATCH], long_numbers) for at in range(0, len(texts), BATCH)]
    chunks = whole(pa.chunked_array(batches, pa.dictionary(pa.int32(), pa.large_string())))
    numbers: dict[str, int] = {CLOSE: 0}
    split = [
        [numbers.setdefault(word, len(numbers)) for word in _words(chunk)]
        for chunk in chunks.dictionary.to_pylist()
    ]
    # Nearly every chunk is one word, so each stands for its first, and the others are put right.
    sizes = np.array([len(words) for words in split], np.int32)
    chunk = np.asarray(chunks.indices)
    codes = np.array([words[0] if words else 0 for words in split], np.int64)[chunk]
    odd = np.flatnonzero((sizes != 1)[chunk])
    if len(odd):
        codes = np.repeat(codes, sizes[chunk])
        of, at = members(sizes.astype(np.int64), chunk[odd])
        shift = odd - np.arange(len(odd))
        codes[shift[of] + np.arange(len(of))] = np.fromiter(chain(*split), np.int64)[at]
    return Tokens(codes, list(numbers))


def _chunks(texts: pa.Array, long_numbers: bool) -> pa.Array:
    """What stands between spaces, coded."""
    closed = pc.binary_join_element_wise(
        texts.cast(pa.large_string()).fill_null(""), *pa.array([CLOSE, " "], pa.large_string())
    )
    return pc.ascii_split_whitespace(_evened(closed, long_numbers)).flatten().dictionary_encode()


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
