"""How well `p_premature` does with the circumstances of each removal, and how often it cries wolf.

The fleets are simulated, but for Kitchener's mains; those and Azure are read from the folder that
PARTLIFE_PUBLIC_DATA names. The defaults were tuned on seeds below 20, which are not used here.
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import premature_data as sets
from benchmarks.premature_fleets import (
    ALL_REAL,
    WITH_SOUND,
    Fleet,
    random_plan,
    simulate,
    supercomputer,
)
from benchmarks.premature_paper import SHARES, Verdict, by_likelihood, calibration_error, show
from partlife.api.premature import premature_probabilities
from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.premature.scores import score
from partlife.pipeline.records.read import read_records
from partlife.pipeline.refresh.shares import component_from, shares
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.steps.premature.replacements import PREMATURE_REPLACEMENTS_STEP
from partlife.pipeline.steps.step import Component

FIRST_SEED, FINDINGS = 20, 60
SUPERCOMPUTER = "a supercomputer's epidemic and swap-outs"
# Accuracy in percent and AUC of the first release, on seeds 0 to 9.
RELEASED = {0.25: (71.8, 0.681), 0.5: (63.9, 0.685), 0.75: (70.9, 0.697), "C-MAPSS": (76.0, 0.837)}

# The replacement log is booked as failures. The failure log says only which were real.
AZURE = """
log_start = 2015-01-01
lives = "all"
[[events]]
files = "inbox/PdM_maint.csv"
columns = { machine_id = "machineID", component = "comp", date = "datetime" }
[[events]]
files = "inbox/PdM_errors.csv"
columns = { machine_id = "machineID", text = "errorID", date = "datetime" }
values = { kind = "alarm" }
[machines]
files = "inbox/PdM_machines.csv"
columns = { machine_id = "machineID" }
covariates = ["model", "age"]
"""


def auc(chance: Floats, sound: Flags) -> float:
    return score(sound, chance, chance > 0.5, np.ones(len(sound))).auc


def judged(fleet: Fleet, finding: pd.Series | None = None) -> tuple[Floats, Flags]:
    """The probability and the truth of each recorded failure that was not inspected."""
    lives = fleet.lives
    chance = premature_probabilities(
        None,
        lives["time"],
        lives["event"],
        finding=finding,
        circumstances=fleet.circumstances,
        events=fleet.events,
    )
    rows = (lives["event"] if finding is None else lives["event"] & finding.isna()).to_numpy()
    return chance[rows], lives["sound"].to_numpy()[rows]


def with_sound_removals(seeds: range) -> Iterator[Verdict]:
    figures = {}
    for kind in (*WITH_SOUND, SUPERCOMPUTER):
        runs = []
        for seed in seeds:
            large = kind == SUPERCOMPUTER
            fleet = supercomputer(seed) if large else simulate(random_plan(kind, seed), seed)
            blind, taught = judged(fleet), judged(fleet, fleet.findings(FINDINGS, seed))
            measures = [each(*run) for run in (blind, taught) for each in (auc, calibration_error)]
            runs.append([len(blind[1]), blind[1].mean(), *measures])
        figures[kind] = np.mean(runs, axis=0)
    rows = [
        [kind, f"{size:,.0f}", f"{share:.0%}", *(f"{value:.3f}" for value in rest)]
        for kind, (size, share, *rest) in figures.items()
    ]
    header = ["sound removals", "removals", "sound", "AUC", "calibration error"]
    show("Simulated fleets", [*header, f"AUC, {FINDINGS} findings", "calibration error"], rows)
    for kind, (_, _, blind_auc, error, taught_auc, taught_error) in figures.items():
        met = blind_auc >= 0.9 and taught_auc >= 0.95 and max(error, taught_error) < 0.06
        measured = f"{blind_auc:.3f}, {taught_auc:.3f}, {max(error, taught_error):.3f}"
        yield f"AUC 0.9, 0.95 with findings, calibration under 0.06: {kind}", measured, bool(met)


def without_sound_removals(seeds: range) -> Iterator[Verdict]:
    for kind in ALL_REAL:
        runs = [judged(simulate(random_plan(kind, seed), seed))[0] for seed in seeds]
        accused = np.array([np.mean(chance > 0.9) for chance in runs])
        measured = f"{accused.mean():.1%}, at worst {accused.max():.1%}"
        yield f"under 2% above 0.9: {kind}", measured, bool(accused.mean() < 0.02)


def components(data: Path, project_file: str) -> list[Component]:
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch)
        (project / "partlife.toml").write_text(project_file, encoding="utf-8")
        shutil.copytree(data, project / "inbox", copy_function=shutil.copyfile)
        settings = load_settings(project)
        records = read_records(project, settings)
    lifetimes = build_lifetimes(records, settings)
    tables, about = shares(lifetimes), (settings, records.as_of, lifetimes.resolution)
    names = lifetimes.table["component"].unique().to_pylist()
    return [component_from(tables.get, name, *about) for name in names]


def failures_of(component: Component) -> pd.DataFrame:
    """Without findings SurvPRD's votes do not enter `p_premature`, so it is cut short."""
    brief = component.settings.premature.model_copy(update={"iterations": 2})
    settings = component.settings.model_copy(update={"premature": brief})
    result = PREMATURE_REPLACEMENTS_STEP.compute(replace(component, settings=settings), {})
    return result.tables["premature_replacements"].assign(component=component.name)


