"""Look for every kind of circumstance in one component's history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.premature.circumstances import schedules, words
from partlife.pipeline.premature.circumstances.alarms import Warnings, find_warnings
from partlife.pipeline.premature.circumstances.calendar import Calendar
from partlife.pipeline.premature.circumstances.campaigns import campaigns, find_bursts
from partlife.pipeline.premature.circumstances.history import History
from partlife.pipeline.premature.circumstances.patterns import Pattern, Stated, unexplained
from partlife.pipeline.premature.circumstances.visits import repeats, visits
from partlife.pipeline.premature.evidence import MIN_FAILURES

# A log with hardly a removal outside several spikes records only its rounds; one with no
# dates closer than a quarter, only quarters or years.
ROUNDS_SHARE, MIN_ROUNDS, QUARTER_DAYS = 0.98, 4, 89
MAX_CROWD = 20


@dataclass(frozen=True, eq=False)
class Circumstances:
    """A row for each life.

    crowd: the log of how many times the expected number were removed on its day.
    damage: 1 if its order names damage, 0 if it does not, and NaN without a text.
    words: the words of the orders, indexed by row.
    """

    patterns: tuple[Pattern, ...]
    warnings: Warnings | None
    crowd: Floats
    damage: Floats
    words: pd.Series

    def take(self, rows: Ints) -> Self:
        """For these rows alone, in their order."""
        place = np.full(len(self.crowd), -1)
        place[rows] = np.arange(len(rows))
        patterns = []
        for pattern in self.patterns:
            kept: Flags = place[pattern.rows] >= 0
            if kept.any():
                own = place[pattern.rows[kept]]
                patterns.append(replace(pattern, rows=own, excess=pattern.excess[kept]))
        warnings = self.warnings and replace(
            self.warnings, rows=self.warnings.rows[rows], warned=self.warnings.warned[rows]
        )
        said = self.words.set_axis(place[self.words.index])
        return type(self)(
            tuple(patterns), warnings, self.crowd[rows], self.damage[rows], said[said.index >= 0]
        )


def survey(history: History, stated: Sequence[Stated] = ()) -> Circumstances:
    """Each search discounts the removals that an earlier one explained."""
    size = len(history)
    patterns: list[Pattern] = []
    crowd, heaping, warnings = np.zeros(size), 1.0, None
    dated = history.count[history.dated].sum() >= MIN_FAILURES
    if dated:
        calendar = Calendar(history)
        patterns, crowd[calendar.rows], heaping = _in_the_calendar(calendar, stated)
    if history.count[history.removed].sum() >= MIN_FAILURES:
        patterns += schedules.set_ages(history, unexplained(patterns, size))
        patterns += words.sound_words(history)
    if dated and len(history.located):
        patterns += schedules.service_rounds(history, unexplained(patterns, size))
        patterns += visits(history, unexplained(patterns, size), heaping)
        patterns += repeats(history, unexplained(patterns, size))
        warnings = find_warnings(history)
    damage = np.where(history.text.notna(), words.names_damage(history), np.nan)
    said = words.telling_words(history.text, 1.0)
    return Circumstances(
        tuple(each for each in patterns if len(each.rows)), warnings, crowd, damage, said
    )


def _in_the_calendar(
    calendar: Calendar, stated: Sequence[Stated]
) -> tuple[list[Pattern], Floats, float]:
    """The patterns, each removal's crowd, and how much the log's habits heap its dates."""
    first, last = calendar.days[[0, -1]]
    stated = [each for each in stated if each.first_day <= last and each.last_day >= first]
    windows, baseline = find_bursts(calendar, stated)
    bursts = list(campaigns(calendar, baseline, windows, stated))
    patterns: list[Pattern] = [*bursts]
    spikes = [each.removals for each in bursts if each.spiky]
    gaps = np.diff(np.unique(calendar.day))
    coarse = len(gaps) >= MIN_ROUNDS - 1 and gaps.min() >= QUARTER_DAYS
    if coarse or (len(spikes) >= MIN_ROUNDS and sum(spikes) > ROUNDS_SHARE * calendar.count.sum()):
        return [each for each in patterns if np.isinf(each.log_odds)], 0 * calendar.count, np.inf
    if rounds := schedules.set_dates(calendar, baseline, windows):
        patterns = _with_rounds(patterns, rounds)
    patterns += schedules.monthly_heaps(calendar)
    crowd = np.log(np.clip(calendar.counts[0] / (baseline.expected[0] + 1), 1, MAX_CROWD))
    heaping = np.average(calendar.month[calendar.day], weights=calendar.count)
    return patterns, crowd[calendar.day], float(heaping)


def _with_rounds(bursts: list[Pattern], rounds: Pattern) -> list[Pattern]:
    """A burst on the schedule is one of its rounds, unless the user or its size says more."""
    apart = [
        each
        for each in bursts
        if np.isinf(each.log_odds)
        or each.log_odds > max(rounds.log_odds, 0) + 2
        or np.isin(each.rows, rounds.rows).mean() < 0.7
    ]
    own = np.isin(rounds.rows, [row for each in apart for row in each.rows], invert=True)
    return [*apart, replace(rounds, rows=rounds.rows[own], excess=rounds.excess[own])]
