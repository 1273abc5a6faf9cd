"""How often a model is said to beat having no covariates, on simulated lives."""

import argparse

import numpy as np
import pandas as pd

from partlife.pipeline.lives import Lives
from partlife.pipeline.models.comparison import Plan, compare_models
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.forest import Growth

# Lives, lives a machine, share that enter late, longest follow-up, hazard ratio for an SD of load.
CASES = (
    (50, 1, 0.0, 1.1, 1.0),
    (600, 1, 0.0, 0.28, 1.0),
    (300, 1, 0.7, 1.1, 1.0),
    (300, 6, 0.3, 1.1, 1.0),
    (300, 1, 0.3, 1.1, 1.5),
    (300, 1, 0.3, 1.1, 2.0),
)


def simulate(size: int, each: int, late: float, watch: float, ratio: float, seed: int) -> Sample:
    """Machines with several lives also differ in a way that no covariate records."""
    generator, machines = np.random.default_rng(seed), np.arange(size) // each
    load, noise, hidden = generator.normal(size=(3, size))[:, machines]
    site = generator.choice(["A", "B", "C"], size)[machines]
    entry = generator.uniform(0, 1, size) * (generator.random(size) < late)
    risk = ratio**load * np.exp(hidden * (each > 1))
    failure = np.sqrt(entry**2 + generator.exponential(size=size) / risk)
    end = entry + generator.uniform(0, watch, size)
    lives = Lives.of(np.minimum(failure, end), failure <= end, entry=entry)
    return Sample(lives, pd.DataFrame({"load": load, "noise": noise, "site": site}), machines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--trees", type=int, default=10)
    options = parser.parse_args()
    plan = Plan(growth=Growth(options.trees))
    print("| lives | per machine | late entries | failures | true hazard ratio | some model wins |")
    print("|---" * 6 + "|")
    for case in CASES:
        size, each, late, _, ratio = case
        samples = [simulate(*case, seed) for seed in range(options.draws)]
        found = [compare_models(sample, plan) for sample in samples]
        wins = [one.best.beats_no_covariates for one in found if not isinstance(one, str)]
        failures = np.mean([sample.lives.failures for sample in samples])
        print(
            f"| {size} | {each} | {late:.0%} | {failures:.0f} | {ratio:g} | {np.mean(wins):.1%} |"
        )


if __name__ == "__main__":
    main()
