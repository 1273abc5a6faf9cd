"""Bursts of removals, and how likely each is to be a campaign and not a shock of real failures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.models.calendar.factor import fit_calendar
from partlife.pipeline.models.calendar.tally import WEEK, Tally
from partlife.pipeline.premature.circumstances.bunching import (
    MIN_RATIO,
    STARK_RATIO,
    TINY,
    Window,
    above,
    bin_ratios,
    runs,
    scan,
    size_log_odds,
    surprise,
)
from partlife.pipeline.premature.circumstances.calendar import Baseline, Calendar
from partlife.pipeline.premature.circumstances.history import BANDS, day_in_words
from partlife.pipeline.premature.circumstances.patterns import Campaign, Stated
from partlife.pipeline.premature.circumstances.rhythms import weekday

LONGEST_DAYS = 92
# The level's standard deviation in days, in each round. At first the bursts are still in it.
SPREADS = (100, 60, 60, 60, 60)
# Bursts no further apart than this are one.
PAUSE_DAYS = 4
# Frost and heat multiply a hazard by a few; campaigns, by tens. This ratio, over so many days,
# could be either. A briefer shock can be sharper.
EVEN_RATIO, EVEN_DAYS, EVEN_POWER, LEAST_EVEN = 9.0, 14, 0.35, 0.8
# Where a fleet's shocks are large, the ratio rises to so many of their standard deviations.
SHOCK_REACH = 3.5
# A campaign takes parts in proportion to a power of their hazard; a shock, to the first power.
POWERS, POWER_WEIGHTS = np.array([0, -1, 0.5, 2, 4]), np.array([0.5, 0.05, 0.1, 0.1, 0.1])
STATED_SURPRISE = 2.0
# A backlog of orders entered at once can have any ratio, but seldom more than this share of a log.
BATCH_DAYS, BATCH_SHARE = 2, 0.02
# Once bursts beyond doubt hold this share of the removals, spikes get at least these log odds,
# and then this much more.
PLAIN_LOG_ODDS, HABIT_SHARE, SPIKE_LOG_ODDS, SPIKE_LIFT = 2.2, 0.15, -1.0, 1.5
SPIKE_RATIO, FITFUL = 3.0, 1.5
# An excess of more parts than this hints at a campaign, by at most so much in log odds.
VAST, MAX_HINT = 100, 2.5
# The ages of more removals than this would mostly show the errors of the hazard.
AGES_THAT_COUNT = 60


def find_bursts(calendar: Calendar, stated: Sequence[Stated]) -> tuple[list[Window], Baseline]:
    """Scan and refit in turn. The windows start with those of the `stated` days."""
    widest = np.full(len(calendar.days), LONGEST_DAYS)
    windows = [_window(calendar, each) for each in stated]
    left_out = windows
    for turn, spread in enumerate(SPREADS):
        baseline = calendar.baseline(left_out, spread)
        taken = tuple(_focused(calendar, baseline, each) for each in windows[: len(stated)])
        windows = scan(calendar.counts, baseline.expected, widest, calendar.family, taken)
        baseline = calendar.against_flanks(baseline, windows)
        found, earlier = (windows[len(taken) :], calendar.counts, baseline.expected), left_out
        windows = [*taken, *above(*found, MIN_RATIO)]
        left_out = [*taken, *above(*found, STARK_RATIO)] if turn else windows
        if turn and set(left_out) == set(earlier):
            break
    return windows, baseline


def campaigns(
    calendar: Calendar, baseline: Baseline, windows: list[Window], stated: Sequence[Stated]
) -> Iterator[Campaign]:
    even = _even_ratio(calendar, baseline, windows)
    for window, word in zip(windows, stated, strict=False):
        # A statement that names no component also reaches those that had no burst.
        if (
            surprise(*(each.sum() for each in _within(calendar, baseline, window)))
            > STATED_SURPRISE
        ):
            found = _campaign(calendar, baseline, [window], even)
            yield replace(found, log_odds=np.inf if word.confirmed else -np.inf)
    bursts = [
        _campaign(calendar, baseline, run, even) for run in runs(windows[len(stated) :], PAUSE_DAYS)
    ]
    # Where crews plainly take parts out in batches, a lesser spike is likely a lesser batch.
    plain = sum(each.removals for each in bursts if each.log_odds > PLAIN_LOG_ODDS)
    habit = min(plain / calendar.count.sum() / HABIT_SHARE, 1)
    for burst in bursts:
        lift = max(SPIKE_LOG_ODDS - burst.log_odds, 0) + SPIKE_LIFT
        yield replace(burst, log_odds=burst.log_odds + burst.spiky * habit * lift)


def _even_ratio(calendar: Calendar, baseline: Baseline, windows: list[Window]) -> float:
    """From the shocks that the forecast model finds outside the largest bursts."""
    if not windows:
        return EVEN_RATIO
    counts, expected = calendar.counts[0].copy(), baseline.expected[0].copy()
    for window in windows:
        seen, mean = _within(calendar, baseline, window)
        if seen.any() and bin_ratios(seen, mean)[1] > EVEN_RATIO:
            counts[window.bins] = expected[window.bins] = 0
    day = calendar.days.astype(np.float64)
    factor = fit_calendar(Tally.of(day, counts, day - 1, day, expected, day[-1]), odd=[])
    spread = np.sqrt(np.log1p(factor.level.shock_sd(WEEK) ** 2)) if factor else 0
    return float(max(EVEN_RATIO, np.exp(SHOCK_REACH * spread)))


def _within(calendar: Calendar, baseline: Baseline, window: Window) -> tuple[Floats, Floats]:
    """The removals on each of its days, and those expected."""
    return calendar.counts[window.row, window.bins], baseline.expected[window.row, window.bins]


def _window(calendar: Calendar, stated: Stated) -> Window:
    first, last = (int(day - calendar.days[0]) for day in (stated.first_day, stated.last_day))
    return Window(0, max(first, 0), min(last, len(calendar.days) - 1))


def _focused(calendar: Calendar, baseline: Baseline, window: Window) -> Window:
    """The same days, in one group if nearly all of their excess is there."""
    seen, mean = (each[:, window.bins].sum(axis=1) for each in (calendar.counts, baseline.expected))
    row = int(surprise(seen, mean).argmax())
    confined = seen[row] - mean[row] > 0.9 * (seen[0] - mean[0])
    return Window(row if confined else 0, window.first, window.last)


def _campaign(calendar: Calendar, baseline: Baseline, run: list[Window], even: float) -> Campaign:
    row = run[0].row
    days = np.concatenate([np.arange(window.first, window.last + 1) for window in run])
    inside: Flags = calendar.members[row] & np.isin(calendar.day, days)
    counts, expected = calendar.counts[row, days], baseline.expected[row, days]
    excess, ratio = bin_ratios(counts, expected)

    seen = np.bincount(calendar.band[inside], calendar.count[inside], BANDS).astype(np.float64)
    service = calendar.exposure[row][:, days].sum(axis=1)
    # Where the calendar knows no ages, every band is like every other.
    known = service[seen > 0].all()
    real = _shares(service * baseline.hazard) if known else _shares(seen)
    even *= max((EVEN_DAYS / (days[-1] - days[0] + 1)) ** EVEN_POWER, LEAST_EVEN)
    log_odds = size_log_odds(counts.sum(), ratio, even)
    brief, fitful = days[-1] - days[0] < BATCH_DAYS, ratio * expected.sum() / counts.sum()
    if brief:
        share = counts.sum() / calendar.count.sum()
        log_odds = min(log_odds, 1 + 2.5 * np.log(max(share / BATCH_SHARE, 1)))
    # A spell of weather is smooth and seldom vast; crews work in fits, and by the hundred.
    log_odds += np.clip(3 * np.log(fitful), 0, MAX_HINT)
    log_odds += np.clip(np.log((counts.sum() - expected.sum()).clip(1) / VAST), 0, MAX_HINT)
    log_odds += _weekday_log_ratio(weekday(calendar.days[days]) >= 5, counts, expected, ratio)
    log_odds += _age_log_ratio(seen, service, baseline.hazard, ratio) if known else 0
    taken = np.maximum(seen - expected.sum() * real, 0) + 5 * _shares(service if known else seen)
    by_age = (_shares(taken) / real)[calendar.band[inside]]

    first, last = int(calendar.days[days[0]]), int(calendar.days[days[-1]])
    when = f"on {day_in_words(first)}"
    if last > first:
        when = f"from {day_in_words(first)} to {day_in_words(last)}"
    where = f" with {group}" if (group := calendar.names[row]) else ""
    mean = float(expected.sum())
    return Campaign(
        "campaign",
        f"one of {counts.sum():,.0f} removals{where} {when}, where {_about(mean)} would be usual",
        calendar.rows[inside],
        excess[np.searchsorted(days, calendar.day[inside])] * by_age,
        log_odds,
        first,
        last,
        group,
        float(counts.sum()),
        mean,
        bool(ratio > SPIKE_RATIO and (brief or fitful > FITFUL)),
    )


def _about(mean: float) -> str:
    return "less than 1" if mean < 1 else f"{mean:,.0f}"


def _shares(values: Floats) -> Floats:
    shares: Floats = (values + TINY) / (values + TINY).sum()
    return shares


def _age_log_ratio(seen: Floats, service: Floats, hazard: Floats, ratio: float) -> float:
    """A shock takes the parts that were likely to fail anyway, and a campaign need not.

    The answer is bounded: some campaigns aim at such parts, and a bad batch fails at any age.
    """
    seen = seen * min(AGES_THAT_COUNT / seen.sum(), 1)
    real = _shares(service * hazard)
    relative = hazard / hazard.max()
    chosen = np.array([_shares(service * relative**power) for power in POWERS])
    fits = np.log(chosen + (real - chosen) / ratio) @ seen
    # Or it takes a cohort: any shares at all, under a Dirichlet prior.
    prior = 2 * _shares(service) + TINY
    cohort = (gammaln(prior + seen) - gammaln(prior)).sum() - gammaln(2 + seen.sum())
    otherwise = logsumexp([*fits, cohort], b=[*POWER_WEIGHTS, 1 - POWER_WEIGHTS.sum()])
    gain = otherwise - seen @ np.log(real)
    return float(logsumexp([0, gain], b=[0.15, 0.85]) - logsumexp([0, gain], b=[0.95, 0.05]))


def _weekday_log_ratio(weekend: Flags, counts: Floats, expected: Floats, ratio: float) -> float:
    """Crews often rest at weekends, and the weather does not."""
    usual = expected[weekend].sum() / max(expected.sum(), TINY)
    if not 0 < usual < 1:
        return 0.0
    resting, off, on = usual / ratio, counts[weekend].sum(), counts[~weekend].sum()
    gain = xlogy(off, resting / usual) + xlogy(on, (1 - resting) / (1 - usual))
    return float(logsumexp([0, gain], b=[0.7, 0.3]) - logsumexp([0, gain], b=[0.98, 0.02]))
