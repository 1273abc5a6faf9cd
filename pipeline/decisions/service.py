"""Split a component's lifetimes into the history to learn from and the parts to forecast."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import exprel

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.decisions.days import day_of
from partlife.pipeline.decisions.plans import days_to_retirement, with_planned
from partlife.pipeline.decisions.terms import (
    MIN_EVENTS_FOR_COVARIATES,
    scaled_terms,
    successor_terms,
)
from partlife.pipeline.lives import Lives

# Failures whose dates are this far apart were dated to the quarter or the year.
_COARSE_DAYS = 60

WHY_NOT = {
    "no_lives": "no part was watched for any length of time",
    "no_failures": "no part failed during a known period of service, so there is no rate to go by",
    "no_parts_in_service": "no part is in service",
    "no_usage_rate": "nothing shows how fast parts age; add readings, or state `usage_per_day`",
    "only_campaigns": "every replacement on record was part of a one-off campaign",
    "lives_too_short": "new parts seem to end at once; look for duplicate records",
}


class Stratum(IntEnum):
    """Parts that share a hazard curve."""

    FIRST_LIFE = 0
    LATER_LIFE = 1
    UNKNOWN_AGE = 2


@dataclass(frozen=True, eq=False)
class History:
    """The lives that were observed. One of unknown age counts from when it was first watched.

    lower: the last age known to work, which is below `exit` only for a part that was found failed.
    began, until: the days (since 1970) of `entry` and `exit`; NaN for a life without dates.
    place: a number for each position on each machine.
    oldest: the greatest age at which a part of known age was observed.
    retirements: how many of the lives ended with their machine.
    """

    entry: Floats
    exit: Floats
    lower: Floats
    began: Floats
    until: Floats
    place: Ints
    failed: Flags
    preventive: Flags
    count: Floats
    stratum: Ints
    covariates: Floats
    oldest: float
    retirements: float

    @property
    def exposure(self) -> float:
        return float(self.count @ ((self.lower + self.exit) / 2 - self.entry))

    @property
    def replacements(self) -> float:
        return float(self.count @ (self.failed | self.preventive))

    @property
    def pace(self) -> Floats:
        """The age that each life gained in a day; 0 if it has no dates, or lasted no time."""
        days = self.until - self.began
        pace: Floats = np.divide(self.exit - self.entry, days, np.zeros_like(days), where=days > 0)
        return pace

    def take(self, rows: Ints | Flags) -> Self:
        columns = {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}
        taken: dict[str, Any] = {name: values[rows] for name, values in columns.items()}
        return replace(self, **taken)

    def without(self, start: float, end: float) -> Self:
        """As if nothing had been watched from just after the day `start` to the day `end`."""
        before = np.flatnonzero(~(self.began >= start) | (self.until <= start))
        after = np.flatnonzero(self.until > end)
        cut = self.take(np.append(before, after))
        is_after = np.arange(len(cut.exit)) >= len(before)
        stopped = ~is_after & (cut.until > start)
        skipped = np.where(is_after, np.maximum(end - cut.began, 0), 0)
        entry = cut.entry + skipped * cut.pace
        exit_age = np.where(stopped, cut.entry + (start - cut.began) * cut.pace, cut.exit)
        return replace(
            cut,
            entry=entry,
            exit=exit_age,
            lower=np.where(stopped, exit_age, np.maximum(cut.lower, entry)),
            began=cut.began + skipped,
            until=np.where(stopped, start, cut.until),
            failed=cut.failed & ~stopped,
            preventive=cut.preventive & ~stopped,
        )


@dataclass(frozen=True, eq=False)
class Parts:
    """Parts to forecast. `usage` is the age that each gains in a day.

    joins, leaves: days until its machine is installed (0 if it is), and retired (inf if no plan).
    """

    age: Floats
    usage: Floats
    count: Floats
    stratum: Ints
    covariates: Floats
    place: Ints
    joins: Floats
    leaves: Floats

    def __len__(self) -> int:
        return len(self.age)

    def take(self, rows: Ints) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def beside(self, others: Self) -> Self:
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    def share_served(self, days: float, retiring: float = 0.0) -> Floats:
        """Of the coming days. Unless plans retire more, a share `retiring` goes each day."""
        planned = self.count @ (self.leaves < days) / self.count.sum()
        share = (np.minimum(self.leaves, days) - self.joins).clip(0) / days
        served: Floats = share * exprel(-max(retiring * days - planned, 0) * share)
        return served

    def age_after(self, days: Floats) -> Floats:
        """A row for each of `days`, and a column for each part."""
        return self.age + days[:, None] * self.usage

    def passes(self, age: float, days: float) -> Flags:
        """Whether the part is known to be older than `age` after that many days."""
        passes: Flags = (self.stratum != Stratum.UNKNOWN_AGE) & (self.age + days * self.usage > age)
        return passes


@dataclass(frozen=True, eq=False)
class Service:
    """running: the rows of the lifetimes that `parts` begins with. Planned machines' follow.
    successors: the new parts that would replace them, row for row.
    now: the day of the forecast, since 1970; NaN without dates.
    campaigns: the first and last days of those that the user has confirmed.
    """

    history: History
    running: Flags
    parts: Parts
    successors: Parts
    now: float
    campaigns: tuple[tuple[float, float], ...] = ()

    @property
    def in_service(self) -> Parts:
        return self.parts.take(np.flatnonzero(self.parts.joins == 0))

    @cached_property
    def retiring(self) -> float:
        """The share of the parts that went with their machine each day."""
        usage = np.average(self.parts.usage, weights=self.parts.count)
        return float(self.history.retirements / self.history.exposure * usage)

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
    lifetimes: pd.DataFrame,
    covariate_names: list[str],
    log_start: datetime | None,
    as_of: datetime | None = None,
    machines: pd.DataFrame | None = None,
) -> Service:
    """Use every life that was watched, modelled or not: later lives use spares too.

    `machines` may have `installed` and `retired` dates after `as_of`, which are plans.
    """
    now, lives = np.nan if as_of is None else float(day_of(np.datetime64(as_of))), len(lifetimes)
    leaves = np.full(lives, np.inf)
    if machines is not None and len(machines) and as_of is not None:
        lifetimes = with_planned(lifetimes, machines, as_of)
        leaves = days_to_retirement(lifetimes["machine_id"], machines, as_of)
    planned = np.arange(len(lifetimes)) >= lives
    entry, time, lower, count, usage = (
        lifetimes[name].to_numpy(np.float64, na_value=np.nan)
        for name in ("entry", "time", "lower", "count", "usage_per_day")
    )
    code, classes = pd.factorize(lifetimes["end_class"].to_numpy(), use_na_sentinel=False)
    running, preventive, retired = (
        (classes == c)[code] for c in ("running", "preventive", "retired")
    )
    running &= count > 0
    failed = np.isin(classes, ["failure", "interval", "left"])[code]
    rates = usage[running & ~np.isnan(usage)]
    typical_usage = float(np.median(rates)) if len(rates) else np.nan
    usage = np.where(np.isnan(usage), typical_usage, usage)

    unknown = (lifetimes["start_class"].to_numpy() == "unknown") | np.isnan(time)
    began, until = _days_watched(lifetimes, log_start)
    # A ready table's rows are numbered too, but without dates the numbers are no order.
    later = (lifetimes["life_number"].to_numpy() > 1) & ~np.isnan(until)
    stratum = np.select([unknown, later], [Stratum.UNKNOWN_AGE, Stratum.LATER_LIFE])
    entry = np.where(unknown, 0.0, entry)
    exit_age = np.where(unknown, (until - began) * usage, time)
    lower = np.where(failed & (lower < time), np.maximum(lower, entry), exit_age)
    watched = (count > 0) & ~planned & ((entry < exit_age) | (~unknown & (exit_age == 0)))
    lower, exit_age = _unrounded(entry, lower, exit_age, failed & watched & ~unknown, count, until)
    place = places_of(lifetimes)
    if log_start is not None:
        watched &= ~(until < day_of(np.datetime64(log_start)))

    covariates = np.empty((len(lifetimes), 0))
    replacements = count[watched & (failed | preventive)].sum()
    if covariate_names and replacements >= MIN_EVENTS_FOR_COVARIATES:
        covariates = scaled_terms(lifetimes[covariate_names], np.where(watched, count, 0))
    history = History(
        entry=entry[watched],
        exit=exit_age[watched],
        lower=lower[watched],
        began=began[watched],
        until=until[watched],
        place=place[watched],
        failed=failed[watched],
        preventive=preventive[watched],
        count=count[watched],
        stratum=stratum[watched],
        covariates=covariates[watched],
        oldest=float(exit_age[watched & ~unknown].max(initial=0)),
        retirements=float(count[watched & retired].sum()),
    )
    # A part whose failure would be hidden has aged since it was last seen to work.
    age = np.where(unknown, 0.0, time + np.nan_to_num((now - until) * usage).clip(0))
    joins = np.where(planned, until - now, 0)
    if Stratum.FIRST_LIFE not in history.stratum:
        stratum = np.where(planned, _successor_stratum(history), stratum)
    parts = Parts(age, usage, count, stratum, covariates, place, joins, leaves)
    parts = parts.take(np.flatnonzero(running))
    successors = replace(
        parts,
        age=np.zeros(len(parts)),
        stratum=np.full(len(parts), _successor_stratum(history)),
        covariates=successor_terms(lifetimes, covariates, later)[running],
    )
    return Service(history, running[:lives], parts, successors, now)


def places_of(lifetimes: pd.DataFrame) -> Ints:
    """A number for each position on each machine."""
    machine, position = (
        pd.factorize(lifetimes[name].to_numpy(), use_na_sentinel=False)[0]
        for name in ("machine_id", "position")
    )
    return pd.factorize(machine * len(lifetimes) + position)[0].astype(np.int64)


def _unrounded(
    entry: Floats, lower: Floats, exit_age: Floats, failed: Flags, count: Floats, until: Floats
) -> tuple[Floats, Floats]:
    """Failure ages on a coarse grid become intervals, unless their dates can show a calendar."""
    days = np.unique(until[failed & ~np.isnan(until)])
    if len(days) > 1 and np.median(np.diff(days)) < _COARSE_DAYS:
        return lower, exit_age
    lives = Lives(exit_age.copy(), failed, entry.copy(), lower.copy(), count.copy(), 1).unrounded()
    return lives.lower, lives.time


def _days_watched(lifetimes: pd.DataFrame, log_start: datetime | None) -> tuple[Floats, Floats]:
    """Where nothing says when the log began, it was running at least from its first event."""
    start, installed, end = (
        day_of(lifetimes[name].to_numpy()) for name in ("start_date", "installed", "end_date")
    )
    since = np.fmax(start, installed)
    if log_start is None:
        since = np.where(np.isnan(since), np.fmin.reduce(end, initial=np.inf), since)
    else:
        since = np.fmax(since, day_of(np.datetime64(log_start)))
    return np.minimum(since, end), end


def _successor_stratum(history: History) -> Stratum:
    """Replacements last like later lives; failing those, like the lives that there are."""
    preferred = (Stratum.LATER_LIFE, Stratum.FIRST_LIFE)
    return next((each for each in preferred if each in history.stratum), Stratum.UNKNOWN_AGE)
