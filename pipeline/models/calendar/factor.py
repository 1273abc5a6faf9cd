"""The factor on the age hazard that a whole fleet shares on any date."""

from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.calendar.level import Level, fit_level
from partlife.pipeline.models.calendar.odd_weeks import OddSpan, odd_spans, weeks_in
from partlife.pipeline.models.calendar.season import NO_SEASON, Season, fit_season
from partlife.pipeline.models.calendar.tally import WEEK, Tally

# With less, the calendar is left out.
MIN_EVENTS, MIN_WEEKS = 10, 4
# A fleet that has changed will also change in ways that its past did not show: added variance.
_MARGIN = 0.6
# A burst where the season is this high comes every year, only too sharply for the harmonics.
_SHARP_PEAK = 3.0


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
        if self.is_seasonal:
            steps = int(np.clip(2 * (end - start) / WEEK, 4, 200))
            days = self.tally.edges[-1] + start + (np.arange(steps) + 0.5) * (end - start) / steps
            season = self.season.at(days)
            mean, variance = self.level.ahead(start, end, np.mean(season**2) / season.mean() ** 2)
            mean, variance = mean * season.mean(), variance + self.season.variance(days)
        else:
            mean, variance = self.level.ahead(start, end, 1.0)
        return mean, (1 + _MARGIN * self.level.unsteady) * variance + self._upsets(end - start)

    def _upsets(self, days: float) -> float:
        """The variance that more campaigns and gaps would add. One alone is taken for a one-off."""
        inner = [span for span in self.odd if span.start > self.tally.edges[0] + WEEK]
        inner = [span for span in inner if span.kind != "late_entry"]
        if len(inner) < 2:
            return 0.0
        starts, ends, events = np.array([(s.start, s.end, s.events) for s in inner]).T
        watched = self.tally.expected > 0
        expected = np.interp(starts, self.tally.middles[watched], self.tally.expected[watched])
        daily = expected * self.usual(starts) / WEEK
        excess = (events / daily - (ends - starts)) / np.maximum(days, ends - starts)
        chance = min(days / (WEEK * watched.sum()), 1) * (1 - 1 / len(inner))
        return float(chance * (np.log1p(excess.clip(-0.75)) ** 2).sum())


def is_enough(tally: Tally) -> bool:
    return bool(
        tally.observed.sum() >= MIN_EVENTS and np.count_nonzero(tally.expected) >= MIN_WEEKS
    )


def find_odd_spans(tally: Tally) -> list[OddSpan]:
    if not is_enough(tally):
        return []
    # One large campaign would pass for a season, and so hide itself.
    plain = odd_spans(tally)
    season = fit_season(tally.without(weeks_in(tally, plain))).at(tally.middles)
    if not np.ptp(season):
        return plain
    return [
        span
        for span in odd_spans(tally.scaled(season))
        if span.kind != "campaign" or season[weeks_in(tally, [span])].max() < _SHARP_PEAK
    ]


def fit_calendar(tally: Tally, odd: list[OddSpan] | None = None) -> CalendarFactor | None:
    """None if the records are too few. `odd` spans are looked for unless they are given."""
    odd = find_odd_spans(tally) if odd is None else odd
    tally = tally.without(weeks_in(tally, odd))
    if not is_enough(tally):
        return None
    season = fit_season(tally)
    level = fit_level(tally.scaled(season.at(tally.middles)), season is not NO_SEASON)
    return CalendarFactor(tally, odd, season, level)
