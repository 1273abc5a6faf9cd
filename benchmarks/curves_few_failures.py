"""Do the quoted limits cover with few failures, and is a pattern claimed only if it is there?"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.advice import Costs, advise
from partlife.pipeline.estimators.families.family import LOG_NORMAL, WEIBULL, Family
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.estimators.quoted import life_estimates
from partlife.pipeline.lives import Lives

FAILURES = (3, 5, 10, 30)
SHAPES = (0.7, 1.0, 2.0, 4.0)
# Each draw has between these many parts for each failure.
PARTS_PER_FAILURE = (1.5, 30.0)
# So dear a failure that any wear-out that is believed pays.
COSTS = Costs(failure=100, planned=1)

Design = Callable[[Floats, int, np.random.Generator], Lives]


def staggered(ages: Floats, failures: int, generator: np.random.Generator) -> Lives:
    """Parts enter service evenly, and the log ends at some moment with that many failures in it."""
    watched = generator.random(len(ages))
    end = generator.uniform(*np.sort(ages / watched)[failures - 1 : failures + 1]) * watched
    return Lives.of(np.minimum(ages, end), ages <= end)


def stopped(ages: Floats, failures: int, _: np.random.Generator) -> Lives:
    end = np.sort(ages)[failures - 1]
    return Lives.of(np.minimum(ages, end), ages <= end)


def draws(
    design: Design, family: Family, failures: int, size: int, seed: int
) -> Iterator[tuple[Life, float, float]]:
    """Lives with their true shape and B10. Every other draw has a shape of 1."""
    generator = np.random.default_rng([seed, failures, design is stopped, family is WEIBULL])
    for draw in range(size):
        shape = SHAPES[draw // 2 % len(SHAPES)] if draw % 2 else 1.0
        working = np.log([1000, 1 / shape])
        parts = np.ceil(failures * np.exp(generator.uniform(*np.log(PARTS_PER_FAILURE))))
        ages = family.quantile(generator.random(int(parts)), working)
        yield Life(design(ages, failures, generator)), shape, float(family.quantile(0.9, working))


def outcomes(life: Life, shape: float, b10: float) -> list[float]:
    """An empty upper limit is no limit. Leaving out the hazard's veto can only add advice."""
    rows = life_estimates(life).fillna(np.inf).set_index("quantity")
    covered = [
        float(rows["lower"][name] <= truth <= rows["upper"][name]) if name in rows.index else 0.0
        for name, truth in (("b10", b10), ("shape", shape))
    ]
    early = life.weibull.ok and advise(life, COSTS, None).policy == "replace_at_age"
    return [*covered, early if shape == 1 else np.nan, bool(life.mixture), bool(life.decisive)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--log-normal", action="store_true", help="draw from the wrong family")
    given = parser.parse_args()
    family = LOG_NORMAL if given.log_normal else WEIBULL
    columns = ["B10 covered", "shape covered", "replace early", "mixture", "one life decides"]
    shown = [0, 3, 4] if given.log_normal else list(range(len(columns)))
    print("| design | failures |", " | ".join(columns[index] for index in shown), "|")
    print("|---" * (len(shown) + 2) + "|")
    for design in (staggered, stopped):
        for failures in FAILURES:
            samples = draws(design, family, failures, given.draws, given.seed)
            shares = np.nanmean([outcomes(*sample) for sample in samples], axis=0)
            cells = " | ".join(f"{share:.1%}" for share in shares[shown])
            print(f"| {design.__name__} | {failures} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
