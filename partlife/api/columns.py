"""The optional columns of lives, which every public function takes in the same way."""

import inspect
import warnings
from collections.abc import Callable
from typing import TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.lives import Lives, numbers

Function = TypeVar("Function", bound=Callable[..., object])


class LifeColumns(TypedDict, total=False):
    entry: ArrayLike | None
    lower: ArrayLike | None
    count: ArrayLike | None


def with_life_columns(function: Function) -> Function:
    """Spell out `**columns` in the signature, for `help` and the reference page."""
    signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    own = [each for each in signature.parameters.values() if each.kind != each.VAR_KEYWORD]
    shared = [
        inspect.Parameter(name, keyword, default=None, annotation=annotation)
        for name, annotation in LifeColumns.__annotations__.items()
    ]
    at = sum(each.kind != keyword for each in own)
    vars(function)["__signature__"] = signature.replace(parameters=own[:at] + shared + own[at:])
    return function


def lives_of(
    time: ArrayLike, event: ArrayLike, columns: LifeColumns, resolution: float | None = None
) -> Lives:
    if unknown := sorted(set(columns) - set(LifeColumns.__annotations__)):
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    if resolution is not None:
        resolution = float(numbers("resolution", resolution))
    lives = Lives.of(time, event, **columns, resolution=resolution)
    lost = (np.asarray(event, dtype=np.float64) == 1) & (lives.entry == lives.time) & ~lives.event
    if (lost := lost & (lives.time > 0)).any():
        warnings.warn(
            f"{lost.sum()} of the rows failed at their entry age, so they were never at risk and "
            f"are left out: see position {lost.argmax()} (counting from 0). If the part was "
            "watched before it failed, give it an earlier entry.",
            stacklevel=3,
        )
    return lives
