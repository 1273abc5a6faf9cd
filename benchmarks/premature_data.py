"""Data sets in which it is known which recorded failures were premature."""

import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.lives import Lives
from partlife.pipeline.records.read import read_records
from partlife.pipeline.settings.load import load_settings

Fractions = Callable[[np.random.Generator, int], Floats]

PAPER_EFFECTS = np.log([1, 2, 3, 4])
SHAPE, SCALE, HAZARD_RATIOS = 3.0, 1000.0, (2.0, 4.0)


@dataclass(frozen=True, eq=False)
class Labelled:
    """`event` is what was recorded, and `real` the recorded failures that were real."""

    covariates: pd.DataFrame
    time: Floats
    event: Flags
    real: Flags
    entry: Floats | None = None
    machine_id: pd.Series | None = None

    @property
    def share(self) -> float:
        return float(self.real.sum() / self.event.sum())

    @property
    def lives(self) -> Lives:
        return Lives.of(self.time, self.event, entry=self.entry)


def paper_fractions(generator: np.random.Generator, size: int) -> Floats:
    return generator.uniform(0.1, 0.9, size)


def some_of(rows: Flags, share: float, generator: np.random.Generator) -> Flags:
    chosen = np.zeros_like(rows)
    chosen[generator.permutation(np.flatnonzero(rows))[: round(share * rows.sum())]] = True
    return chosen


def paper_simulation(
    share: float,
    seed: int,
    size: int = 2000,
    censored: float = 0.5,
    effects: Floats = PAPER_EFFECTS,
) -> Labelled:
    """Section 4 of the paper. Censored lives also end at a fraction of the true life."""
    generator = np.random.default_rng(seed)
    covariates = generator.standard_normal((size, len(effects)))
    life = generator.exponential(10 / np.exp(covariates @ effects))
    event = some_of(np.ones(size, dtype=np.bool_), 1 - censored, generator)
    real = some_of(event, share, generator)
    time = np.where(real, life, life * paper_fractions(generator, size))
    return Labelled(pd.DataFrame(covariates).rename(columns="x{}".format), time, event, real)


def weibull_simulation(
    seed: int,
    share: float = 0.6,
    fractions: Fractions = paper_fractions,
    longest_watch: float = 3 * SCALE,
    size: int = 3000,
    of_all_parts: bool = False,
    hazard_ratios: tuple[float, ...] = HAZARD_RATIOS,
) -> Labelled:
    """Weibull lives under independent censoring; `share` is of the recorded failures, or of all."""
    generator = np.random.default_rng(seed)
    covariates = generator.standard_normal((size, len(hazard_ratios)))
    hazard = np.exp(covariates @ np.log(hazard_ratios))
    life = SCALE * (generator.exponential(size=size) / hazard) ** (1 / SHAPE)
    early = life * fractions(generator, size)
    watched, luck = generator.uniform(0, longest_watch, size), generator.random(size)

    def recorded(run_to_failure: float) -> Labelled:
        age = np.where(luck < run_to_failure, life, early)
        frame = pd.DataFrame(covariates).rename(columns="x{}".format)
        event = age <= watched
        return Labelled(frame, np.minimum(age, watched), event, event & (age == life))

    if of_all_parts:
        return recorded(share)
    return recorded(brentq(lambda guess: recorded(guess).share - share, 0, 1, xtol=1e-4))


def public_data() -> Path | None:
    folder = os.environ.get("PARTLIFE_PUBLIC_DATA")
    return Path(folder) if folder and Path(folder).is_dir() else None


def cmapss(folder: Path, seed: int, with_true_life: bool = False) -> Labelled:
    """Section 4.4: 20 readings from each of 98 engines, and half of the failures made premature."""
    generator = np.random.default_rng(seed)
    rows = _engines(folder).groupby("unit_nr").sample(20, random_state=generator)
    event, life = rows["E"].to_numpy(np.bool_), rows["T"].to_numpy(np.float64)
    real = some_of(event, 0.5, generator)
    time = np.where(event & ~real, life * paper_fractions(generator, len(rows)), life)
    covariates = rows.drop(columns=["unit_nr"] if with_true_life else ["unit_nr", "T", "E"])
    return Labelled(covariates, time, event, real, machine_id=rows["unit_nr"])


def azure(folder: Path) -> dict[str, Labelled]:
    """The Azure example's components, with each preventive replacement recorded as a failure."""
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch)
        shutil.copy(Path(__file__).parents[1] / "examples/azure/partlife.toml", project)
        shutil.copytree(folder / "azure_pdm", project / "inbox", copy_function=shutil.copyfile)
        settings = load_settings(project)
        lifetimes = build_lifetimes(read_records(project, settings), settings).table.to_pandas()
    return {
        name: Labelled(
            lives[["model", "age"]],
            lives["time"].to_numpy(),
            lives["end_class"].isin(["failure", "preventive"]).to_numpy(),
            lives["event"].to_numpy(np.bool_),
            lives["entry"].to_numpy(),
            lives["machine_id"],
        )
        for name, lives in lifetimes[lifetimes["modelled"]].groupby("component")
    }


@cache
def _engines(folder: Path) -> pd.DataFrame:
    readings = pd.read_csv(folder / "cmapss" / "CMPASS_Censored.csv")
    return readings[~readings["unit_nr"].isin([7, 100])]
