"""Ways to solve a `LabelSearch`. A new one is a module with `solve`, and its name in `SOLVERS`."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from partlife.pipeline.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

    from partlife.pipeline.arrays import Flags
    from partlife.pipeline.premature.fitness import LabelSearch

Solver = Callable[["LabelSearch", "Generator"], "Flags"]

# They load on demand: the settings read this list, and must not wait for numpy, numba or DEAP.
SOLVERS = ("compiled", "deap", "exact")

# Above this many recorded failures the genetic search's gap to the optimum nears 0.01, at a cost
# that grows far faster than the data: see docs/methods/premature.md.
GENETIC_LIMIT = 2000


def default_solver(failures: float) -> str:
    return "compiled" if failures <= GENETIC_LIMIT else "exact"


def check_solver(name: str) -> str:
    if name not in SOLVERS:
        raise InputError(f"solver must be one of {', '.join(SOLVERS)}, not {name!r}")
    return name


def load_solver(name: str) -> Solver:
    solve: Solver = import_module(f"{__name__}.{check_solver(name)}").solve
    return solve
