"""Simulated reference cases with R's answers. Each block of a .json file holds its R call.

Long columns keep one value in `every`.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from partlife.pipeline.lives import Lives

FOLDER = Path(__file__).parents[1] / "curves" / "reference"


@cache
def answers(case):
    return json.loads((FOLDER / f"{case}.json").read_text())


def cases_with(block):
    return sorted(path.stem for path in FOLDER.glob("*.json") if block in answers(path.stem))


def rows_of(case):
    return pd.read_csv(FOLDER / f"{case}.csv", float_precision="round_trip")


def lives_of(case):
    rows = rows_of(case)
    if "upper" in rows:
        time = rows["upper"].fillna(rows["lower"])
        return Lives.of(time, rows["upper"].notna(), lower=rows["lower"])
    return Lives.of(rows["time"], rows["event"], entry=rows.get("entry"))


def assert_columns(block, tolerance, **columns):
    for name, values in columns.items():
        expected = np.array(block[name], float)
        kept = values[:: block.get("every", 1)]
        np.testing.assert_allclose(kept, expected, rtol=tolerance, atol=1e-14, err_msg=name)


def mixed_lives(seed, size=80):
    """Whole-day lives with delayed entry, intervals, failures at age 0 and counts."""
    generator = np.random.default_rng(seed)
    entry = generator.integers(0, 20, size) * (generator.random(size) < 0.3)
    time = entry + np.floor(40 * generator.weibull(1.3, size)) + (entry > 0)
    event = generator.random(size) < 0.7
    unseen = generator.integers(1, 15, size) * (generator.random(size) < 0.3)
    lower = np.maximum(time - unseen, 0)
    return Lives.of(time, event, entry=entry, lower=lower, count=generator.integers(1, 4, size))


def one_row_a_life(lives, seed=0):
    """The same lives with counts written out as rows, shuffled."""
    rows = np.repeat(np.arange(len(lives)), lives.count.astype(int))
    each = lives.take(np.random.default_rng(seed).permutation(rows))
    return Lives.of(each.time, each.event, entry=each.entry, lower=each.lower)


def weibull_ages(size, shape, scale):
    """A sample with no noise: R's qweibull((1:size - 0.5) / size, shape, scale)."""
    return scale * (-np.log1p(-(np.arange(size) + 0.5) / size)) ** (1 / shape)
