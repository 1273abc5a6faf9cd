"""`make bench`: every speed benchmark, as one table. Arguments choose some, such as `records`."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.compare import table


def main(chosen: list[str]) -> None:
    # Peers get one thread too, so that CPU times compare like with like.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ[variable] = "1"
    from partlife.pipeline.refresh.project import available_cores  # loads numpy, so after the above

    known = sorted(
        path.stem.removesuffix("_speed") for path in Path(__file__).parent.glob("*_speed.py")
    )
    if unknown := set(chosen) - set(known):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. There are: {', '.join(known)}.")
    print(f"{available_cores()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print(table([]), flush=True)
    for name in chosen or known:
        for comparison in import_module(f"benchmarks.{name}_speed").measure():
            print(comparison.row(), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
