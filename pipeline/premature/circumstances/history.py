"""The lives of one component in the calendar, and what else happened to their machines."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints

EPOCH = np.datetime64("1970-01-01", "us")
LOGGED = ("failure", "repair", "alarm")
# Age bands end at these shares of a great age. The young ones are narrow: hazards differ there.
BAND_ENDS = np.array([0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, np.inf])
# One more band holds the lives of unknown age.
BANDS = len(BAND_ENDS) + 1


@dataclass(frozen=True, eq=False)
class History:
    """A row for each life. Days count from 1970, and whatever is unknown is NaN.

    removed: whether it ended in a recorded failure, other than one found at an inspection.
    first_day, last_day: when it was at the ages `entry` and `age`.
    installed: its machine's first day.
    machine: its machine's number, or -1.
    groups: labels, such as the site, by which a campaign may choose its parts.
    text: the words of the order that ended it.
    log: `machine`, `day`, `kind` and `text` of alarms, repairs and other components' failures.
    resolution: the smallest age that the log can tell from 0.
    unit: that of the ages, for sentences; it may be empty.
    """

    removed: Flags
    count: Floats
    entry: Floats
    age: Floats
    first_day: Floats
    last_day: Floats
    installed: Floats
    machine: Ints
    groups: pd.DataFrame
    text: pd.Series
    log: pd.DataFrame
    resolution: float
    unit: str

    @classmethod
    def of(
        cls,
        lives: pd.DataFrame,
        covariates: pd.DataFrame,
        events: pd.DataFrame,
        resolution: float,
        unit: str = "",
    ) -> Self:
        """`lives` has the columns of `lifetimes`, with `watched_from` and `text`.

        `events` has `machine_id`, `date`, `kind` and `text`.
        """
        machine, ids = pd.factorize(lives["machine_id"], sort=True)
        log = {
            "machine": ids.get_indexer(pd.Index(events["machine_id"])),
            "day": days(events["date"]),
            "kind": events["kind"].to_numpy(),
            "text": events["text"].to_numpy(),
        }
        relevant = (log["machine"] >= 0) & events["kind"].isin(LOGGED).to_numpy()
        count, entry, age, lower = (
            lives[name].to_numpy(np.float64, na_value=np.nan)
            for name in ("count", "entry", "time", "lower")
        )
        return cls(
            lives["event"].to_numpy(np.bool_) & ~(lower < age) & (count > 0),
            count,
            entry,
            age,
            np.fmax(days(lives["start_date"]), days(lives["watched_from"])),
            days(lives["end_date"]),
            days(lives["installed"]),
            machine.astype(np.int64),
            covariates.select_dtypes(exclude="number").astype("string"),
            lives["text"].astype(object).reset_index(drop=True),
            pd.DataFrame(log)[relevant],
            resolution,
            unit,
        )

    def __len__(self) -> int:
        return len(self.removed)

    @cached_property
    def dated(self) -> Ints:
        """The rows of the removals that have a date."""
        return np.flatnonzero(self.removed & np.isfinite(self.last_day))

    @cached_property
    def located(self) -> Ints:
        """Those that also have a machine."""
        return self.dated[self.machine[self.dated] >= 0]

    @cached_property
    def band_ends(self) -> Floats:
        ages = self.age[self.removed & (self.age > 0)]
        ends: Floats = BAND_ENDS * (np.quantile(ages, 0.99) if len(ages) else 1)
        return ends

    @cached_property
    def band(self) -> Ints:
        """Each life's age band at its end."""
        return np.searchsorted(self.band_ends, self.age)


def days(dates: pd.Series) -> Floats:
    elapsed: Floats = (dates.to_numpy("datetime64[us]") - EPOCH) / np.timedelta64(1, "D")
    return elapsed


def day_in_words(day: float) -> str:
    date = pd.Timestamp(np.datetime64(int(day), "D"))
    return f"{date.day} {date:%b} {date.year}"


class Timeline:
    """Events, each with a key such as its machine, to be counted around given moments."""

    # Further apart than any two dates, so that one sorted array holds every key's events.
    _STRIDE = 2.0**22
    # Under a minute: more than the rounding of a time, and less than any log means to show.
    _SLACK = 2.0**-11

    def __init__(self, key: Ints, day: Floats) -> None:
        self._places = np.sort(key * self._STRIDE + day)

    def between(self, key: Ints, day: Floats, after: float, until: float) -> Ints:
        """How many events with each key lie in (day + after, day + until]."""
        place = key * self._STRIDE + day + self._SLACK
        first, stop = (np.searchsorted(self._places, place + shift) for shift in (after, until))
        return stop - first
