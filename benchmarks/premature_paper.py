"""Reproduce the SurvPRD paper, and measure the likelihood detector beside it.

C-MAPSS and Azure are read from the folder that PARTLIFE_PUBLIC_DATA names. Figures are means over
the seeds, with their standard deviation. Accuracy is over recorded failures, a share 1 - c of
which is flagged.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from benchmarks import premature_data as sets
from benchmarks.premature_data import Labelled
from benchmarks.premature_guidance import label_flips, true_against_random
from partlife.api.premature import corrected_weibull, premature_probabilities, survprd
from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.models.weibull import fit_weibull_regression
from partlife.pipeline.premature.fitness import highest
from partlife.pipeline.premature.scores import score

SHARES = (0.25, 0.5, 0.75)
PAPER_WINS = {0.25: "97, 84", 0.5: "98, 90", 0.75: "98, 86"}
PAPER_ACCURACY = {
    0.25: (69.0, 0.66),
    0.5: (61.4, 0.63),
    0.75: (70.4, 0.65),
    "C-MAPSS": (66.0, 0.72),
}

# What was asked, what was measured, and whether that meets it.
Verdict = tuple[str, str, bool]


def spread(values: ArrayLike, digits: int = 1) -> str:
    return f"{np.mean(np.array(values)):.{digits}f} ± {np.std(np.array(values), ddof=1):.{digits}f}"


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(
        f"\n{title}\n",
        *(f"| {' | '.join(map(str, line))} |" for line in lines),
        sep="\n",
        flush=True,
    )


def judged(data: Labelled, suspicion: Floats, flagged: Flags | None = None) -> tuple[float, float]:
    """Accuracy in percent, and AUC."""
    premature, suspicion = ~data.real[data.event], suspicion[data.event]
    flags = highest(suspicion, premature.sum()) if flagged is None else flagged[data.event]
    found = score(premature, suspicion, flags, np.ones(len(flags)))
    return 100 * found.accuracy, found.auc


def by_survprd(
    data: Labelled, seed: int, solver: str, iterations: int
) -> tuple[float, float, float]:
    """Accuracy, AUC, and the search's mean gap to the optimum."""
    result = survprd(
        data.covariates,
        data.time,
        data.event,
        failure_share=data.share,
        iterations=iterations,
        solver=solver,
        seed=seed,
        machine_id=data.machine_id,
    )
    gap = (result.trace["optimum"] - result.trace["fitness"]).mean()
    return *judged(data, -result.vote, ~result.event), gap


def probabilities(data: Labelled, share: float | None = None) -> Floats:
    return premature_probabilities(
        data.covariates, data.time, data.event, failure_share=share or data.share, entry=data.entry
    )


def calibration_error(chance: Floats, sound: Flags) -> float:
    """The mean gap between probability and outcome, over ten bins of equal size."""
    error = (chance - sound)[chance.argsort()]
    return float(np.mean([abs(tenth.mean()) for tenth in np.array_split(error, 10)]))


def by_likelihood(data: Labelled) -> tuple[float, float, float]:
    """Accuracy, AUC, and the calibration error."""
    chance = probabilities(data)
    return *judged(data, chance), calibration_error(chance[data.event], ~data.real[data.event])


def by_true_model(data: Labelled) -> tuple[float, float]:
    """The limit: under the simulation's own model, suspicion falls with the cumulative hazard."""
    return judged(data, -data.time * np.exp(data.covariates.to_numpy() @ sets.PAPER_EFFECTS))


def guidance(seeds: range) -> None:
    rows = []
    for share in SHARES:
        flips = 100 * np.array([label_flips(share, seed) for seed in seeds])
        wins = 100 * np.array([true_against_random(share, seed) for seed in seeds])
        chance = f"{100 * (1 - share):.0f}"
        rows.append([share, *map(spread, flips.T), chance, *map(spread, wins.T), PAPER_WINS[share]])
    header = ["c", "best flip is premature", "worst flip", "chance"]
    header += ["true labels win, training", "test", "the paper"]
    show("Label flips (4.1) and true against random labels (4.2), in %", header, rows)


