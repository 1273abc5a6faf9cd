"""The whole command on simulated fleets: the demo, and growth with the number of machines."""

import shutil

from benchmarks.command import Cost, cost_of, fleet
from benchmarks.compare import Comparison, table
from benchmarks.premature_speed import baseline_iteration_seconds


def _build(**size: int) -> Cost:
    with fleet(**size) as project:
        return cost_of("run", project.folder)


def demo() -> list[Comparison]:
    with fleet() as project:
        cost_of("demo", project.folder)  # compiles, and warms the caches
        shutil.rmtree(project.folder)
        cost = cost_of("demo", project.folder)
    baseline = baseline_iteration_seconds()
    peer = "one iteration of SurvPRD on lifelines"
    return [
        Comparison(
            "the whole demo with its year of history, warm",
            peer,
            cost.seconds,
            baseline,
            0.5,
            at_most=True,
        ),
        Comparison("the same, on all cores", "its CPU time", cost.seconds, cost.cpu_seconds, None),
    ]


def machines() -> list[Comparison]:
    few, many = _build(machines=5_000), _build(machines=50_000)
    work = "50,000 machines, 12 components"
    return [
        Comparison(work, "5,000 machines", many.seconds, few.seconds, 12, at_most=True),
        Comparison("the same: memory", "the limit", many.gigabytes, 2, 1, at_most=True, unit="GB"),
    ]


def measure() -> list[Comparison]:
    return [*demo(), *machines()]


def main() -> None:
    print(table(measure()))


if __name__ == "__main__":
    main()