def public_fleets(public: Path) -> Iterator[Verdict]:
    booked = pd.concat(map(failures_of, components(public / "azure_pdm", AZURE)))
    failed = pd.read_csv(public / "azure_pdm/PdM_failures.csv", dtype=str)
    real = set(
        zip(failed["failure"], failed["machineID"], failed["datetime"].str[:10], strict=True)
    )
    days = booked["end_date"].dt.strftime("%Y-%m-%d")
    keys = zip(booked["component"], booked["machine_id"], days, strict=True)
    found = auc(booked["p_premature"].to_numpy(), np.array([key not in real for key in keys]))
    yield "AUC 0.9 on Azure, with its errors as alarms", f"{found:.3f}", found >= 0.9

    example = Path(__file__).parents[1] / "examples/kitchener/partlife.toml"
    (mains,) = components(public / "kitchener_water", example.read_text(encoding="utf-8"))
    accused = float((failures_of(mains)["p_premature"] > 0.9).mean())
    yield "under 2% above 0.9: Kitchener", f"{accused:.1%}", accused < 0.02


def nothing_lost(public: Path | None) -> Iterator[Verdict]:
    for name, (accuracy, area) in RELEASED.items():
        if name in SHARES:
            samples = [sets.paper_simulation(float(name), seed) for seed in range(10)]
        elif public:
            samples = [sets.cmapss(public, seed) for seed in range(10)]
        else:
            continue
        now, now_area, _ = np.mean([by_likelihood(data) for data in samples], axis=0)
        met = bool(now >= accuracy - 0.5 and now_area >= area - 0.005)
        title = name if isinstance(name, str) else f"the paper's simulation, c = {name}"
        target = f"within half a point of {accuracy}%, AUC {area}: {title}"
        yield target, f"{now:.1f}%, {now_area:.3f}", met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(FIRST_SEED, FIRST_SEED + parser.parse_args().seeds)
    public = sets.public_data()
    verdicts = [*with_sound_removals(seeds), *without_sound_removals(seeds)]
    verdicts += [*(public_fleets(public) if public else ()), *nothing_lost(public)]
    rows = [[target, figure, "met" if met else "**missed**"] for target, figure, met in verdicts]
    show("Targets", ["target", "measured", ""], rows)
    if not public:
        print("\nThe public data were skipped: PARTLIFE_PUBLIC_DATA does not name their folder.")


if __name__ == "__main__":
    main()
