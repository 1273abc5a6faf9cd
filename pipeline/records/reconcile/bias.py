"""Warn about what in the records as a whole would bias the answers."""

from datetime import datetime
from difflib import get_close_matches

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import floats, instant, integers
from partlife.pipeline.records.cells.dates import as_datetime
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.records.layout import DAY, ROW
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.settings.project import name_key

YEAR = 365 * DAY
# What databases fill in where nobody knew the date.
DEFAULT_DATES = [instant(datetime(year, 1, 1)) for year in (1900, 1901, 1970)]


def warn_of_bias(events: pa.Table, machines: pa.Table, intake: Intake) -> None:
    """`events` includes those after `as_of`, which show that the log goes on."""
    settings, ledger = intake.settings, intake.ledger
    dates = np.sort(floats(events["date"]))
    if settings.machines is None:
        ledger.warn(
            "no_register",
            "There is no register, so machines that never had an event are invisible and parts "
            "look shorter-lived than they are. List every machine in [machines].",
        )
    if settings.log_start is None and (old := far_older(floats(machines["installed"]), dates)):
        ledger.warn(
            "old_machines",
            f"The first event is on {_day(dates[0])}, long after the installation of "
            f"{counted(old, 'machine')}. If earlier failures were not recorded, parts look "
            "longer-lived than they are. Set `log_start` to the day from which the log is whole.",
        )
    _default_installations(floats(machines["installed"]), ledger)
    if settings.as_of is None:
        _stray_dates(events, dates, ledger)
    else:
        _late_as_of(dates, settings.as_of, ledger)


def far_older(installed: Floats, dates: Floats) -> int:
    """How many machines predate the log by two years and half its span; 0 if hardly any do."""
    old = int(np.sum(dates.min() - installed > max(2 * YEAR, np.ptp(dates) / 2)))
    return old if old >= 0.05 * np.sum(~np.isnan(installed)) else 0


def warn_of_unknown_components(names: list[str], intake: Intake) -> None:
    known = set(map(name_key, names))
    for name in intake.settings.components:
        if name_key(name) not in known:
            nearest = get_close_matches(name, names, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            message = f"[components] describes {name!r}, which no record in use names.{hint}"
            intake.ledger.warn("unknown_component", message)


def _default_installations(installed: Floats, ledger: Ledger) -> None:
    oldest = np.unique(installed[~np.isnan(installed)])[:2]
    if len(oldest) == 2 and oldest[0] in DEFAULT_DATES and oldest[1] - oldest[0] > 10 * YEAR:
        ledger.warn(
            "stray_date",
            f"The register dates {counted(np.sum(installed == oldest[0]), 'installation')} on "
            f"{_day(oldest[0])}, long before any other. If that stands for an unknown date, empty "
            "those cells.",
        )


def _late_as_of(dates: Floats, as_of: datetime, ledger: Ledger) -> None:
    silence, span = instant(as_of) - dates[-1], dates[-1] - dates[0]
    waits = np.count_nonzero(np.diff(dates // DAY))
    # Chance seldom explains a silence of ten times the mean wait between days with events.
    usual = min(10 * span / waits, max(span, YEAR)) if waits else YEAR
    if silence > max(30 * DAY, usual):
        ledger.warn(
            "late_as_of",
            f"`as_of` is {silence / DAY:,.0f} days after the last event, on {_day(dates[-1])}. If "
            "the exports end there, parts look longer-lived than they are. Add the later exports, "
            "or move `as_of` back.",
        )


def _stray_dates(events: pa.Table, dates: Floats, ledger: Ledger) -> None:
    last = np.arange(max(len(dates) - max(len(dates) // 100, 2), 1), len(dates))
    # A leap of over a year, which is also long for the pace of the events before it.
    gap, span = dates[last] - dates[last - 1], dates[last - 1] - dates[0]
    leaps = (gap > np.maximum(YEAR, 20 * span / last)) & ((last >= 5) | (gap > 10 * YEAR))
    if leaps.any() or dates[-1] > instant(datetime.now()) + 2 * DAY:
        row = integers(events[ROW])[floats(events["date"]).argmax()]
        ledger.warn(
            "stray_date",
            f"The latest event, on {_day(dates[-1])} ({ledger.place(row)}), is in the future or "
            "far from the rest. Observation is taken to end there, which ages every running part. "
            "Correct the date, or set `as_of`.",
        )


def _day(microseconds: float) -> str:
    return f"{as_datetime(microseconds):%Y-%m-%d}"
