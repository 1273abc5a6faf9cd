"""What a backfill of twelve dates costs, beside a full build of the same simulated fleet."""

from benchmarks.command import cost_of, fleet
from benchmarks.compare import Comparison, table


def measure() -> list[Comparison]:
    """Both sides are the whole command's CPU time. The backfill ends with its publish."""
    with fleet(components=1) as small:
        cost_of("run", small.folder)  # compiles, and warms the caches
    with fleet() as project:
        build = cost_of("run", project.folder)
        backfill = cost_of("backfill", project.folder, "--from", "2024-01-01", "--to", "2024-12-01")
    seconds = backfill.cpu_seconds, build.cpu_seconds
    return [Comparison("a backfill of twelve dates", "a full build", *seconds, 3, at_most=True)]


if __name__ == "__main__":
    print(table(measure()))
