"""Put a component's lifetimes back to an earlier date, and count what came after it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.decisions.days import date_of, day_of, days_after
from partlife.pipeline.decisions.service import places_of
from partlife.pipeline.models.calendar.factor import MIN_EVENTS

# About this share of the observed period is what the earliest forecast learns from.
FIRST_SHARE = 1 / 3
# Days between back-tests. None is near a quarter, half or whole year, so all seasons are tried.
_SPACINGS = (2, 3, 5, 7, 10, 14, 20, 28, 40, 56, 79, 112, 158, 224, 317)


def forecast_dates(
    start: pd.Timestamp,
    events: pd.Series,
    as_of: pd.Timestamp,
    horizons_days: Sequence[float],
    count: int,
) -> list[pd.Timestamp]:
    """The latest midnights of a grid that leave room for the shortest horizon.

    The grid stays put as `as_of` moves, so the back-tests do not change from night to night. No
    date comes before there were enough `events` for a calendar, as today's forecast has one.
    """
    days = np.sort(day_of(events[events >= start].to_numpy()))
    if len(days) < MIN_EVENTS:
        return []
    first, now = (float(day_of(each.to_datetime64())) for each in (start, as_of))
    enough, latest = days[MIN_EVENTS - 1], now - min(horizons_days)
    window = latest - max(first + FIRST_SHARE * (now - first), enough)
    if window < 0:
        return []
    spacing = max((each for each in _SPACINGS if each * max(count - 1, 3) <= window), default=1)
    dates = spacing * (latest // spacing - np.arange(count)[::-1])
    return [date_of(day) for day in dates[dates > enough]]


def rewind(lifetimes: pd.DataFrame, date: pd.Timestamp) -> pd.DataFrame:
    """The lives as they stood at `date`: later ones are gone, and those in progress are running.

    The ages of those are in days. Lives without dates are left out, and so are positions that no
    record had yet named.
    """
    start, installed, end = (
        days_after(date, lifetimes[name]) for name in ("start_date", "installed", "end_date")
    )
    position, names = pd.factorize(lifetimes["position"].to_numpy(), use_na_sentinel=False)
    kept = ~(np.fmax(start, installed) > 0) & ~np.isnan(end)
    if len(names) > 1:
        kept &= np.isin(position, position[is_replaced(lifetimes) & (end <= 0)])
    if np.isnan(start).any():
        # A later life of unknown age has no start, but follows one that has an end.
        follows = (lifetimes["life_number"].to_numpy() > 1) & np.isnan(start)
        kept &= ~(follows & (np.roll(end, 1) > 0))
    then = {
        "end_class": "running",
        "end_date": date.to_datetime64(),
        "time": -start,
        "lower": -start,
    }
    return rows_where(lifetimes, kept, {name: (end > 0, each) for name, each in then.items()})


def rows_where(
    frame: pd.DataFrame, kept: Flags, masks: Mapping[str, tuple[Flags, Any]]
) -> pd.DataFrame:
    """The `kept` rows, with other values in some columns: (where, what). `mask` is slower."""
    rows = np.flatnonzero(kept)
    taken = frame.take(rows)
    for name, (where, value) in masks.items():
        taken[name] = np.where(where, value, frame[name].to_numpy())[rows]
    return taken


def is_replaced(lifetimes: pd.DataFrame) -> Flags:
    ends = lifetimes["end_class"].to_numpy()
    replaced: Flags = (ends != "running") & (ends != "retired")
    return replaced


class Replacements:
    """Every replacement on record, to set beside a forecast from any earlier date."""

    def __init__(self, lifetimes: pd.DataFrame) -> None:
        """Rewound lives must keep the index of `lifetimes`."""
        replaced = is_replaced(lifetimes)
        self._index, self._places = lifetimes.index, places_of(lifetimes)
        self._place = self._places[replaced]
        self._failed = (lifetimes["end_class"] != "preventive").to_numpy()[replaced]
        self.dates = lifetimes["end_date"][replaced]

    def after(self, date: pd.Timestamp, running: pd.Index) -> tuple[Floats, Flags]:
        """When, in days after `date`, each came in the place of one of the `running` lives; and
        whether it was a failure.
        """
        days = days_after(date, self.dates)
        later = (days > 0) & np.isin(self._place, self._places_of(running), kind="table")
        return days[later], self._failed[later]

    def failures_before(self, date: pd.Timestamp, running: pd.Index) -> Floats:
        """For each of the `running` lives, how many parts had failed in its place."""
        earlier = self._failed & (days_after(date, self.dates) <= 0)
        counts = np.bincount(self._place[earlier], minlength=len(self._places))
        return counts[self._places_of(running)].astype(np.float64)

    def _places_of(self, lives: pd.Index) -> Ints:
        return self._places[self._index.get_indexer(lives)]
