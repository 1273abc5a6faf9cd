"""How close the spline and kernel hazards come to known truths, and which shapes are claimed."""

import argparse
from collections import Counter
from collections.abc import Callable

import numpy as np

from benchmarks.curves_simulation import FOLLOW_UP_DAYS, MACHINES, observed
from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.hazards.hazard_range import hazard_grid
from partlife.pipeline.estimators.hazards.hazard_shape import hazard_shape
from partlife.pipeline.estimators.hazards.kernel_hazard import kernel_hazard
from partlife.pipeline.estimators.hazards.spline_hazard import spline_hazard
from partlife.pipeline.estimators.risk_sets import risk_table

Hazard = Callable[[Floats], Floats]

# Failures per day. Between 76% and 88% of lives are censored.
TRUTHS: dict[str, Hazard] = {
    "constant": lambda age: np.full_like(age, 1.8e-4),
    "rising": lambda age: 1.8 / 2600 * (age / 2600) ** 0.8,
    "falling": lambda age: 4.5e-4 * np.exp(-age / 500) + 4e-5,
    "humped": lambda age: 4e-5 + 4e-4 * np.exp(-(((age - 700) / 300) ** 2) / 2),
    "oscillating": lambda age: 2.5e-4 * (1 + 0.8 * np.sin(2 * np.pi * age / 700)),
}


def trial(truth: Hazard, draws: int, size: int = MACHINES) -> tuple[Floats, Floats, Counter[str]]:
    """The spline's integrated squared error over the kernel's, as a ratio of means and in the
    median draw; how much of the truth each band covers; and the shapes."""
    generator = np.random.default_rng(0)
    ages = np.arange(0.0, FOLLOW_UP_DAYS[1] + 2)
    cumulative = np.append(0.0, np.cumsum(truth(ages[:-1] + 0.5)))
    errors, covered, shapes = [], [], Counter[str]()
    for _ in range(draws):
        lives = observed(np.interp(generator.exponential(size=size), cumulative, ages), generator)
        table = risk_table(lives)
        grid = hazard_grid(lives, table)
        assert grid is not None
        spline = spline_hazard(lives, grid)
        assert spline is not None
        estimates = np.array([spline.hazard, kernel_hazard(lives, table, grid).hazard])
        errors.append(np.trapezoid((estimates - truth(grid)) ** 2, grid))
        lower, upper = spline.band
        covered.append(np.mean((lower <= truth(grid)) & (truth(grid) <= upper)))
        shapes[hazard_shape(spline).name] += 1
    of_spline, of_kernel = np.transpose(errors)
    ratios = of_spline.mean() / of_kernel.mean(), np.median(of_spline / of_kernel)
    return np.array(ratios), np.array(covered), shapes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--lives", type=int, default=MACHINES)
    arguments = parser.parse_args()
    print("| truth | spline's error / kernel's | in the median draw | band covers | shapes given |")
    print("|---|---|---|---|---|")
    ratios = []
    for name, truth in TRUTHS.items():
        ratio, covered, shapes = trial(truth, arguments.draws, arguments.lives)
        ratios.append(ratio)
        given = ", ".join(f"{shape} {n / arguments.draws:.1%}" for shape, n in shapes.most_common())
        print(f"| {name} | {ratio[0]:.2f} | {ratio[1]:.2f} | {covered.mean():.0%} | {given} |")
    overall = np.exp(np.log(ratios).mean(axis=0))
    print(f"| geometric mean | {overall[0]:.2f} | {overall[1]:.2f} | | |")


if __name__ == "__main__":
    main()
