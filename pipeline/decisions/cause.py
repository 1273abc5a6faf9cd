"""One cause of demand: the age hazard, times the machine's own factor, times the calendar's.

Risk, stock and every forecast take their hazard from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.decisions.frailty import Frailty, fit_frailty
from partlife.pipeline.decisions.hazard import BEND_SDS, Hazard, fit_hazard
from partlife.pipeline.decisions.service import History, Parts
from partlife.pipeline.models.calendar.factor import (
    MIN_EVENTS,
    CalendarFactor,
    find_odd_spans,
    fit_calendar,
)
from partlife.pipeline.models.calendar.odd_weeks import OddSpan, stated_campaigns, weeks_in
from partlife.pipeline.models.calendar.season import NO_SEASON, fit_season
from partlife.pipeline.models.calendar.tally import MAX_WEEKS, WEEK, Tally, running_total

Ending = Literal["failed", "preventive"]

# Past this share, events are dated by the inspections that found them, and show no calendar.
_MOST_FOUND_FAILED = 0.2
# No event of a quiet season may count for too many.
_LOWEST_FACTOR = 0.3
# The bends of longer lives than this are too far apart to follow a season.
_BRIEF_DAYS = 12 * 365
_MARKS_AN_EVENT, _FEWEST_MARKS, _MOST_MARKS = 25, 5000, 1_000_000
_GOLDEN = (np.sqrt(5) - 1) / 2
# This much of each life's hazard is spread evenly, so that no week under watch expects nothing.
_EVEN_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Cause:
    """`odd` spans of the calendar were left out of everything that was fitted."""

    hazard: Hazard
    frailty: Frailty | None = None
    calendar: CalendarFactor | None = None
    odd: tuple[OddSpan, ...] = ()

    @property
    def unknowns(self) -> int:
        """The hazard's coefficients, and then the calendar's factor."""
        return len(self.hazard.coefficients) + 1

    def ahead(self, start: float, end: float) -> tuple[float, float]:
        """The calendar's mean factor between these days from now, and the variance of its log."""
        return self.calendar.ahead(start, end) if self.calendar else (1.0, 0.0)

    def own_factor(self, parts: Parts) -> Floats:
        return self.frailty.of(parts.place) if self.frailty else np.ones(len(parts))

    def own_variance(self, parts: Parts) -> Floats:
        return self.frailty.variance(parts.place) if self.frailty else np.zeros(len(parts))

    def over(self, horizon_days: float) -> "Outlook":
        return Outlook(self, *self.ahead(0, horizon_days))


@dataclass(frozen=True, eq=False)
class Outlook:
    """A cause over one horizon, with the calendar held at its mean."""

    cause: Cause
    factor: float
    variance: float

    def accrued(self, parts: Parts, days: Floats, shifts: Floats | None = None) -> Floats:
        """As `Hazard.accrued`, with a row of `shifts` for each of the cause's unknowns."""
        factor = self.factor * self.cause.own_factor(parts)[:, None]
        if shifts is None:
            return self.cause.hazard.accrued(parts, days) * factor
        shifted: Floats = factor * np.exp(np.sqrt(self.variance) * shifts[-1])
        return self.cause.hazard.accrued(parts, days, shifts[:-1]) * shifted


