"""Weeks that say nothing of what is to come: campaigns, gaps, and orders not yet entered.

A run of weeks is set against the months before it and the months after. It must differ from both,
so a lasting change of level is neither. Its deviance is scaled by that of ordinary runs as long.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import kl_div

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.models.calendar.tally import YEAR, Tally, running_total

Kind = Literal["campaign", "gap", "late_entry"]

_LENGTHS = np.array([1, 2, 3, 4, 6, 9, 13])[:, None]
_SIDE_WEEKS, _SIDE_EVENTS, _LEAST_SIDE_WEEKS = 13, 30, 4
# How many times the usual rate, and how many standard deviations from it.
_CAMPAIGN_RATIO, _GAP_RATIO, _CLEAR = 3.0, 0.25, 4.5
# A burst of less than so many weeks' usual demand is a shock.
_EXCESS_WEEKS = 6
_LATE_RATIO, _LATE_CLEAR, _LATE_WEEKS = 0.7, 2.3, 6
_LONGEST_OPEN_GAP = 26
_MOST_RUNS = 8
# So many of a kind, at least this often, are how the fleet lives.
_HABIT, _HABIT_YEARS = 3, 2.0


@dataclass(frozen=True)
class OddSpan:
    """From just after `start` to `end`, in days since 1970."""

    kind: Kind
    start: float
    end: float
    events: float


def odd_spans(tally: Tally) -> list[OddSpan]:
    """`tally.expected` should allow for the season."""
    # Silence at either end is judged last, since it may only be what surrounds a campaign.
    found: dict[Kind, Flags] = {
        "campaign": np.zeros(len(tally), np.bool_),
        "gap": _silences(tally, at_ends=False),
    }
    for _ in range(_MOST_RUNS):
        if not (oddest := _Scan(tally.without(found["campaign"] | found["gap"])).oddest()):
            break
        kind, run = oddest
        found[kind][run] = True
    found["gap"] |= _silences(tally.without(found["campaign"]), at_ends=True)
    found["gap"] &= ~found["campaign"]
    for kind, weeks in found.items():
        weeks &= not _is_habit(_spans(tally, kind, weeks), len(tally))
    odd = found["campaign"] | found["gap"]
    found["late_entry"] = _late_weeks(tally.without(odd)) & ~odd
    return [span for kind, weeks in found.items() for span in _spans(tally, kind, weeks)]


def weeks_in(tally: Tally, spans: list[OddSpan]) -> Flags:
    inside = np.zeros(len(tally), np.bool_)
    for span in spans:
        inside |= (span.start < tally.middles) & (tally.middles < span.end)
    return inside


def stated_campaigns(tally: Tally, periods: Sequence[tuple[float, float]]) -> list[OddSpan]:
    """The whole weeks that hold any of these periods, each from a first day to a last."""
    weeks = np.zeros(len(tally), np.bool_)
    for first, last in periods:
        weeks |= (tally.edges[1:] >= first) & (tally.edges[:-1] < last + 1)
    return [span for span in _spans(tally, "campaign", weeks) if span.events]


class _Scan:
    """Every run of each of `_LENGTHS`, indexed [length, first week]."""

    def __init__(self, tally: Tally) -> None:
        self.tally = tally
        self.first = np.arange(len(tally)) + 0 * _LENGTHS
        self.last = np.minimum(self.first + _LENGTHS, len(tally))
        self.observed, self.fewest, self.most = _compare(tally, self.first, self.last)
        surprises = np.abs(_surprise(self.observed, (self.fewest + self.most) / 2))
        # The upper quartile, since most runs of a sparse log are empty. A normal's is 1.15.
        ranked = np.sort(surprises, axis=1)
        quartile = (0.75 * np.isfinite(ranked).sum(axis=1, keepdims=True)).astype(np.int64)
        typical = np.take_along_axis(ranked, quartile.clip(max=len(tally) - 1), axis=1) / 1.15
        # A long odd run colours its neighbours, so it must not set its own yardstick.
        self.scale = np.fmax(np.fmin(typical, typical[0] * _LENGTHS**0.35), 1)

    def oddest(self) -> tuple[Kind, slice] | None:
        """The clearest campaign, or gap that has ended."""
        ended = self.last < len(self.tally)
        ratio = np.maximum(_CAMPAIGN_RATIO, 1 + _EXCESS_WEEKS / _LENGTHS)
        # A rise that is still going on after six weeks is the new level.
        high = (self.observed > ratio * self.most) & (ended | (_LENGTHS <= _LATE_WEEKS))
        low = (self.observed < _GAP_RATIO * self.fewest) & ended
        surprise = np.abs(_surprise(self.observed, np.where(high, self.most, self.fewest)))
        clear = (high | low) & (surprise > _CLEAR * self.scale)
        if not clear.any():
            return None
        best = np.where(clear, surprise, 0).argmax()
        run = slice(self.first.flat[best], self.last.flat[best])
        return "campaign" if high.flat[best] else "gap", run


def _compare(tally: Tally, first: Ints, last: Ints) -> tuple[Floats, Floats, Floats]:
    """Each run's events, and those due at the lower and the higher rate of its two sides."""
    observed, expected = running_total(tally.observed), running_total(tally.expected)
    watched = running_total(np.sign(tally.expected))
    side = max(_SIDE_WEEKS, _SIDE_EVENTS * watched[-1] / max(observed[-1], _SIDE_EVENTS))
    before = np.searchsorted(watched, watched - side)[first]
    after = np.searchsorted(watched, watched + side).clip(max=len(tally))[last]
    counts, exposures, weeks = (
        np.array([totals[first] - totals[before], totals[after] - totals[last]])
        for totals in (observed, expected, watched)
    )
    exposures = np.where((weeks >= _LEAST_SIDE_WEEKS) & (exposures > 0), exposures, np.nan)
    own = np.where(watched[last] > watched[first], expected[last] - expected[first], np.nan)
    due = own * (counts + 0.5) / exposures
    return observed[last] - observed[first], np.fmin(*due), np.fmax(*due)


