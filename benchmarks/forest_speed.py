"""Peak memory and CPU time of scoring every model, the forest included, as lives grow tenfold."""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from benchmarks.compare import Comparison, table
from benchmarks.cox_speed import simulate
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.comparison import Plan, compare_models
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.forest import Growth

# Bytes in a unit of ru_maxrss.
RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def score(size: int) -> tuple[float, float]:
    """CPU seconds, and this process's peak memory in GB."""
    data = simulate(size)
    lives = Lives.of(data.pop("time"), data.pop("event"))
    sample = Sample(lives, data, np.arange(size))
    compare_models(sample.take(np.arange(200)), Plan(growth=Growth(trees=1)))  # imports, compiles
    started = time.process_time()
    comparison = compare_models(sample, Plan())
    seconds = time.process_time() - started
    if isinstance(comparison, str) or not comparison.entrants[-1].beats_no_covariates:
        raise RuntimeError("the forest did not find the simulated effects")
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * RSS_UNIT / 1e9


def measure(size: int = 100_000) -> list[Comparison]:
    # Forked from a small server: a spawned process would inherit this one's peak memory.
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        (fewer, _), (seconds, peak) = pool.map(score, [size // 10, size])
    work = f"scoring all models with 5 forests, {size:,} lives, 10 covariates"
    return [
        Comparison(f"{work}: peak memory", "the limit", peak, 1.0, 1, at_most=True, unit="GB"),
        Comparison(work, f"{size // 10:,} lives", seconds, fewer, 12, at_most=True),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lives", type=int, default=100_000)
    print(table(measure(parser.parse_args().lives)))


if __name__ == "__main__":
    main()
