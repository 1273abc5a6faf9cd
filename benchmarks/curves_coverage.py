"""Simulate from Table 1 of Yang et al. (2022), and see whether the fits recover it."""

import argparse

import numpy as np

from benchmarks.curves_simulation import MACHINES, observed
from partlife.pipeline.estimators.families import family as families
from partlife.pipeline.estimators.families.family import Family
from partlife.pipeline.estimators.families.fit import fit_family

TABLE_1: tuple[tuple[str, Family, dict[str, float]], ...] = (
    ("Electrical motor", families.EXPONENTIAL, {"rate": 0.0001864}),
    ("Exhaust system A", families.EXPONENTIAL, {"rate": 0.0000378}),
    ("Electrical unit", families.WEIBULL, {"shape": 1.298, "scale": 2648}),
    ("Exhaust system B", families.WEIBULL, {"shape": 0.906, "scale": 17633}),
    ("Sensor B", families.WEIBULL, {"shape": 2.247, "scale": 4405}),
    ("Valve", families.LOG_NORMAL, {"meanlog": 8.713, "sdlog": 1.714}),
    ("Control device A", families.LOG_NORMAL, {"meanlog": 8.267, "sdlog": 1.410}),
    ("Sensor A", families.LOG_LOGISTIC, {"shape": 1.224, "scale": 4903}),
    ("Transmission line B", families.LOG_LOGISTIC, {"shape": 1.275, "scale": 4404}),
    ("Control device B", families.GENERALIZED_GAMMA, {"mu": 7.35, "sigma": 1.733, "q": -1.008}),
    ("Electrical unit", families.GENERALIZED_GAMMA, {"mu": 7.854, "sigma": 1.033, "q": 0.524}),
    ("Transmission line A", families.GENERALIZED_GAMMA, {"mu": 6.782, "sigma": 1.698, "q": -4.445}),
)


def trial(
    family: Family, truth: dict[str, float], draws: int
) -> tuple[float, dict[str, tuple[float, float]]]:
    """The share of fits that are `ok`, and each parameter's median and coverage in them."""
    generator, working = np.random.default_rng(0), family.working(truth)
    samples = (family.quantile(generator.random(MACHINES), working) for _ in range(draws))
    fits = [fit for ages in samples if (fit := fit_family(observed(ages, generator), family)).ok]
    recovered = {}
    for name, value in truth.items():
        lower, upper = np.array([fit.limits[name] for fit in fits]).T
        median = float(np.median([fit.estimates[name] for fit in fits]))
        recovered[name] = median, float(np.mean((lower <= value) & (value <= upper)))
    return len(fits) / draws, recovered


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    draws = parser.parse_args().draws
    print("| component | family | `ok` | parameter: truth, median estimate, 95% limits cover |")
    print("|---|---|---|---|")
    for component, family, truth in TABLE_1:
        share, recovered = trial(family, truth, draws)
        cells = [
            f"{name}: {truth[name]:g}, {median:.4g}, {coverage:.1%}"
            for name, (median, coverage) in recovered.items()
        ]
        print(f"| {component} | {family.name} | {share:.1%} | {'; '.join(cells)} |")


if __name__ == "__main__":
    main()