def fit_cause(
    history: History,
    ending: Ending,
    now: float,
    bend_sds: Sequence[float] = BEND_SDS,
    campaigns: Sequence[tuple[float, float]] = (),
) -> Cause | None:
    """None if no life ended that way in ordinary times."""
    hazard = fit_hazard(history, getattr(history, ending), bend_sds)
    if hazard is None:
        return None
    past = _Past.of(history, ending, hazard, now)
    if not past.shows_calendar:
        return Cause(hazard)
    odd = stated_campaigns(past.tally, campaigns)
    odd += find_odd_spans(past.tally.without(weeks_in(past.tally, odd)))
    if odd:
        for span in odd:
            history = history.without(span.start, span.end)
        if not history.exposure > 0 or not (
            hazard := fit_hazard(history, getattr(history, ending), bend_sds)
        ):
            return None
        past = _Past.of(history, ending, hazard, now)
        if not past.shows_calendar:
            return Cause(hazard, odd=tuple(odd))
    is_brief = hazard.reference < _BRIEF_DAYS * past.lives.pace.mean()
    season = fit_season(past.tally.without(weeks_in(past.tally, odd))) if is_brief else NO_SEASON
    if season is not NO_SEASON:
        # Parts that were fitted together meet each winter at one age, which the bends would keep.
        factors = np.nan_to_num(season.at(history.until), nan=1).clip(_LOWEST_FACTOR)
        hazard = fit_hazard(history, getattr(history, ending), bend_sds, factors) or hazard
        past = _Past.of(history, ending, hazard, now)
    frailty, tally = past.by_machine()
    return Cause(hazard, frailty, fit_calendar(tally, odd), tuple(odd))


@dataclass(frozen=True, eq=False)
class _Past:
    """The lives that have dates, laid out on the calendar."""

    lives: History
    events: Floats
    hazard: Hazard
    now: float

    @classmethod
    def of(cls, history: History, ending: Ending, hazard: Hazard, now: float) -> "_Past":
        dated: Flags = (history.until <= now) & (history.until > now - MAX_WEEKS * WEEK)
        lives = history if dated.all() else history.take(dated)
        return cls(lives, lives.count * getattr(lives, ending), hazard, now)

    @property
    def shows_calendar(self) -> bool:
        found, total = self.events @ (self.lives.lower < self.lives.exit), self.events.sum()
        return bool(total >= MIN_EVENTS and found <= _MOST_FOUND_FAILED * total)

    @cached_property
    def tally(self) -> Tally:
        return self._tally(np.ones(len(self.events)))

    def by_machine(self) -> tuple[Frailty | None, Tally]:
        """How places differ, and the tally that allows for what was known of them at the time."""
        lives, edges = self.lives, self.tally.edges
        so_far = running_total(self.tally.local_ratio()) * WEEK
        first, last = np.minimum(lives.began, lives.until - 1).clip(edges[0]), lives.until
        level = np.interp(last, edges, so_far) - np.interp(first, edges, so_far)
        accrued = lives.count * self._accrued * level / (last - first).clip(1)
        frailty = fit_frailty(lives.place, self.events, accrued)
        if frailty is None:
            return None, self.tally
        return frailty, self._tally(frailty.foreseen(lives.place, last, self.events, accrued))

    def _tally(self, factors: Floats) -> Tally:
        lives, (life, days) = self.lives, self._marks
        amounts = lives.count * self._accrued
        marked = factors[life] * (1 - _EVEN_SHARE) * amounts.sum() / len(life)
        return Tally.of(
            lives.until,
            self.events,
            np.append(lives.began, days),
            np.append(lives.until, days),
            np.append(_EVEN_SHARE * amounts * factors, marked),
            self.now,
        )

    @cached_property
    def _accrued(self) -> Floats:
        ages = np.array([self.lives.entry, self.lives.exit])
        return self.hazard.accrued_at(self.lives, ages)[0, :, 0]

    @cached_property
    def _marks(self) -> tuple[Ints, Floats]:
        """The life and the day of each of many even steps through the hazard of all the lives.

        They date it without bias, and far sooner than taking every life through every week.
        """
        lives = self.lives
        size = int(np.clip(_MARKS_AN_EVENT * self.events.sum(), _FEWEST_MARKS, _MOST_MARKS))
        totals = running_total(lives.count * self._accrued)
        # Uneven within their strides, or equal lives would all be marked on the same days.
        steps = np.arange(size)
        marks = (steps + steps * _GOLDEN % 1) * totals[-1] / size
        life = np.searchsorted(totals[1:-1], marks, side="right")
        wanted = (marks - totals[life]) / lives.count[life]
        ages = self.hazard.age_on_accruing(lives, life, lives.entry[life], wanted)
        days = lives.began[life] + (ages - lives.entry[life]) / lives.pace[life].clip(1e-12)
        return life, np.minimum(days, lives.until[life])