def _surprise(observed: Floats, due: Floats) -> Floats:
    """The signed root of the Poisson deviance."""
    due = due.clip(1e-12)
    surprise: Floats = np.sign(observed - due) * np.sqrt(2 * kl_div(observed, due).clip(0))
    return surprise


def _runs(weeks: Flags) -> tuple[Ints, Ints]:
    padded = np.concatenate(([False], weeks, [False]))
    changes = np.flatnonzero(padded[1:] != padded[:-1])
    return changes[::2], changes[1::2]


def _silences(tally: Tally, at_ends: bool) -> Flags:
    """Runs of any length without one event, where many were due, and not only in bursts."""
    first, last = _runs(tally.observed == 0)
    is_open = last == len(tally)
    fewest = _compare(tally, first, last)[1]
    is_gap = (2 * fewest > _CLEAR**2) & ((is_open | (first == 0)) == at_ends)
    is_gap &= ~is_open | (last - first <= _LONGEST_OPEN_GAP)
    silent = np.zeros(len(tally), np.bool_)
    if not is_gap.any():
        return silent
    scales = np.interp(last - first, _LENGTHS[:, 0], _Scan(tally).scale[:, 0])
    active = replace(tally, observed=np.sign(tally.observed), expected=np.sign(tally.expected))
    weeks_due = _compare(active, first, last)[1]
    is_gap &= 2 * fewest > (_CLEAR * scales) ** 2
    is_gap &= weeks_due > np.minimum((last - first) / 2, _CLEAR**2 / 2)
    for start, end in zip(first[is_gap], last[is_gap], strict=True):
        silent[start:end] = True
    return silent


def _late_weeks(tally: Tally) -> Flags:
    """The last weeks, if they fall well short of those before."""
    scan = _Scan(tally)
    rows = np.flatnonzero(_LENGTHS[:, 0] <= min(_LATE_WEEKS, len(tally)))
    first = len(tally) - _LENGTHS[rows, 0]
    observed, due = scan.observed[rows, first], scan.fewest[rows, first]
    shortfall = -_surprise(observed, due) / scan.scale[rows, 0]
    short = (observed < _LATE_RATIO * due) & (shortfall > _LATE_CLEAR)
    return np.arange(len(tally)) >= int(first[short].min(initial=len(tally)))


def _spans(tally: Tally, kind: Kind, weeks: Flags) -> list[OddSpan]:
    return [
        OddSpan(kind, tally.edges[first], tally.edges[last], tally.observed[first:last].sum())
        for first, last in zip(*_runs(weeks), strict=True)
    ]


def _is_habit(spans: list[OddSpan], weeks: int) -> bool:
    """Whether they come often, or came a year apart, as a shutdown does."""
    middles = np.array([(span.start + span.end) / 2 for span in spans])
    yearly = (np.abs(np.diff(middles) - YEAR) < 21).any()
    return bool(yearly or len(spans) >= max(_HABIT, weeks / 52 / _HABIT_YEARS))
