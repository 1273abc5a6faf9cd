"""Simulated lives with covariates, and the Cox cases that R has answered."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from partlife.pipeline.lives import Lives
from partlife.pipeline.models.design import build_design

REFERENCE = Path(__file__).parents[1] / "models" / "reference"


def reference_case(name):
    """The data, its lives, its design, and R's answers for each rule for ties."""
    data = pd.read_csv(REFERENCE / f"cox_{name}.csv", float_precision="round_trip")
    if name == "ties":
        lives, names = Lives.of(data["time"], data["event"]), ["load", "age", "site"]
    else:
        lives = Lives.of(data["stop"], data["event"], entry=data["start"])
        names = ["x_load", "x_heavy"]
    answers = json.loads((REFERENCE / f"cox_{name}.json").read_text())
    return data, lives, build_design(data[names]), answers


def simulate(size, seed=0, *, effect=1.0, late=0.0, whole=False):
    """Weibull lives (shape 2, scale 100) in which only `load` matters, by exp(effect load).

    A share `late` comes under observation at an age of up to 100, having survived until then.
    """
    generator = np.random.default_rng(seed)
    covariates = pd.DataFrame(
        {
            "load": generator.normal(size=size),
            "noise": generator.normal(size=size),
            "site": generator.choice(["A", "B", "C"], size),
        }
    )
    entry = np.floor(generator.uniform(0, 100, size)) * (generator.random(size) < late)
    hazard = generator.exponential(size=size) / np.exp(effect * covariates["load"].to_numpy())
    failure = 100 * np.sqrt((entry / 100) ** 2 + hazard)
    end = entry + generator.uniform(0, 150, size)
    time = np.minimum(failure, end)
    return Lives.of(np.ceil(time) if whole else time, failure <= end, entry=entry), covariates


def with_counts(lives, count):
    """The lives with these counts, the same as repeated rows, and the row that each repeats."""
    rows = np.repeat(np.arange(len(lives)), count)
    return Lives.of(lives.time, lives.event, entry=lives.entry, count=count), lives.take(rows), rows


def iyappan():
    """Table 1 of Iyappan et al.: 8 failures and 12 parts still running after 5 years."""
    time = [1.5, 2.33, 2.67, 3, 3.3, 3.67, 4, 4.5] + [5] * 12
    stresses = ["111", "110", "101", "011", "100", "010", "001", "001"] + ["000"] * 12
    matrix = np.array([[float(digit) for digit in row] for row in stresses])
    return Lives.of(time, np.arange(20) < 8), matrix
