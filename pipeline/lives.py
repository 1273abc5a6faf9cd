"""The one validated type that every estimator takes."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.rounding import coarse_step, finest_step

# Ages closer than this, relatively, differ by rounding alone: 0.3 and 0.1 + 0.2.
TIE_TOLERANCE = 1e-12
# Midpoints stand in for intervals only while these are under this share of the failures' ages.
ROUGH = 0.1


@dataclass(frozen=True, eq=False)
class Lives:
    """Ages of parts, one row for each life or for `count` equal lives. Build with `Lives.of`.

    time: age at exit, which is the age of failure, of censoring, or at which it was found failed.
    event: whether the life ended in failure.
    entry: age from which a failure would have been recorded.
    lower: last age at which it was known to work; below `time` only if it was found failed.
    count: how many lives the row stands for; 0 for a row that was never at risk.
    resolution: the smallest age that the log can tell from 0.
    """

    time: Floats
    event: Flags
    entry: Floats
    lower: Floats
    count: Floats
    resolution: float

    def __post_init__(self) -> None:
        for values in (self.time, self.event, self.entry, self.lower, self.count):
            values.flags.writeable = False

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        event: ArrayLike,
        *,
        entry: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        count: ArrayLike | None = None,
        resolution: float | None = None,
    ) -> Self:
        """Validate the columns and keep their rows in order, so that covariates stay aligned.

        A missing `lower` means an exact age. `resolution` defaults to the step to which the ages
        are rounded, or to half of it where the failures pile up on a few such steps.
        """
        ages = _column("time", time)
        size = len(ages)
        flags = _column("event", event, size)
        _require((flags == 0) | (flags == 1), "event must be 0 or 1")
        entries = np.zeros(size) if entry is None else _column("entry", entry, size)
        counts = np.ones(size) if count is None else _column("count", count, size)
        if lower is None:
            ages, entries = _tie(ages, entries)
            lowers = ages
        else:
            lowers = _column("lower", lower, size, missing=ages)
            ages, entries, lowers = _tie(ages, entries, lowers)
        _require(entries <= ages, "entry must not be after time")
        _require(lowers <= ages, "lower must not be after time")
        counts = np.where((entries == ages) & (ages > 0), 0.0, counts)
        failed = (flags == 1) & (counts > 0)
        lowers = np.where(failed, np.maximum(lowers, entries), ages)
        if resolution is None:
            resolution = _resolution(ages, failed & (lowers == ages), counts)
        elif not resolution > 0:
            raise InputError("resolution must be positive")
        return cls(ages, failed, entries, lowers, counts, resolution)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def failures(self) -> float:
        return float(self.count[self.event].sum())

    @property
    def found_failed(self) -> Flags:
        """Rows whose failure lies somewhere in (lower, time]."""
        return self.lower < self.time

    @property
    def rough(self) -> bool:
        """Whether the failures' intervals are so wide that their midpoints would mislead."""
        failed = self.count * self.event
        return bool(failed @ (self.time - self.lower) > ROUGH * (failed @ self.time))

    @property
    def at_risk_after(self) -> Floats:
        """A row is at risk at t when at_risk_after < t <= time; a new part is at risk at 0."""
        return np.where(self.entry > 0, self.entry, -np.inf)

    def take(self, rows: Ints | Flags) -> Self:
        return replace(
            self,
            time=self.time[rows],
            event=self.event[rows],
            entry=self.entry[rows],
            lower=self.lower[rows],
            count=self.count[rows],
        )

    def at_midpoints(self) -> Self:
        """Place each interval's failure at its middle, for methods that need exact ages."""
        if not self.found_failed.any():
            return self
        middle, entry = _tie((self.lower + self.time) / 2, self.entry)
        return replace(self, time=middle, lower=middle, entry=entry)

    def unrounded(self, *, survivors: bool = False) -> Self:
        """Where failures pile up on a coarse grid, each lies within half a step of its age.

        With `survivors`, a censored life outlasts the failures of its step, as in Kaplan-Meier.
        """
        exact = self.event & ~self.found_failed
        step = coarse_step(self.time[exact], self.count[exact])
        if step is None or step * self.failures < ROUGH * (self.count * self.event @ self.time):
            return self
        # The nearest point of the grid, so that years of 365 and of 366 days share an interval.
        point = np.round(self.time / step)
        lower = np.maximum((point - 0.5) * step, self.entry)
        time = (point + 0.5) * step
        exact &= lower < time
        outlasting = ~self.event & survivors
        lower = np.where(exact, lower, np.where(outlasting, time, self.lower))
        return replace(self, time=np.where(exact | outlasting, time, self.time), lower=lower)


def _resolution(ages: Floats, exact: Flags, counts: Floats) -> float:
    if not (exact & (ages == 0)).any():
        # It bears on failures at age 0 alone.
        return float(ages[ages > 0].min()) if ages.any() else 1.0
    step = coarse_step(ages[exact], counts[exact])
    return finest_step(ages) if step is None else step / 2


def numbers(name: str, values: ArrayLike) -> Floats:
    """A copy as floats. Differences of dates become days, and dates are refused."""
    try:
        given = np.asarray(values)
        kinds = set(map(type, given.flat)) if given.dtype == object else {given.dtype.type}
        if any(issubclass(kind, timedelta | np.timedelta64) for kind in kinds):
            import pandas as pd

            days = pd.to_timedelta(given.ravel()) / pd.Timedelta(days=1)
            return np.array(days, dtype=np.float64).reshape(given.shape)
        if any(issubclass(kind, date | np.datetime64) for kind in kinds):
            raise ValueError("these are dates, so subtract the date on which each life began")
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from error


def _column(
    name: str, values: ArrayLike, size: int | None = None, missing: Floats | None = None
) -> Floats:
    column = numbers(name, values)
    if column.ndim != 1:
        raise InputError(f"{name} must be one column of values")
    if size is not None and len(column) != size:
        raise InputError(f"{name} has {len(column)} values but time has {size}")
    if missing is not None:
        column = np.where(np.isnan(column), missing, column)
    _require(np.isfinite(column), f"{name} must not be missing or infinite")
    _require(column >= 0, f"{name} must not be negative")
    return column


def _require(holds: Flags, rule: str) -> None:
    if not holds.all():
        raise InputError(f"{rule}: see position {np.argmin(holds)} (counting from 0)")


def _tie(*columns: Floats) -> list[Floats]:
    """Give ages that differ by rounding alone the smallest of their values."""
    first, *others = columns
    # Most of the others are 0 or repeat the first, and need no sorting.
    rest = (each[(each != first) & (each > 0)] for each in others)
    distinct = np.unique(np.concatenate([first, [0.0], *rest]))
    apart = np.diff(distinct) > TIE_TOLERANCE * distinct[1:]
    if apart.all():
        return list(columns)
    kept = distinct[np.concatenate(([True], apart))]
    return [kept[np.searchsorted(kept, column, side="right") - 1] for column in columns]