def detection(seeds: range, iterations: int, public: Path | None) -> Iterator[Verdict]:
    makers: dict[float | str, Callable[[int], Labelled]] = {
        share: partial(sets.paper_simulation, share) for share in SHARES
    }
    if public:
        makers["C-MAPSS"] = partial(sets.cmapss, public)
    methods: dict[str, Callable[[Labelled, int], tuple[float, ...]]] = {
        "SurvPRD, compiled": partial(by_survprd, solver="compiled", iterations=iterations),
        "SurvPRD, exact": partial(by_survprd, solver="exact", iterations=iterations),
        "`p_premature`": lambda data, _: by_likelihood(data),
        "limit": lambda data, _: by_true_model(data),
    }
    found = {
        (method, name): np.array([run(make(seed), seed) for seed in seeds])
        for name, make in makers.items()
        for method, run in methods.items()
        if (method, name) != ("limit", "C-MAPSS")
    }
    if public:
        leaky = [sets.cmapss(public, seed, with_true_life=True) for seed in seeds]
        found["SurvPRD, compiled, given the true life", "C-MAPSS"] = np.array(
            [
                methods["SurvPRD, compiled"](data, seed)
                for data, seed in zip(leaky, seeds, strict=True)
            ]
        )

    def cells(method: str, text: Callable[[Floats], str]) -> list[str]:
        return [text(found[method, name].T) if (method, name) in found else "" for name in makers]

    rows = [["the paper", *("{:.1f}, {:.2f}".format(*PAPER_ACCURACY[name]) for name in makers)]]
    for method in dict.fromkeys(method for method, _ in found):
        rows.append(
            [method, *cells(method, lambda runs: f"{spread(runs[0])}, {runs[1].mean():.3f}")]
        )
    for label, method in (
        ("gap to the optimum", "SurvPRD, compiled"),
        ("calibration error", "`p_premature`"),
    ):
        rows.append([f"{method}: {label}", *cells(method, lambda runs: spread(runs[2], 3))])
    header = ["", *(name if isinstance(name, str) else f"c = {name}" for name in makers)]
    show(f"Accuracy in % and AUC (4.3, 4.4), {iterations:,} iterations", header, rows)
    yield from detection_verdicts({key: runs.mean(axis=0) for key, runs in found.items()})


def detection_verdicts(mean: dict[tuple[str, float | str], Floats]) -> Iterator[Verdict]:
    behind = np.mean([PAPER_ACCURACY[c][0] - mean["SurvPRD, compiled", c][0] for c in SHARES])
    yield (
        "SurvPRD within 1.5 points of the paper, simulations",
        f"{-behind:+.2f}",
        bool(behind <= 1.5),
    )
    behind = max(mean["limit", c][0] - mean["`p_premature`", c][0] for c in SHARES)
    yield (
        "`p_premature` within 1 point of the limit, each simulation",
        f"{-behind:+.2f}",
        behind <= 1,
    )
    error = max(mean["`p_premature`", c][2] for c in SHARES)
    yield "calibration error under 0.05, each of those", f"{error:.3f}", error < 0.05
    if ("`p_premature`", "C-MAPSS") in mean:
        behind = PAPER_ACCURACY["C-MAPSS"][0] - mean["SurvPRD, compiled", "C-MAPSS"][0]
        yield "SurvPRD within 3 points of the paper, C-MAPSS", f"{-behind:+.2f}", bool(behind <= 3)
        accuracy, auc, _ = mean["`p_premature`", "C-MAPSS"]
        met = accuracy >= 74 and auc >= 0.82
        yield "`p_premature` at least 74% and AUC 0.82, C-MAPSS", f"{accuracy:.1f}, {auc:.3f}", met


def hidden_flag(public: Path) -> Iterator[Verdict]:
    components = sets.azure(public)
    chances = {name: probabilities(data) for name, data in components.items()}
    aucs = {name: judged(components[name], chance)[1] for name, chance in chances.items()}
    event, real = (
        np.concatenate([getattr(data, name) for data in components.values()])
        for name in ("event", "real")
    )
    chance = np.concatenate(list(chances.values()))
    pooled = judged(Labelled(pd.DataFrame(), chance, event, real), chance)[1]
    row = [f"{auc:.3f}" for auc in (*aucs.values(), pooled)]
    show("Azure with the preventive flag hidden: AUC of `p_premature`", [*aucs, "all"], [row])
    yield "`p_premature` AUC at least 0.78, all Azure replacements", f"{pooled:.3f}", pooled >= 0.78


