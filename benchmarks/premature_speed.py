"""SurvPRD's CPU time beside the authors' way, and how each solver fares as failures grow."""

import argparse
from functools import partial

import numpy as np
from lifelines import CoxPHFitter

from benchmarks.compare import Comparison, best_cpu_time, table
from benchmarks.premature_data import paper_simulation, some_of
from partlife.api.premature import survprd
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.pairs import count_pairs
from partlife.pipeline.premature.fitness import LabelSearch
from partlife.pipeline.premature.survprd import STAGES

# The authors' search scores 100 individuals in each of about 149 generations.
SCORINGS = 14_900
TIMED_SCORINGS = 100
SHARE = 0.5


def baseline_iteration_seconds() -> float:
    """One iteration on 2,000 rows with a lifelines scoring for each individual.

    `TIMED_SCORINGS` calls are timed and scaled to `SCORINGS`. The fit and the genetic operators are
    left out, which favours the baseline. Each score must equal our two dot products.
    """
    half, generator = paper_simulation(SHARE, 0, size=1000), np.random.default_rng(0)
    frame = half.covariates.assign(T=half.time, E=half.event)
    model = CoxPHFitter(penalizer=0.1).fit(frame, "T", "E")
    labels = [some_of(half.event, SHARE, generator) for _ in range(TIMED_SCORINGS)]
    frames = [frame.assign(E=kept) for kept in labels]
    seconds, scores = best_cpu_time(
        lambda: [model.score(each, scoring_method="concordance_index") for each in frames]
    )

    risk = model.predict_log_partial_hazard(frame).to_numpy()
    pairs = count_pairs(Lives.of(half.time, half.event), risk)
    search = LabelSearch(pairs.concordant, pairs.comparable, int(labels[0].sum()))
    np.testing.assert_allclose([search.fitness(kept) for kept in labels], scores, rtol=1e-12)
    return seconds / TIMED_SCORINGS * SCORINGS


def iteration(solver: str, size: int, iterations: int, repeats: int = 1) -> tuple[float, float]:
    """CPU seconds for a whole iteration, Cox fit included, and the mean gap to the optimum.

    In a run this short each stage has one round, so that no iteration reuses another's search.
    """
    iterations = min(iterations, 2 * STAGES)
    data = paper_simulation(SHARE, 0, size)
    run = partial(survprd, data.covariates, data.time, data.event, failure_share=SHARE)
    small = paper_simulation(SHARE, 0, 40)
    survprd(
        small.covariates, small.time, small.event, failure_share=SHARE, iterations=2, solver=solver
    )
    seconds, result = best_cpu_time(lambda: run(iterations=iterations, solver=solver), repeats)
    return seconds / iterations, float((result.trace["optimum"] - result.trace["fitness"]).mean())


def measure() -> list[Comparison]:
    theirs = baseline_iteration_seconds()
    return [
        Comparison(
            f"SurvPRD iteration, 2,000 rows, {solver} solver",
            f"{SCORINGS:,} lifelines scorings",
            iteration(solver, 2000, iterations, repeats)[0],
            theirs,
            target,
        )
        for solver, iterations, repeats, target in (
            ("compiled", 100, 3, 10_000),
            ("exact", 100, 3, None),
            ("deap", 4, 1, None),
        )
    ]


def growth(largest: int) -> str:
    lines = ["| failures | compiled, ms | its gap to the optimum | exact, ms |", "|---" * 4 + "|"]
    for failures in (100, 300, 1000, 2000, 5000, 20_000, 100_000):
        if failures > largest:
            break
        genetic = "| | "
        if failures <= 20_000:
            seconds, gap = iteration("compiled", 2 * failures, max(4, 100_000 // failures))
            genetic = f"| {seconds * 1e3:.3g} | {gap:.4f} "
        exact = iteration("exact", 2 * failures, 100)[0]
        lines.append(f"| {failures:,} {genetic}| {exact * 1e3:.3g} |")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=100_000, help="the largest size tried")
    largest = parser.parse_args().failures
    print(table(measure()), growth(largest), sep="\n\n")


if __name__ == "__main__":
    main()
