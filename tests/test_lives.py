import numpy as np
import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.lives import Lives


def test_ages_that_differ_by_rounding_are_one_age():
    assert Lives.of([0.1 + 0.2, 0.3, 0.4], [1, 1, 1]).time.tolist() == [0.3, 0.3, 0.4]


def test_a_life_that_enters_as_it_exits_counts_for_nothing_but_keeps_its_row():
    lives = Lives.of([5, 9, 0], [1, 0, 1], entry=[5, 0, 0])
    assert lives.count.tolist() == [0, 1, 1]
    assert lives.event.tolist() == [False, False, True]


def test_only_a_failure_can_be_an_interval():
    lives = Lives.of([10, 10, 10], [1, 0, 1], lower=[4, 4, np.nan])
    assert lives.found_failed.tolist() == [True, False, False]
    assert lives.at_midpoints().time.tolist() == [7, 10, 10]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"time": [6, -4]}, "time must not be negative: see position 1"),
        ({"time": [np.nan, 4]}, "time must not be missing"),
        ({"time": ["soon", 4]}, "time must hold numbers"),
        ({"event": [1, 2]}, "event must be 0 or 1"),
        ({"event": [1]}, "event has 1 values but time has 2"),
        ({"entry": [0, 10]}, "entry must not be after time"),
        ({"lower": [7, 0]}, "lower must not be after time"),
    ],
)
def test_bad_columns_are_named(columns, message):
    with pytest.raises(InputError, match=message):
        Lives.of(**{"time": [6, 9], "event": [1, 0]} | columns)
