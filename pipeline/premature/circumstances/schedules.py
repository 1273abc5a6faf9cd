"""Removals at a set age, or at regular intervals of the calendar or of a machine's service."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.premature.circumstances.bunching import (
    MIN_RATIO,
    STARK_RATIO,
    TINY,
    Window,
    above,
    bin_ratios,
    covered,
    level,
    runs,
    scan,
    size_log_odds,
    surprise,
)
from partlife.pipeline.premature.circumstances.calendar import Baseline, Calendar
from partlife.pipeline.premature.circumstances.history import History
from partlife.pipeline.premature.circumstances.patterns import Pattern
from partlife.pipeline.premature.circumstances.rhythms import YEAR

# Real failures bunch in age, or at intervals, far less readily than in time.
EVEN_RATIO = 2.5
AGE_BINS = 800
# With this share of the removals on it, a lattice is just how the log keeps dates or ages.
GRID_SHARE, AGE_GRID_SHARE = 0.8, 0.6
MIN_ALIGNED = 0.3
# Monthly and shorter rhythms, and many set ages, are as often a habit of the paperwork.
HABIT_DAYS, HABIT_AGES, HABIT_LOG_ODDS = 32, 5, float(logit(0.4))
PERIODS = np.concatenate([np.arange(10.0, 732), YEAR / 12 * np.array([2, 3, 4, 6, 12, 24])])
WIDTHS = np.array([1, 2, 3, 4, 5, 7, 9, 11, 15, 21])
CYCLE_SURPRISE, MIN_CYCLES = 15.0, 3
# So many bursts, each no longer than this, may be the rounds of a schedule.
MIN_ROUNDS, ROUND_DAYS = 5, 7


@dataclass(frozen=True, eq=False)
class _Cycle:
    """due: the bins that are on it. ratio: their removals over those expected."""

    period: float
    due: Flags
    removals: float
    ratio: float


def monthly_heaps(calendar: Calendar) -> Iterator[Pattern]:
    excess = (calendar.month / calendar.month.min() - 1)[calendar.day]
    heaped = excess > 0
    if 0 < calendar.count[heaped].sum() < GRID_SHARE * calendar.count.sum():
        reason = "on a day of the month on which orders heap"
        yield Pattern("schedule", reason, calendar.rows[heaped], excess[heaped], HABIT_LOG_ODDS)


def set_dates(calendar: Calendar, baseline: Baseline, windows: list[Window]) -> Pattern | None:
    """Rounds that are short bursts, or else too small to stand out singly."""
    longer = [each for each in windows if each.last - each.first >= ROUND_DAYS]
    searches = [(longer, MIN_ROUNDS)] * (len(longer) < len(windows)) + [(windows, MIN_CYCLES)]
    for left_out, fewest in searches:
        kept = np.ones(len(calendar.days), np.bool_)
        for window in left_out:
            kept[window.bins] = False
        counts = calendar.counts[0] * kept
        counts = np.minimum(counts, np.sort(counts)[-fewest:][0])
        if cycle := _cycle(counts, baseline.expected[0] * kept, fewest):
            due = (cycle.due & kept)[calendar.day]
            return _round(cycle, calendar.rows[due], "on a date that recurs every {} days")
    return None


def service_rounds(history: History, rest: Floats) -> Iterator[Pattern]:
    """Rounds that each machine keeps from its own installation, whatever the age of the part."""
    known = np.isfinite(history.installed + history.last_day + history.first_day)
    rows = np.flatnonzero(history.removed & known & (history.last_day >= history.installed))
    if not len(rows):
        return
    first, last = (day - history.installed for day in (history.first_day, history.last_day))
    day, count = last[rows].astype(np.int64), history.count[known]
    shape = 1, int(day.max()) + 1
    (exposure,) = covered(first[known], last[known] + 1, count, 0 * known[known], shape)
    counts = np.bincount(day, (history.count * rest)[rows]).astype(np.float64)
    if cycle := _cycle(counts, exposure * level(counts, exposure, 100)):
        reason = "at one of the machine's rounds, every {} days from its installation"
        yield _round(cycle, rows[cycle.due[day]], reason)


def set_ages(history: History, rest: Floats) -> Iterator[Pattern]:
    known = np.isfinite(history.age + history.entry)
    rows = np.flatnonzero(history.removed & known)
    age, weight = history.age[rows], (history.count * rest)[rows]
    if not (age > 0).any():
        return
    top = 1.2 * np.quantile(age[age > 0], 0.99)
    width = history.resolution * np.ceil(top / AGE_BINS / history.resolution)
    step, aligned = _lattice(age[age <= top], weight[age <= top], top, 1.5 * width)
    width = max(width, step) if aligned > AGE_GRID_SHARE else width
    size = int(top / width) + 2
    place = np.round(age / width).astype(np.int64)
    counts = np.bincount(place.clip(max=size), weight, size + 1)[:size].astype(np.float64)
    entry, end = history.entry[known] / width + 0.5, (history.age[known] / width).round() + 1
    (exposure,) = covered(entry, end, history.count[known], 0 * known[known], (1, size))

    # A window is narrow for its age, so that neither infant deaths nor wear-out can fill one.
    widest = np.arange(size) // 5
    windows: list[Window] = []
    for turn in range(4):
        expected = _by_age(counts, exposure, windows)
        earlier, windows = windows, scan(counts[None], expected[None], widest, np.zeros(1, int))
        windows = above(windows, counts[None], expected[None], STARK_RATIO) if turn else windows
        if windows == earlier:
            break
    # A schedule is kept only roughly, so each peak gets its shoulders.
    wider = [(each, (each.last - each.first + 1) // 4) for each in windows]
    windows = [Window(0, each.first - by, min(each.last + by, size - 1)) for each, by in wider]
    windows = [Window(0, run[0].first, max(each.last for each in run)) for run in runs(windows, 1)]
    for window in windows:
        seen = counts[window.bins]
        excess, ratio = bin_ratios(seen, expected[window.bins])
        inside = (place >= window.first) & (place <= window.last)
        log_odds = size_log_odds(seen.sum(), ratio, EVEN_RATIO)
        usual = f"{float(f'{np.median(age[inside]):.3g}'):,g} {history.unit}".strip()
        yield Pattern(
            "schedule",
            f"one of {seen.sum():,.0f} removals at an age of about {usual}",
            rows[inside],
            excess[place[inside] - window.first],
            min(log_odds, 1.0) if len(windows) >= HABIT_AGES or aligned else log_odds,
        )


def _by_age(counts: Floats, exposure: Floats, windows: list[Window]) -> Floats:
    """From the ages outside the windows: a smooth level times a Weibull or a flat hazard.

    The higher stands, since the one misses a bathtub's floor and the other a steep rise.
    """
    outside = np.ones(len(counts))
    for window in windows:
        outside[window.bins] = 0
    counts, log_age = counts * outside, np.log((np.arange(len(counts)) + 0.5) / len(counts))
    powers = np.linspace(-0.9, 9, 34)
    hazards = np.exp(np.outer(powers, log_age))
    totals = hazards @ (exposure * outside) + TINY
    fit = powers * (counts @ log_age) - counts.sum() * np.log(totals) - powers**2 / 8
    shaped: Floats = exposure * hazards[fit.argmax()]
    spread = len(counts) / 15
    return np.maximum(
        *(each * level(counts, each * outside, spread) for each in (shaped, exposure))
    )


def _lattice(age: Floats, weight: Floats, top: float, finest: float) -> tuple[float, float]:
    """A step that many ages are several multiples of, as with monthly dates, and their share."""
    bins, padded = 4096, 32768
    counts = np.bincount(np.round(age / top * bins).astype(np.int64), weight)
    total = weight.sum() + TINY
    aligned = np.fft.rfft(counts, padded).real[: int(top / finest * padded / bins) + 2] / total
    least = max(MIN_ALIGNED, 3 / np.sqrt(total))
    peaks = aligned[1:-1] >= np.maximum(aligned[:-2], aligned[2:]).clip(min=least)
    found = []
    for frequency in np.flatnonzero(peaks)[:40] + 1:
        step = top * padded / bins / frequency
        nearness = weight * np.cos(2 * np.pi * age / step)
        shares = np.bincount(np.round(age / step).astype(np.int64), nearness).clip(0)
        if shares.sum() ** 2 > MIN_CYCLES * (shares @ shares):
            found.append((float(step), float(aligned[frequency])))
    # The fractions of a step fit as well as it does.
    best = max((share for _, share in found), default=0.0)
    return next((each for each in found if each[1] > 0.85 * best), (0.0, 0.0))


def _round(cycle: _Cycle, rows: Ints, reason: str) -> Pattern:
    # The weather has a period of a year too.
    yearly = abs(cycle.period - YEAR) < 5
    log_odds = size_log_odds(cycle.removals, cycle.ratio, EVEN_RATIO * (4 if yearly else 1))
    if cycle.period < HABIT_DAYS:
        log_odds = min(log_odds, HABIT_LOG_ODDS)
    excess = np.full(len(rows), cycle.ratio - 1)
    return Pattern("schedule", reason.format(round(cycle.period)), rows, excess, log_odds)


def _cycle(counts: Floats, expected: Floats, fewest: int = MIN_CYCLES) -> _Cycle | None:
    """The most surprising stretch of any period. A periodogram picks the periods to try."""
    periods = PERIODS[len(counts) >= fewest * PERIODS]
    if not len(periods) or counts.sum() < CYCLE_SURPRISE:
        return None
    size = 1 << int(np.log2(len(counts)) + 5)
    residual = counts - expected * counts.sum() / (expected.sum() + TINY)
    power = np.abs(np.fft.rfft(residual, size)) ** 2 / (residual @ residual + TINY)
    frequency = np.outer(1 / periods, np.arange(1, 25))
    used = frequency <= 0.3
    gain = (power[np.round(frequency * used * size).astype(np.int64)] - 1) * used
    promise = (gain.cumsum(axis=1) / np.sqrt(np.arange(1, 25))).max(axis=1)
    # The multiples of a habit's period would pass for schedules if it were not tried too.
    tried = [*periods[np.argsort(-promise, kind="stable")[:6]], 7.0, 14.0, 15.0, YEAR / 12]
    score, period, due = max((_fold(counts, expected, each) for each in tried), key=lambda x: x[0])
    seen, rest = counts[due].sum(), counts[~due].sum()
    turns = np.bincount(np.cumsum(np.diff(due, prepend=False) & due)[due], counts[due])
    # A few bursts fit some period by chance; a schedule has removals at most of its turns.
    if score < CYCLE_SURPRISE or seen**2 < max(fewest, 0.35 * len(turns)) * (turns @ turns):
        return None
    ratio = seen / (expected[due].sum() + TINY) * expected[~due].sum() / (rest + 0.5)
    grid = seen > (GRID_SHARE if period < HABIT_DAYS else 0.97) * (seen + rest)
    return None if grid or ratio < MIN_RATIO else _Cycle(period, due, seen, ratio)


def _fold(counts: Floats, expected: Floats, period: float) -> tuple[float, float, Flags]:
    phase, size = (np.arange(len(counts)) % period).astype(np.int64), int(np.ceil(period))
    widths = WIDTHS[period / 6 >= WIDTHS]
    ends = np.arange(size) + widths[:, None]

    def stretches(values: Floats) -> Floats:
        through = np.append(0, np.tile(np.bincount(phase, values, size), 2).cumsum())
        sums: Floats = through[ends] - through[:size]
        return sums

    score = surprise(
        stretches(counts), stretches(expected) * counts.sum() / (expected.sum() + TINY)
    )
    width, start = np.unravel_index(score.argmax(), score.shape)
    return float(score.max()), period, (phase - start) % size < widths[width]
