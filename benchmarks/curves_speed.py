"""The five families beside lifelines and SurPyval, and the kernel hazard beside a direct sum."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import numpy as np

from benchmarks.compare import Comparison, best_cpu_time, table
from benchmarks.curves_simulation import MACHINES, observed
from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.families.family import FAMILY_NAMED, GENERALIZED_GAMMA
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.estimators.hazards import kernel_hazard
from partlife.pipeline.estimators.hazards.hazard_range import hazard_grid
from partlife.pipeline.estimators.hazards.kernel_hazard import Kernel
from partlife.pipeline.estimators.risk_sets import risk_table
from partlife.pipeline.lives import Lives

LARGE = 100_000
# Control device B in Table 1 of Yang et al. (2022).
TRUTH = GENERALIZED_GAMMA.working({"mu": 7.35, "sigma": 1.733, "q": -1.008})
PEER_NAMES = {
    "Exponential": "exponential",
    "Weibull": "weibull",
    "LogNormal": "log_normal",
    "LogLogistic": "log_logistic",
    "GeneralizedGamma": "generalized_gamma",
}


def simulated(size: int) -> Lives:
    """Ages are not rounded: ties would flatter us, as equal ages are computed once."""
    generator = np.random.default_rng(0)
    ages = GENERALIZED_GAMMA.quantile(generator.random(size), TRUTH)
    return observed(ages, generator, whole=False)


def ours(time: Floats, event: Flags) -> list[float]:
    lives = Lives.of(time, event)
    return [fit_family(lives, FAMILY_NAMED[name]).log_likelihood for name in PEER_NAMES.values()]


def with_lifelines(time: Floats, event: Flags) -> list[float]:
    import lifelines

    fitters = (getattr(lifelines, f"{name}Fitter")() for name in PEER_NAMES)
    return [fitter.fit(time, event).log_likelihood_ for fitter in fitters]


def with_surpyval(time: Floats, event: Flags) -> list[float]:
    import surpyval

    censored = (~event).astype(np.int64)
    return [-getattr(surpyval, name).fit(time, c=censored).neg_ll() for name in PEER_NAMES]


def families(size: int) -> Iterator[Comparison]:
    lives, warm_up = simulated(size), simulated(MACHINES)
    seconds, expected = best_cpu_time(partial(ours, lives.time, lives.event))
    peers: list[tuple[str, Callable[[Floats, Flags], list[float]], float]] = [
        ("lifelines", with_lifelines, 10),
        ("SurPyval", with_surpyval, 1),
    ]
    for name, peer, target in peers:
        with warnings.catch_warnings(action="ignore"):
            peer(warm_up.time, warm_up.event)
            repeats = 3 if size < 10_000 else 1
            theirs, found = best_cpu_time(partial(peer, lives.time, lives.event), repeats)
        np.testing.assert_allclose(found, expected, rtol=1e-6, err_msg=name)
        yield Comparison(f"five families, {size:,} lives", name, seconds, theirs, target)


class DirectSmoother(kernel_hazard.Smoother):
    """The same estimate, adding up the failures inside each window with numpy."""

    def __init__(self, ages: Floats, masses: Floats, kernel: Kernel) -> None:
        self.ages, self.masses, self.kernel = ages, masses, kernel

    @np.errstate(all="ignore")
    def sum(self, x: Floats, width: Floats) -> Floats:
        x, width = np.broadcast_arrays(x, width)
        q, right = self.kernel.zones(x, width)
        a, b = self.kernel.coefficients(q)
        first, stop = self.window(x, width, right)
        signed = np.where(right, -width, width)
        sums = np.zeros(x.shape)
        for at in zip(*np.nonzero(stop > first), strict=True):
            inside = slice(first[at], stop[at])
            u = (x[at] - self.ages[inside]) / signed[at]
            sums[at] = self.masses[inside] @ ((1 + u) * (a[at] + b[at] * u))
        return sums


def kernel(size: int) -> Comparison:
    lives = simulated(size)

    def estimate() -> Floats:
        counts = risk_table(lives)
        grid = hazard_grid(lives, counts)
        assert grid is not None
        return kernel_hazard.kernel_hazard(lives, counts, grid).hazard

    seconds, hazard = best_cpu_time(estimate)
    with mock.patch.object(kernel_hazard, "Smoother", DirectSmoother):
        theirs, direct = best_cpu_time(estimate)
    np.testing.assert_allclose(hazard, direct, rtol=1e-6, atol=1e-12)
    work = f"local-bandwidth kernel hazard, {size:,} lives"
    return Comparison(work, "a direct numpy sum", seconds, theirs, 10)


def measure(large: int = LARGE) -> list[Comparison]:
    return [*families(MACHINES), *families(large), kernel(large)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lives", type=int, default=LARGE)
    print(table(measure(parser.parse_args().lives)))


if __name__ == "__main__":
    main()
