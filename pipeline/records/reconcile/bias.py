"""Warn about what in the records as a whole would bias the answers."""

from datetime import datetime
from difflib import get_close_matches

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import floats, instant
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.records.layout import DAY, YEAR
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.records.reconcile.strays import (
    dated_rows,
    day,
    warn_of_early_dates,
    warn_of_last_date,
)
from partlife.pipeline.settings.project import name_key


def warn_of_bias(events: pa.Table, machines: pa.Table, intake: Intake) -> None:
    """`events` includes filtered rows and those after `as_of`, which show that the log goes on."""
    settings, ledger = intake.settings, intake.ledger
    dates = floats(events["date"])
    if settings.machines is None:
        ledger.warn(
            "no_register",
            "There is no register, so machines that never had an event are invisible and parts "
            "look shorter-lived than they are. List every machine in [machines].",
        )
    installed = floats(machines["installed"])
    if settings.log_start is None and (old := far_older(installed, dates)):
        oldest = dated_rows(machines, "installed", installed == np.nanmin(installed), ledger)
        ledger.warn(
            "old_machines",
            f"The first event is on {day(dates.min())}, long after the installation of "
            f"{counted(old, 'machine')}, the first on {oldest}. If earlier failures were not "
            "recorded, parts look longer-lived than they are. Set `log_start` to the day from "
            "which the log is whole.",
        )
    warn_of_early_dates(machines, "installed", "installation", ledger)
    if settings.as_of is None:
        warn_of_last_date(events, dates, ledger)
    else:
        _late_as_of(dates, settings.as_of, ledger)


def far_older(installed: Floats, dates: Floats) -> int:
    """How many machines predate the log by two years and half its span; 0 if hardly any do."""
    old = int(np.sum(dates.min() - installed > max(2 * YEAR, np.ptp(dates) / 2)))
    return old if old >= 0.05 * np.sum(~np.isnan(installed)) else 0


def warn_of_unknown_components(names: list[str], intake: Intake) -> None:
    known = set(map(name_key, names))
    stated = [("[components]", name) for name in intake.settings.components]
    campaigns = intake.settings.premature.campaigns
    stated += [("[[premature.campaigns]]", each.component) for each in campaigns if each.component]
    for section, name in stated:
        if name_key(name) not in known:
            nearest = get_close_matches(name, names, n=1)
            hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
            message = f"{section} describes {name!r}, which no record in use names.{hint}"
            intake.ledger.warn("unknown_component", message)


def _late_as_of(dates: Floats, as_of: datetime, ledger: Ledger) -> None:
    silence, span = instant(as_of) - dates.max(), np.ptp(dates)
    if silence <= 30 * DAY:
        return
    days = dates.astype(np.int64) // DAY
    waits = np.count_nonzero(np.bincount(days - days.min())) - 1
    # Chance seldom explains a silence of ten times the mean wait between days with events.
    usual = min(10 * span / waits, max(span, YEAR)) if waits else YEAR
    if silence > usual:
        ledger.warn(
            "late_as_of",
            f"`as_of` is {silence / DAY:,.0f} days after the last event, on {day(dates.max())}. If "
            "the exports end there, parts look longer-lived than they are. Add the later exports, "
            "or move `as_of` back.",
        )
