"""Each quick way gives what the plain way does."""

import random
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from partlife.pipeline.records.cells import letters
from partlife.pipeline.records.cells.columns import order_by
from partlife.pipeline.records.cells.compact import as_codes, as_dates, as_text, end_to_end
from partlife.pipeline.records.cells.text import PADDING, PLACEHOLDERS, without_placeholders
from partlife.pipeline.records.reconcile.strays import may_leap

DAYS = ["2021-03-25", "0001-01-01", "9999-12-31"]
MOMENTS = ["2021-03-25 14:30:00", "1899-12-30 00:00:00"]
ODD = ["2021-03-25T14:30:00", "2021-02-30", " 2021-03-25", "2021-03-25 14+01:00", "", "\u00a0"]
WORDS = ["7", "07", "7 ", "é", "N/A", "-", "WO-12345678", "XO-12345678", "a" * 70, "b" + "a" * 69]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(letters, "BATCH", 3)


def drawn(chance):
    """Cells, and a column of them that lies at an offset in several chunks."""
    choices = chance.choice([DAYS, MOMENTS, WORDS]) + chance.sample(ODD, chance.randrange(2))
    cells = chance.choices(choices, k=chance.randrange(12))
    column = pa.array(["before", *cells], pa.string())
    return cells, pa.chunked_array([column[1:5], column[5:]])


def test_compact_cells_give_back_their_trimmed_text():
    chance = random.Random(0)
    for form in [as_codes, as_dates] * 100:
        (first, one), (second, other) = drawn(chance), drawn(chance)
        joined = end_to_end([form(one), pa.nulls(1, pa.string()), form(other)])
        expected = [cell.strip(PADDING) or None for cell in (*first, "", *second)]
        assert as_text(joined).to_pylist() == expected


def test_repeats_are_the_rows_that_share_a_value():
    chance = random.Random(1)
    for _ in range(100):
        cells, column = drawn(chance)
        unique = [str(number) for number in range(chance.choice([0, 60]))]
        column = without_placeholders(pa.chunked_array([*column.chunks, unique], pa.string()))
        cells = [None if c.lower() in PLACEHOLDERS.to_pylist() else c for c in cells + unique]
        counts = Counter(cells)
        rows, codes = letters.repeats(column)
        assert rows.tolist() == [n for n, c in enumerate(cells) if c is not None and counts[c] > 1]
        pairs = {(cells[row], code) for row, code in zip(rows, codes, strict=True)}
        assert len(pairs) == len(set(codes)) == len({cells[row] for row in rows})


@pytest.mark.parametrize("sizes", [(9, 9), (10**3, 10**4), (10**4, 10**12), (10**12, 10**12)])
def test_order_is_that_of_a_stable_sort(sizes):
    chance = np.random.default_rng(0)
    keys = [chance.choice(chance.integers(-size, size, 50), 5000) for size in sizes]
    assert np.array_equal(order_by(*keys), np.lexsort(keys[::-1]))


def test_no_leap_is_overlooked():
    samples = np.random.default_rng(0).uniform(-5, 5, (300, 30))
    leaps = np.diff(np.sort(samples)).max(axis=1) > 1.5
    found = np.array([may_leap(dates, 1.5) for dates in samples])
    assert leaps.any()
    assert found[leaps].all()
    assert not may_leap(np.arange(100.0), 4)
