"""Removals day by day, beside the real failures that the parts in service should give."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.premature.circumstances import rhythms
from partlife.pipeline.premature.circumstances.bunching import (
    MIN_REMOVALS,
    TINY,
    Window,
    covered,
    level,
)
from partlife.pipeline.premature.circumstances.history import BANDS, History

# The calendar reaches this far beyond the first and last removal, if parts were in service.
QUIET_DAYS = 180
FLANK_DAYS = 28
# The groups searched, largest first, and the cells of all their days and age bands.
MAX_GROUPS, MAX_CELLS = 60, 3_000_000


@dataclass(frozen=True, eq=False)
class Baseline:
    """expected: real failures by group and day. hazard: the relative rate in each age band."""

    expected: Floats
    hazard: Floats


class Calendar:
    """Group 0 is the whole fleet, and each other is one value of a covariate.

    rows, day, count: the dated removals, their places in `days`, and their numbers.
    members: which of them each group has. family: each group's covariate, numbered.
    exposure: parts in service, by group, age band and day.
    """

    def __init__(self, history: History) -> None:
        self.rows = history.dated
        self.count, self.band = history.count[self.rows], history.band[self.rows]
        removed = np.floor(history.last_day[self.rows]).astype(np.int64)
        began = np.fmin.reduce(history.first_day, initial=removed.min())
        ended = np.fmax.reduce(history.last_day)
        self.days = np.arange(
            int(max(np.floor(began), removed.min() - QUIET_DAYS)),
            int(min(np.floor(ended), removed.max() + QUIET_DAYS)) + 1,
        )
        self.day = removed - self.days[0]

        self.names: list[str | None] = [None]
        lives, spans = _spans(history, self.days)
        families, members = [0], [np.ones((1, len(self.rows)), np.bool_)]
        exposures = [self._exposure(spans, history.count[lives], 0 * lives, 1)]
        for family, (names, group) in enumerate(_groupings(history, len(self.days)), 1):
            self.names += names
            families += [family] * len(names)
            members.append(group[self.rows] == np.arange(len(names))[:, None])
            weight = history.count[lives] * (group[lives] >= 0)
            exposures.append(self._exposure(spans, weight, group[lives].clip(0), len(names)))
        self.family, self.members = np.array(families), np.vstack(members)
        self.exposure = np.vstack(exposures)
        self.counts = np.array([self.daily(self.count * member) for member in self.members])

        self.month = rhythms.month_factor(self.days, self.counts[0])
        self._rhythm = self.month * rhythms.season_factor(self.counts[0])
        self._rhythm *= rhythms.week_factor(self.days, self.counts[0] / np.maximum(self.month, 1))

    def daily(self, weight: Floats) -> Floats:
        return np.bincount(self.day, weight, len(self.days)).astype(np.float64)

    def inside(self, window: Window) -> Flags:
        inside: Flags = (
            self.members[window.row] & (self.day >= window.first) & (self.day <= window.last)
        )
        return inside

    def baseline(self, windows: Sequence[Window], spread: float) -> Baseline:
        """From the removals outside the windows: by age, rhythm, group and a smooth level."""
        count, exposure = self.count.copy(), self.exposure[0].copy()
        watched = np.ones_like(self.counts)
        for window in windows:
            count[self.inside(window)] = 0
            exposure[:, window.bins] -= self.exposure[window.row, :, window.bins]
            watched[window.row or slice(None), window.bins] = 0
        exposure = np.maximum(exposure, 0)
        by_band, by_day = np.bincount(self.band, count, BANDS), self.daily(count)
        factor = self._rhythm
        for _ in range(2):
            service = exposure @ factor
            hazard = (by_band + 0.5) / (service + 0.5 * (service.sum() + TINY) / (count.sum() + 1))
            factor = self._rhythm * level(by_day, hazard @ exposure * self._rhythm, spread)
        expected = hazard @ self.exposure * factor
        own = np.array([self.daily(count * member) for member in self.members])
        expected[1:] *= level(own[1:], (expected * watched)[1:], 2 * spread)
        return Baseline(expected, hazard)

    def against_flanks(self, baseline: Baseline, windows: Sequence[Window]) -> Baseline:
        """Raised in each window to the rate on its busier side: an epidemic's start is no burst."""
        expected, outside = baseline.expected.copy(), np.ones(len(self.days), np.bool_)
        for window in windows:
            outside[window.bins] = False
        days = np.flatnonzero(outside)
        for window in windows:
            service = self.exposure[window.row].sum(axis=0) * self._rhythm
            sides = days[days < window.first][-FLANK_DAYS:], days[days > window.last][:FLANK_DAYS]
            seen = np.array([self.counts[window.row, side].sum() for side in sides])
            rates = (seen - 1.5 * np.sqrt(seen)) / [service[side].sum() + TINY for side in sides]
            own = window.row, window.bins
            expected[own] = np.maximum(expected[own], rates.max() * service[window.bins])
        return Baseline(expected, baseline.hazard)

    def _exposure(self, spans: Floats, weight: Floats, group: Ints, groups: int) -> Floats:
        first, last, band = spans
        row = group * BANDS + band.astype(np.int64)
        size = len(self.days)
        return covered(first, last, weight, row, (groups * BANDS, size)).reshape(groups, -1, size)


def _spans(history: History, days: Ints) -> tuple[Ints, Floats]:
    """Each life's stay in each age band: the life, and its first day, last day and band."""
    first = np.floor(history.first_day) - days[0]
    last = np.floor(history.last_day) - days[0] + 1
    if np.isnan(first).all():
        # Without starts the fleet is taken to be of a steady size, and of unknown ages.
        whole = np.array([[0.0], [len(days)], [BANDS - 1]])
        return np.arange(len(history)), whole.repeat(len(history), axis=1)
    first = np.nan_to_num(first)
    aged = history.age - history.entry
    lives = [np.flatnonzero(np.isfinite(last) & ~(aged > 0))]
    spans = [np.array([first, last, history.band])[:, lives[0]]]
    ends = history.band_ends
    for band, (young, old) in enumerate(zip([0, *ends[:-1]], ends, strict=True)):
        rows = np.flatnonzero(
            np.isfinite(last) & (aged > 0) & (history.entry < old) & (history.age > young)
        )
        shares = np.clip((np.array([[young], [old]]) - history.entry[rows]) / aged[rows], 0, 1)
        lives.append(rows)
        stay = first[rows] + shares * (last - first)[rows]
        spans.append(np.vstack([stay, np.full(len(rows), band)]))
    return np.concatenate(lives), np.hstack(spans)


def _groupings(history: History, days: int) -> Iterator[tuple[list[str], Ints]]:
    """For each covariate, the groups worth a search, and each life's place among them or -1."""
    room = min(MAX_GROUPS, MAX_CELLS // (BANDS * days))
    coded = {name: pd.factorize(column, sort=True) for name, column in history.groups.items()}
    for name, (codes, values) in sorted(coded.items(), key=lambda item: len(item[1][1])):
        removals = np.bincount(codes[history.dated] + 1, history.count[history.dated])[1:]
        chosen = np.argsort(-removals, kind="stable")[:room]
        chosen = chosen[removals[chosen] >= 2 * MIN_REMOVALS]
        if len(values) > 1 and len(chosen):
            room -= len(chosen)
            place = np.full(len(values) + 1, -1)
            place[chosen] = np.arange(len(chosen))
            yield [f"{name} {value}" for value in values[chosen]], place[codes]
