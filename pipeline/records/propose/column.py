"""What one column of an unknown export holds, judged by its values."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.records.cells.columns import distinct, ranks, spread
from partlife.pipeline.records.cells.dates import read_dates
from partlife.pipeline.records.cells.numbers import is_numeric, read_numbers
from partlife.pipeline.records.cells.text import without_placeholders, word_key
from partlife.pipeline.records.intake.covariates import YES_NO
from partlife.pipeline.records.propose.concepts import concepts_of, folded
from partlife.pipeline.records.propose.words import HEADERS, PARTS, TICKS, words_of
from partlife.pipeline.records.texts.lexicon import SYMPTOM, VERB, roles_in

SAMPLE = 200
MOST_LABELS = 40
DAY_WORDS = r"dat[eu]|\b(dt|data|dato|fecha)\b|дата|日|install|commission|retire"
PACKED_DATE = r"^(19|20)\d\d(0[1-9]|1[012])[0-3]\d(\d{6})?$"
# Days since 1900, or seconds or milliseconds since 1970, that fall in this century.
RECENT = r"^((3[6-9]|4\d)\d{3}|1\d{9}|1\d{12})([.,]\d+)?$"
WORD = re.compile(r"[\u2e80-\u9fff]{1,2}|[^\W\d_]{2,}")
CLOCK = re.compile(r"^(1899-12-3[01][ t])?[012]?\d:[0-5]\d(:[0-5]\d([.,]\d+)?)?( ?[ap]\.?m\.?)?$")


@dataclass(frozen=True, eq=False)
class Column:
    """headers: several, for columns that are joined into one.
    rows: each row's cell, null where empty.
    sizes: how many of the rows each file gives.
    """

    headers: tuple[str, ...]
    rows: pa.Array
    sizes: tuple[int, ...]

    @property
    def header(self) -> str:
        return "` + `".join(self.headers)

    @cached_property
    def words(self) -> str:
        return words_of(" ".join(self.headers))

    @cached_property
    def concepts(self) -> frozenset[str]:
        return concepts_of(self.words)

    def rank(self, field: str) -> int | None:
        """How far down the field's patterns the header comes."""
        patterns = enumerate(HEADERS[field])
        return next((rank for rank, text in patterns if re.fullmatch(text, self.words)), None)

    @cached_property
    def _ranks(self) -> tuple[Ints, pa.Array]:
        return ranks(without_placeholders(self.rows))

    @property
    def codes(self) -> Ints:
        """Each row's index in `values`; -1 where it is empty or holds a placeholder such as NA."""
        return self._ranks[0]

    @property
    def values(self) -> pa.Array:
        return self._ranks[1]

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=1)[1:]

    @cached_property
    def filled(self) -> float:
        """The share of rows with a value, in the file that has most."""
        files = np.split(self.codes, np.cumsum(self.sizes)[:-1])
        return max(float(np.mean(codes >= 0)) if len(codes) else 0.0 for codes in files)

    @cached_property
    def is_key(self) -> bool:
        """Whether nearly every row of each file has a value of its own."""
        files = np.split(self.codes + 1, np.cumsum(self.sizes)[:-1])
        return all(np.count_nonzero(np.bincount(codes)[1:]) > 0.9 * len(codes) for codes in files)

    @property
    def varies(self) -> bool:
        return bool(self.counts.max(initial=0) < 0.95 * self.counts.sum())

    @cached_property
    def sample(self) -> pa.Array:
        """Cells at even steps through the sorted column, so that the order of rows is idle."""
        total = int(self.counts.sum())
        steps = np.linspace(0, total - 1, min(total, SAMPLE)).round()
        return self.values.take(np.searchsorted(np.cumsum(self.counts), steps, side="right"))

    @cached_property
    def _texts(self) -> dict[str, float]:
        """The sample's cells in lower case and without accents, each with its share."""
        counts = Counter(text[:300] for text in self.sample.to_pylist())
        shares: dict[str, float] = defaultdict(float)
        for text, count in counts.items():
            shares[folded(text)] += count / counts.total()
        return shares

    def share(self, pattern: str | re.Pattern[str]) -> float:
        """Of the cells, in lower case and without accents, the share that have the pattern."""
        search = re.compile(pattern).search
        return round(sum(share for text, share in self._texts.items() if search(text)), 6)

    @cached_property
    def parts(self) -> float:
        """The share of the cells that name some part of a machine."""
        return self.share(PARTS) if self.wordiness else 0.0

    @cached_property
    def actions(self) -> float:
        """The share of the cells that say what was done."""
        return sum(share for roles, share in self._roles if VERB in roles)

    @cached_property
    def reports(self) -> float:
        """The share of the cells that say what was done or what was wrong."""
        return sum(share for roles, share in self._roles if roles & {VERB, SYMPTOM})

    @cached_property
    def _roles(self) -> list[tuple[set[int], float]]:
        texts = self._texts if self.wordiness >= 1.5 else {}
        return [(roles_in(text), share) for text, share in texts.items()]

    @cached_property
    def is_numeric(self) -> bool:
        return len(self.sample) > 0 and is_numeric(self.sample)

    @cached_property
    def is_fractional(self) -> bool:
        return self.is_numeric and self.share(r"[.,]\d*[1-9]|^-") > 0.2

    @cached_property
    def is_patterned(self) -> bool:
        """Whether the cells are built alike and with several digits, as ids are: AB-012, AC-340."""
        shapes = {re.sub(r"[^\W\d]+", "a", re.sub(r"\d", "9", text)) for text in self._texts}
        return len(self._texts) > 2 and len(shapes) <= 2 and all("99" in shape for shape in shapes)

    @cached_property
    def is_clock(self) -> bool:
        return self.share(CLOCK) > 0.8

    @cached_property
    def is_flag(self) -> bool:
        return bool(self.labels) and self.labels.keys() <= YES_NO.keys()

    @property
    def is_tick(self) -> bool:
        """Whether it is a flag that says no by being empty."""
        return len(self.labels) == 1 and self.labels.keys() <= TICKS and self.rows.null_count > 0

    @cached_property
    def wordiness(self) -> float:
        """The mean number of words in a cell; two Chinese or Japanese letters count as one."""
        return sum(len(WORD.findall(text)) * share for text, share in self._texts.items())

    @cached_property
    def is_dated(self) -> bool:
        numbered = {"order", "id"} <= self.concepts and "date" not in self.concepts  # 2022-10-7
        if self.is_clock or numbered or not len(self.sample):
            return False
        if self.is_numeric and not self._numbers_days:
            return False
        return self.readable > 0.5

    @property
    def _numbers_days(self) -> bool:
        """Excel's day numbers look like hours or miles, so the header has to say "date"."""
        if re.search(DAY_WORDS, self.words):
            return True
        if "date" in self.concepts and self.share(RECENT) == 1:
            return True
        return "id" not in self.concepts and self.share(PACKED_DATE) == 1

    @cached_property
    def readable(self) -> float:
        """The share of the cells that can be read as dates."""
        return float(np.mean(~np.isnan(np.fmin(*read_dates(self.sample)))))

    @cached_property
    def moments(self) -> Floats:
        """Each row's date, or NaN; day first, unless more can be read month first."""
        ways: list[Floats] = [spread(way, self.codes, np.nan) for way in read_dates(self.values)]
        return min(ways, key=lambda way: int(np.isnan(way).sum()))

    @property
    def dates(self) -> Floats:
        return self.moments[~np.isnan(self.moments)]

    @cached_property
    def numbers(self) -> Floats:
        return spread(np.fmin(*read_numbers(self.values)), self.codes, np.nan)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each value's `word_key` and spelling, if there are few enough to be codes."""
        few = self.values.to_pylist() if len(self.values) <= MOST_LABELS else []
        return {word_key(value): value for value in few}

    def rows_with(self, labels: list[str]) -> int:
        keys = set(map(word_key, labels))
        return int(self.counts[[word_key(text) in keys for text in self.values.to_pylist()]].sum())

    @cached_property
    def placeholders(self) -> list[str]:
        return sorted(distinct(self.rows.filter(self.codes < 0))[1].to_pylist())

    def share_in(self, other: "Column") -> float:
        found = pc.is_in(self.values, other.values).to_numpy(zero_copy_only=False)
        return float(self.counts[found].sum() / max(self.counts.sum(), 1))

    def fixes(self, other: "Column") -> float:
        """Of this column's repeated values, the share whose rows all agree in the other."""
        own, theirs = self.codes[self.codes >= 0], other.codes[self.codes >= 0]
        low, high = np.full(len(self.values), len(other.values)), np.full(len(self.values), -1)
        np.minimum.at(low, own, theirs)
        np.maximum.at(high, own, theirs)
        repeated = self.counts > 1
        return float(np.mean((low == high)[repeated])) if repeated.any() else 0.0

    @property
    def repeats(self) -> int:
        """The rows that repeat another's value: the evidence that `fixes` rests on."""
        return int(self.counts.sum()) - len(self.values)


def joined(columns: list[Column], separator: str, partly: bool = False) -> Column:
    """One column from several, as a list in `columns` makes it.

    partly: whether a row that has only one of the cells keeps that.
    """
    cells = [column.rows for column in columns]
    rows = pc.binary_join_element_wise(*cells, separator)
    rows = pc.coalesce(rows, *cells) if partly else rows
    return Column(tuple(h for column in columns for h in column.headers), rows, columns[0].sizes)
