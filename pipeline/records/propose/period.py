"""The top-level settings: the period of the log, which lives to model, and the time scale."""

import re
from datetime import date

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.records.cells.dates import as_datetime
from partlife.pipeline.records.layout import DAY
from partlife.pipeline.records.propose.draft import Draft, Line
from partlife.pipeline.records.propose.roles import meters
from partlife.pipeline.records.reconcile.bias import far_older

ALL_LIVES = Line(
    "lives",
    "all",
    comment="There are no installation dates, so only lives that start at an event have an age.",
)
END_SILENT_MACHINES = Line(
    "end_silent_machines",
    True,
    "Have the machines that fall silent left the fleet? Their lives end there. If they still run, "
    "set `end_silent_machines = false`.",
)


def period(drafts: list[Draft]) -> list[Line]:
    logs = [d for d in drafts if d.role == "events" and "date" in d.columns]
    dated = [log for log in logs if log.columns["date"].is_dated]
    if not dated:
        return [ALL_LIVES] if any(draft.role == "events" for draft in drafts) else []
    dates = np.concatenate([log.columns["date"].dates for log in dated])
    failing = [log for log in dated if log.constants.get("kind") != "preventive"] or dated
    failures = np.concatenate([log.columns["date"].dates for log in failing])
    installed = [d.columns["installed"].dates for d in drafts if "installed" in d.columns]
    last = as_datetime(dates.max())
    lines = [Line("as_of", last, "", "The end of observation; default: the latest event.", False)]

    start = _first_busy_month(failures)
    question = f"Is every failure from {start} on in the log? Earlier ones seem to be missing."
    if installed and far_older(np.concatenate(installed), dates):
        original = (
            "Were the parts in service at `log_start` still the original ones? If so, set "
            "`original_parts = true`; otherwise their age is unknown, and they are set aside."
        )
        lines += [Line("log_start", start, question), Line("original_parts", False, original)]
    elif failures.min() - dates.min() > 90 * DAY:
        lines.append(Line("log_start", start, question))
    else:
        comment = "Failures are recorded from here; default: from each installation."
        lines.append(Line("log_start", start, comment=comment, active=False))
    if installed and any(log.words for log in logs):
        lines.append(Line("lives", "all", comment="A work-order log is mostly about later parts."))
    elif installed:
        lines.append(Line("lives", "first", comment='"all" also models replacement parts.'))
    else:
        lines.append(ALL_LIVES)
    return lines


def _first_busy_month(dates: Floats) -> date:
    """Where the log proper begins: years with only a few stray entries come before it."""
    years = dates.astype(np.int64).astype("datetime64[us]").astype("datetime64[Y]")
    each, counts = np.unique(years, return_counts=True)
    first = each[np.argmax(counts >= np.median(counts) / 10)]
    return as_datetime(dates[years == first].min()).date().replace(day=1)


def time_scale(drafts: list[Draft]) -> list[Line]:
    for draft in drafts:
        if draft.role in ("events", "readings") and (found := meters(draft.unmapped)):
            comment = "Measure ages on this meter instead of in days."
            return [Line("time_scale", found[0].header, comment=comment, active=False)]
    times = [draft.columns["time"] for draft in drafts if "time" in draft.columns]
    if not times or any(draft.role == "events" for draft in drafts):
        return []
    unit = re.search(r"hours|days|weeks|months|years|cycles|km|miles", times[0].words)
    doubt = f"Are all ages in {unit[0] if unit else 'days'}? `time_scale` names their one unit."
    question = "" if unit and len(times) == 1 else doubt
    return [Line("time_scale", unit[0] if unit else "days", question, "The unit of the ages.")]
