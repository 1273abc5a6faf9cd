"""The factor on the age hazard that a whole fleet shares on any date."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.calendar.level import Level, fit_level
from partlife.pipeline.models.calendar.odd_weeks import OddSpan, odd_spans, weeks_in
from partlife.pipeline.models.calendar.season import NO_SEASON, Season, fit_season
from partlife.pipeline.models.calendar.tally import WEEK, Tally

# With less, the calendar is left out.
MIN_EVENTS, MIN_WEEKS = 10, 8


@dataclass(frozen=True, eq=False)
class CalendarFactor:
    """`tally` is without the `odd` spans, which nothing here has learnt from."""

    tally: Tally
    odd: list[OddSpan]
    season: Season
    level: Level

    @property
    def is_seasonal(self) -> bool:
        return self.season is not NO_SEASON

    def usual(self, days: Floats) -> Floats:
        """The factor on past days, before any shock: the season, times the level of that year."""
        middles = self.tally.middles
        level = self.tally.scaled(self.season.at(middles)).local_ratio()
        return self.season.at(days) * np.interp(days, middles, level)

    def ahead(self, start: float, end: float) -> tuple[float, float]:
        """The mean factor between these days from now, and the variance of its log."""
        if not self.is_seasonal:
            return self.level.ahead(start, end, 1.0)
        steps = int(np.clip(2 * (end - start) / WEEK, 4, 200))
        days = self.tally.edges[-1] + start + (np.arange(steps) + 0.5) * (end - start) / steps
        season = self.season.at(days)
        mean, variance = self.level.ahead(start, end, np.mean(season**2) / season.mean() ** 2)
        return mean * season.mean(), variance + self.season.variance(days)


def is_enough(tally: Tally) -> bool:
    return bool(
        tally.observed.sum() >= MIN_EVENTS and np.count_nonzero(tally.expected) >= MIN_WEEKS
    )


def find_odd_spans(tally: Tally) -> list[OddSpan]:
    if not is_enough(tally):
        return []
    return odd_spans(tally.scaled(fit_season(tally).at(tally.middles)))


def fit_calendar(tally: Tally, odd: list[OddSpan] | None = None) -> CalendarFactor | None:
    """None if the records are too few. `odd` spans are looked for unless they are given."""
    odd = find_odd_spans(tally) if odd is None else odd
    tally = tally.without(weeks_in(tally, odd))
    if not is_enough(tally):
        return None
    season = fit_season(tally)
    return CalendarFactor(tally, odd, season, fit_level(tally.scaled(season.at(tally.middles))))