def errors(data: Labelled) -> Floats:
    """Percent errors in shape, scale and hazard ratios: of the corrected fit, then of the raw."""
    truth = [sets.SHAPE, sets.SCALE, *sets.HAZARD_RATIOS]
    fit = corrected_weibull(data.covariates, data.time, data.event, failure_share=0.6)
    corrected = [*fit.weibull.estimates.values(), *fit.hazard_ratios["hazard_ratio"]]
    matrix = data.covariates.to_numpy()
    plain = fit_weibull_regression(data.lives, matrix)
    scale = np.exp(plain.working(matrix.mean(axis=0, keepdims=True))[0, 0])
    found = np.array([corrected, [plain.shape, scale, *np.exp(plain.coef)]])
    percent: Floats = 100 * (found / truth - 1)
    return percent


def correction(seeds: range) -> Iterator[Verdict]:
    simulate = sets.weibull_simulation
    cases: dict[str, Callable[[int], Labelled]] = {
        "U(0.1, 0.9)": simulate,
        "U(0.5, 0.95)": partial(simulate, fractions=lambda random, n: random.uniform(0.5, 0.95, n)),
        "Beta(1, 2)": partial(simulate, fractions=lambda random, n: random.beta(1, 2, n)),
        "U(0.1, 0.9), short watch": partial(simulate, longest_watch=0.7 * sets.SCALE),
        "U(0.1, 0.9), 0.6 of all parts": partial(simulate, of_all_parts=True),
    }
    rows, worst = [], 0.0
    for name, make in cases.items():
        samples = [make(seed) for seed in seeds]
        corrected, raw = np.array([errors(data) for data in samples]).transpose(1, 2, 0)
        cells = [
            f"{spread(ours)} ({plain.mean():.0f})"
            for ours, plain in zip(corrected, raw, strict=True)
        ]
        censored = np.mean([~data.event for data in samples])
        calibration = np.mean([by_likelihood(data)[2] for data in samples])
        rows.append([name, f"{censored:.0%}", *cells, f"{calibration:.3f}"])
        worst = max(worst, np.abs(corrected.mean(axis=1)).max())
    header = [
        "fraction of life",
        "censored",
        "shape 3",
        "scale",
        "ratio 2",
        "ratio 4",
        "calibration",
    ]
    show("Error of the corrected fit in %, given c = 0.6 (the raw fit's in brackets)", header, rows)
    yield "corrected shape, scale and ratios within 10%, worst mean", f"{worst:.1f}%", worst <= 10


def honesty(seeds: range) -> Iterator[Verdict]:
    flagged, fitness, signals = 0, [], 0
    for seed in seeds:
        data = sets.paper_simulation(0.5, seed, effects=np.zeros(4))
        run = partial(survprd, data.covariates, data.time, data.event, iterations=20, seed=seed)
        flagged += (run(failure_share=1).event != data.event).sum()
        flagged += (probabilities(data, 1) > 0).sum()
        noise = run(failure_share=0.5)
        fitness.append(noise.trace["fitness"].mean())
        signals += noise.has_signal
    yield "c = 1 flags nothing", f"{flagged} flagged", flagged == 0
    # A test at 5% errs on one seed in twenty.
    measured = f"{len(seeds) - signals} of {len(seeds)}, at a fitness of {np.mean(fitness):.2f}"
    yield "noise covariates are marked `no_signal`", measured, signals <= 1 + len(seeds) // 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--iterations", type=int, default=1000)
    arguments = parser.parse_args()
    seeds, public = range(arguments.seeds), sets.public_data()
    guidance(seeds)
    verdicts = [*detection(seeds, arguments.iterations, public)]
    verdicts += [*(hidden_flag(public) if public else ()), *correction(seeds), *honesty(seeds)]
    rows = [[target, figure, "met" if met else "**missed**"] for target, figure, met in verdicts]
    show("Targets", ["target", "measured", ""], rows)
    if not public:
        print("\nC-MAPSS and Azure were skipped: PARTLIFE_PUBLIC_DATA does not name their folder.")


if __name__ == "__main__":
    main()
