"""Checks of arguments that the public functions share."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.errors import InputError


def covariate_frame(covariates: pd.DataFrame) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(covariates).rename(columns=str).infer_objects()
    except (TypeError, ValueError) as error:
        raise InputError(f"covariates must be a table with a row for each part: {error}") from error
    if frame.columns.has_duplicates:
        raise InputError(
            f"two covariates are named {frame.columns[frame.columns.duplicated()][0]!r}"
        )
    return frame


def checked_ages(name: str, values: ArrayLike) -> Floats:
    try:
        ages = np.asarray(values, dtype=np.float64).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from error
    if not np.all(np.isfinite(ages) & (ages >= 0)):
        raise InputError(f"{name} must not be missing, infinite or negative")
    return ages


def require_whole(**settings: tuple[int, int]) -> None:
    for name, (value, least) in settings.items():
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_one_of(name: str, value: str, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
