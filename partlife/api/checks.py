"""Checks of arguments that the public functions share."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.lives import numbers


def covariate_frame(covariates: pd.DataFrame) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(covariates).rename(columns=str).infer_objects()
    except (TypeError, ValueError) as error:
        raise InputError(f"covariates must be a table with a row for each part: {error}") from error
    if frame.columns.has_duplicates:
        raise InputError(
            f"two covariates are named {frame.columns[frame.columns.duplicated()][0]!r}"
        )
    durations = frame.select_dtypes("timedelta")
    return frame.assign(**{name: numbers(name, durations[name]) for name in durations.columns})


def checked_ages(name: str, values: ArrayLike) -> Floats:
    ages = numbers(name, values).ravel()
    if not np.all(np.isfinite(ages) & (ages >= 0)):
        raise InputError(f"{name} must not be missing, infinite or negative")
    return ages


def checked_labels(name: str, labels: ArrayLike, size: int) -> pd.Series:
    values = np.asarray(labels, dtype=object)
    if values.shape != (size,):
        raise InputError(f"{name} must be one column of {size} values, one for each row")
    return pd.Series(values, dtype=object)


def require_whole(**settings: tuple[int, int]) -> None:
    for name, (value, least) in settings.items():
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_one_of(name: str, value: str, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
