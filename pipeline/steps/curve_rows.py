"""Turn the estimators' arrays into rows of tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.curves.kaplan_meier import SurvivalCurve
from partlife.pipeline.estimators.curves.thinning import rows_along

MAX_POINTS = 200

Columns = Mapping[str, ArrayLike]


def stacked(pieces: Sequence[Columns]) -> pd.DataFrame:
    """One piece below another. A single value fills its piece, and a missing column is null."""
    sizes = [np.size(piece["time"]) for piece in pieces]
    names = dict.fromkeys(name for piece in pieces for name in piece)

    def filled(values: ArrayLike, size: int) -> ArrayLike:
        return np.full(size, values, dtype=object if isinstance(values, str) else np.float64)

    return pd.DataFrame(
        {
            name: np.concatenate(
                [filled(p.get(name, np.nan), size) for p, size in zip(pieces, sizes, strict=True)]
            )
            for name in names
        }
    )


def thinned(columns: Mapping[str, Floats], height: str) -> dict[str, Floats]:
    """At most MAX_POINTS rows of the curve of `height` against `time`."""
    rows = rows_along(columns["time"], columns[height], at_most=MAX_POINTS)
    return {name: values[rows] for name, values in columns.items()}


def outline(curve: SurvivalCurve, start: float = 0.0) -> dict[str, Floats]:
    """Enough of a curve to draw it: its start, its falls and its end."""
    rows = curve.failures > 0
    rows[-1] = True
    columns = {name: vars(curve)[name][rows] for name in ("time", "survival", "lower", "upper")}
    if columns["time"][0] > start:
        columns = {
            name: np.append(start if name == "time" else 1.0, values)
            for name, values in columns.items()
        }
    return thinned(columns, "survival")


def with_limits(
    name: str, estimate: float | None, limits: tuple[float | None, float | None]
) -> dict[str, float | None]:
    """The columns `name`, `name_lower` and `name_upper`, with null for what is not finite."""
    values = {name: estimate, f"{name}_lower": limits[0], f"{name}_upper": limits[1]}
    return {column: finite(value) for column, value in values.items()}


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
