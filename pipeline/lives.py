"""The one validated type that every estimator takes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.errors import InputError

# Ages closer than this, relatively, differ by rounding alone: 0.3 and 0.1 + 0.2.
TIE_TOLERANCE = 1e-12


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

        A missing `lower` means an exact age. `resolution` defaults to the smallest positive age,
        or to 1 where all ages are whole numbers.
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
            whole = bool(np.all(ages == np.round(ages)))
            resolution = 1.0 if whole else float(ages[ages > 0].min())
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
        middle = (self.lower + self.time) / 2
        return replace(self, time=middle, lower=middle)


def _column(
    name: str, values: ArrayLike, size: int | None = None, missing: Floats | None = None
) -> Floats:
    try:
        column = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from error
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
    distinct = np.unique(np.concatenate(columns))
    apart = np.diff(distinct) > TIE_TOLERANCE * distinct[1:]
    if apart.all():
        return list(columns)
    kept = distinct[np.concatenate(([True], apart))]
    return [kept[np.searchsorted(kept, column, side="right") - 1] for column in columns]
