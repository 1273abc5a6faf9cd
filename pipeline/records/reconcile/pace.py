"""Meter readings that no machine could have reached in the time."""

import re
from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import run_starts
from partlife.pipeline.records.layout import DAY
from partlife.pipeline.records.ledger import Ledger

# One digit too many makes a pace at least nine times the true one.
TOO_FAST = 5
# A few busy days prove nothing, so a shorter wait counts as this long.
SHORTEST_DAYS = 7
IN_HOURS = re.compile(
    r"((engine|operating|running|run|machine|service|meter)[_ ]?)?(hours?|hrs?|h)"
)


@dataclass(frozen=True, eq=False)
class Course:
    """Readings by machine and date, whose total `usage` never falls."""

    machine: Ints
    date: Floats
    usage: Floats
    shown: Floats
    rows: Ints


def too_fast(course: Course, installed: Floats, meter: str, ledger: Ledger) -> Flags:
    """Warn of each leap. Returns those to ignore: last readings, which nothing else bears out."""
    machine, first = course.machine, run_starts(course.machine)
    # A meter starts from 0 at installation, unless it was read then.
    days = (course.date - np.where(first, installed[machine], np.roll(course.date, 1))) / DAY
    gain = course.usage - np.where(first, 0, np.roll(course.usage, 1))
    timed = np.where(first, days > 0, True)
    days, gain = np.where(timed, days, 0), np.where(timed, gain, 0)
    rate = gain / np.maximum(days, SHORTEST_DAYS)

    all_days, all_gain = np.bincount(machine, days), np.bincount(machine, gain)
    paces = all_gain[all_days > 0] / all_days[all_days > 0]
    if len(paces) == 0:
        return np.zeros(len(machine), bool)
    other_days, other_gain = all_days[machine] - days, all_gain[machine] - gain
    has_own = other_days >= SHORTEST_DAYS
    usual, busy = np.quantile(paces, [0.5, 0.9], method="lower")
    own = np.where(has_own, other_gain / np.maximum(other_days, 1), usual)
    # A standby machine may go on duty, but it will not then outrun the busy ones by far.
    leaps = (rate > TOO_FAST * own) & (own > 0) & ((rate > 3 * busy) | (len(paces) < 3))
    if IN_HOURS.fullmatch(meter.casefold()):
        leaps |= gain > 24 * (days + 2)
    if not leaps.any():
        return np.zeros(len(machine), bool)
    ignored = leaps & np.roll(first, -1) & ~first & has_own & (rate > TOO_FAST * own)
    ledger.remark(course.rows[ignored], f"The reading of `{meter}` is too high, and was ignored.")
    at = int(np.argmax(np.where(leaps, rate, -1)))
    ledger.warn(
        "impossible_pace",
        f"`{meter}` rises too fast at {counted(leaps.sum(), 'reading')}. The worst is "
        f"{course.shown[at]:.10g} ({ledger.place(course.rows[at])}): "
        f"{gain[at] / max(days[at], 1):,.4g} a day, where {own[at]:,.4g} is usual. "
        + (f"Ignored {counted(ignored.sum(), 'last reading')}. " if ignored.any() else "")
        + "Correct the readings; for a machine bought used, add one on its installation date.",
    )
    return np.asarray(ignored)
