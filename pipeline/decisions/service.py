"""Split a component's lifetimes into the history to learn from and the parts to forecast."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.models.design import build_design

Dates = NDArray[np.datetime64] | np.datetime64

DAY = pd.Timedelta(days=1)
# With fewer replacements than this, covariates would rank parts by noise.
MIN_REPLACEMENTS_FOR_COVARIATES = 10
# In prior standard deviations. One mistyped number must not make a part certain to fail.
COVARIATE_LIMIT = 3.0


class Stratum(IntEnum):
    """Parts that share a hazard curve."""

    FIRST_LIFE = 0
    LATER_LIFE = 1
    UNKNOWN_AGE = 2


@dataclass(frozen=True, eq=False)
class History:
    """The lives that were observed. One of unknown age counts from when it was first watched.

    oldest: the greatest age at which a part of known age was observed.
    retirements: how many of the lives ended with their machine.
    """

    entry: Floats
    exit: Floats
    failed: Flags
    preventive: Flags
    count: Floats
    stratum: Ints
    covariates: Floats
    oldest: float
    retirements: float

    @property
    def exposure(self) -> float:
        return float(self.count @ (self.exit - self.entry))

    @property
    def replacements(self) -> float:
        return float(self.count @ (self.failed | self.preventive))


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts in service. `usage` is the age that each gains in a day."""

    age: Floats
    usage: Floats
    count: Floats
    stratum: Ints
    covariates: Floats

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Ints) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def age_after(self, days: Floats) -> Floats:
        """A row for each of `days`, and a column for each part."""
        return self.age + np.outer(days, self.usage)

    def passes(self, age: float, days: float) -> Flags:
        """Whether the part is known to be older than `age` after that many days."""
        passes: Flags = (self.stratum != Stratum.UNKNOWN_AGE) & (self.age + days * self.usage > age)
        return passes


@dataclass(frozen=True, eq=False)
class Service:
    """running: the rows of the lifetimes that `parts` stands for.
    successors: the new parts that would replace them, row for row.
    """

    history: History
    running: Flags
    parts: Parts
    successors: Parts

    @property
    def status(self) -> str:
        """`ok`, or why nothing can be forecast."""
        if not self.history.exposure > 0:
            return "no_lives"
        if not self.history.replacements:
            return "no_failures"
        if not len(self.parts):
            return "no_parts_in_service"
        return "no_usage_rate" if np.isnan(self.parts.usage).any() else "ok"


def build_service(
    lifetimes: pd.DataFrame, covariate_names: list[str], log_start: datetime | None
) -> Service:
    """Use every life that was watched, modelled or not: later lives use spares too."""
    entry, time, lower, count, usage = (
        lifetimes[name].to_numpy(np.float64, na_value=np.nan)
        for name in ("entry", "time", "lower", "count", "usage_per_day")
    )
    end_class = lifetimes["end_class"].to_numpy()
    running = (end_class == "running") & (count > 0)
    failed = np.isin(end_class, ["failure", "interval", "left"])
    preventive = end_class == "preventive"
    rates = usage[running & ~np.isnan(usage)]
    typical_usage = float(np.median(rates)) if len(rates) else np.nan
    usage = np.where(np.isnan(usage), typical_usage, usage)

    unknown = (lifetimes["start_class"].to_numpy() == "unknown") | np.isnan(time)
    # A ready table's rows are numbered too, but without dates the numbers are no order.
    later = (lifetimes["life_number"].to_numpy() > 1) & lifetimes["end_date"].notna().to_numpy()
    stratum = np.select([unknown, later], [Stratum.UNKNOWN_AGE, Stratum.LATER_LIFE])
    exit_age = np.where(failed & (lower < time), (np.maximum(lower, entry) + time) / 2, time)
    if unknown.any():
        entry = np.where(unknown, 0.0, entry)
        exit_age = np.where(unknown, _days_watched(lifetimes, log_start) * usage, exit_age)
    watched = (count > 0) & ((entry < exit_age) | (~unknown & (exit_age == 0)))
    if log_start is not None:
        watched &= ~(lifetimes["end_date"] < log_start).to_numpy()

    covariates = np.empty((len(lifetimes), 0))
    replacements = count[watched & (failed | preventive)].sum()
    if covariate_names and replacements >= MIN_REPLACEMENTS_FOR_COVARIATES:
        covariates = _scaled(lifetimes[covariate_names], np.where(watched, count, 0))
    history = History(
        entry=entry[watched],
        exit=exit_age[watched],
        failed=failed[watched],
        preventive=preventive[watched],
        count=count[watched],
        stratum=stratum[watched],
        covariates=covariates[watched],
        oldest=float(exit_age[watched & ~unknown].max(initial=0)),
        retirements=float(count[watched & (end_class == "retired")].sum()),
    )
    age = np.where(unknown, 0.0, time)
    parts = Parts(age, usage, count, stratum, covariates).take(np.flatnonzero(running))
    successors = Parts(
        np.zeros(len(parts)),
        parts.usage,
        parts.count,
        np.full(len(parts), _successor_stratum(history)),
        _successor_covariates(lifetimes, covariates, later)[running],
    )
    return Service(history, running, parts, successors)


def days_between(start: Dates, end: Dates) -> Floats:
    """NaN where a date is missing."""
    return np.asarray((end - start) / np.timedelta64(1, "D"))


def _days_watched(lifetimes: pd.DataFrame, log_start: datetime | None) -> Floats:
    """Where nothing says when the log began, it was running at least from its first event."""
    start, installed, end = (
        lifetimes[name].to_numpy() for name in ("start_date", "installed", "end_date")
    )
    since = np.fmax(start, installed)
    if log_start is None:
        return days_between(np.where(np.isnat(since), np.fmin.reduce(end), since), end)
    return days_between(np.fmax(since, np.datetime64(log_start)), end)


def _scaled(covariates: pd.DataFrame, count: Floats) -> Floats:
    """Centre the terms, and give a number the spread of an even 0/1 term (Gelman 2008)."""
    matrix = build_design(covariates, count).matrix(covariates)
    centred = matrix - np.average(matrix, axis=0, weights=count)
    spread = np.sqrt(np.average(centred**2, axis=0, weights=count))
    is_level = ((matrix >= 0) & (matrix <= 1)).all(axis=0) & (np.ptp(matrix, axis=0) == 1)
    scaled: Floats = centred / np.where(is_level, 1, 2 * spread)
    return scaled.clip(-COVARIATE_LIMIT, COVARIATE_LIMIT)


def _successor_stratum(history: History) -> Stratum:
    """Replacements last like later lives; failing those, like the lives that there are."""
    preferred = (Stratum.LATER_LIFE, Stratum.FIRST_LIFE)
    return next((each for each in preferred if each in history.stratum), Stratum.UNKNOWN_AGE)


def _successor_covariates(lifetimes: pd.DataFrame, covariates: Floats, later: Flags) -> Floats:
    """A machine's covariates stay. One that changes with the part takes its mean in later lives."""
    if not (covariates.size and later.any()):
        return covariates
    machine = pd.factorize(lifetimes["machine_id"], use_na_sentinel=False)[0]
    first_row = np.unique(machine, return_index=True)[1][machine]
    changes = (covariates != covariates[first_row]).any(axis=0)
    return np.where(changes, covariates[later].mean(axis=0), covariates)
