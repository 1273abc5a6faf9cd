"""The settings beyond the main columns: kinds, filters, covariates, and the period of the log."""

import re
from datetime import date

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.records.cells.columns import distinct, run_starts
from partlife.pipeline.records.cells.dates import as_datetime
from partlife.pipeline.records.cells.numbers import read_numbers
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.intake.values import FINDINGS
from partlife.pipeline.records.layout import DAY, RESERVED
from partlife.pipeline.records.propose import words
from partlife.pipeline.records.propose.draft import Draft, Line
from partlife.pipeline.records.propose.profile import Column
from partlife.pipeline.records.propose.roles import meters
from partlife.pipeline.records.reconcile.bias import far_older
from partlife.pipeline.records.sources.events import KINDS


def complete(drafts: list[Draft]) -> list[Line]:
    """Fill in each draft, and return the top-level settings."""
    logs = [draft for draft in drafts if draft.role == "events"]
    failures_apart = any(log.profile.kind == "failure" for log in logs)
    for log in logs:
        _kinds(log, failures_apart)
        _optional_fields(log)
        _filters(log)
    for draft in drafts:
        if draft.role in ("events", "lifetimes") and "component" not in draft.columns:
            _one_component(draft)
        if draft.role == "lifetimes":
            _outcomes(draft)
            _running_ages(draft)
        if draft.role == "machines":
            _service_dates(draft)
        if draft.role != "events":
            _covariates(draft)
    return [*_period(logs, drafts), *_time_scale(drafts)]


def _kinds(log: Draft, failures_apart: bool) -> None:
    def meanings(column: Column) -> dict[str, str]:
        return {
            label: kind
            for key, label in column.labels.items()
            for kind, pattern in words.KINDS.items()
            if pattern.fullmatch(key)
        }

    def plausible(column: Column) -> bool:
        named = column.rank("kind") == 0 or (column.rank("kind") == 1 and not log.profile.kind)
        return named or bool(meanings(column))

    column = log.profile.find("kind", plausible)
    column = column or next((c for c in log.unmapped if len(set(meanings(c).values())) > 1), None)
    if column is None:
        if log.profile.kind == "preventive" and failures_apart:
            question = "Are these all replacements, planned unless the failure log has them too?"
            log.assume("kind", "preventive", question)
        elif log.profile.kind != "failure":
            log.assume("kind", "failure", "Is every row a failure? If not, map a column to `kind`.")
        return
    log.map("kind", column, sure=True)
    own = [label for key, label in column.labels.items() if key not in KINDS]
    guessed = {label: kind for label, kind in meanings(column).items() if label in own}
    question = f"Do these values of `{column.header}` mean what is guessed here?" * bool(guessed)
    if unknown := [label for label in own if label not in guessed]:
        question += f" Add {listed(unknown, 30)} to `kinds` or `skip_where`, or they are rejected."
    if own:
        example = guessed or dict.fromkeys(unknown, "failure or preventive")
        log.lines.append(Line("kinds", example, question.strip(), active=bool(guessed)))


def _optional_fields(log: Draft) -> None:
    find = log.profile.find
    log.map("record_id", find("record_id", lambda column: column.is_key))
    log.map("position", find("position", lambda column: column.labels))
    log.map("finding", find("finding", lambda column: FINDINGS.keys() & column.labels))
    for name in ("started", "last_ok"):
        log.map(name, find(name, lambda column: column.is_dated))
    installed = find("installed", lambda column: column.is_dated and column in log.unmapped)
    if installed and "component" in log.columns:
        log.column_questions.append(
            f"Is `{installed.header}` when the removed part was fitted? If so, map it to `started`."
        )


def _filters(log: Draft) -> None:
    skipped = _statuses(log, words.CANCELLED)
    # A failure has happened even if its repair is still open.
    undone = {} if log.profile.kind == "failure" else _statuses(log, words.NOT_DONE)
    for header, labels in undone.items():
        skipped[header] = sorted({*labels, *skipped.get(header, [])})
    if log.columns["date"].filled < 0.8:
        skipped[log.columns["date"].header] = [""]
    unfinished = [label for labels in undone.values() for label in labels]
    question = f"Is {listed(unfinished)} work that has not been done? It is skipped." * bool(undone)
    if skipped:
        log.lines.append(Line("skip_where", skipped, question, "Rows that record no event."))


def _statuses(draft: Draft, meaning: re.Pattern[str]) -> dict[str, list[str]]:
    """The values that have this meaning, for each status column with any."""
    found = {
        column.header: [text for key, text in column.labels.items() if meaning.fullmatch(key)]
        for column in draft.unmapped
        if words.STATUS.fullmatch(column.words)
    }
    return {header: labels for header, labels in found.items() if labels}


def _service_dates(register: Draft) -> None:
    installed = register.columns.get("installed")
    if installed and installed.rank("installed") not in range(words.DOUBTFUL):
        register.column_questions.append(
            f"If `{installed.header}` is only when a machine was first seen, its age will be too "
            "low."
        )
    if "retired" not in register.columns:
        register.column_questions += [
            f"Some machines have `{header}` {listed(labels)}. Map their last day to `retired`, or "
            "they count as still running."
            for header, labels in _statuses(register, words.OUT_OF_SERVICE).items()
        ]


def _running_ages(table: Draft) -> None:
    """A repairable machine's history has failures at rising ages, and then one closing row."""
    time, event = table.columns.get("time"), table.columns.get("event")
    if time is None or event is None or "entry" in table.columns:
        return
    for column in (table.columns.get("machine_id"), *table.unmapped):
        if column is None or not column.filled == time.filled == event.filled == 1:
            continue
        machine, _ = distinct(column.cells)
        order = np.argsort(machine, kind="stable")
        ages = np.fmin(*read_numbers(time.cells))[order]
        outcome = distinct(event.cells)[0][order]
        later = ~run_starts(machine[order])
        last = ~np.roll(later, -1)
        closed = np.array_equal(outcome == outcome[-1], last)
        if closed and later.sum() >= 5 and (np.diff(ages)[later[1:]] >= 0).all():
            table.column_questions.append(
                f"`{time.header}` rises from row to row of each `{column.header}`, like the age "
                "of a machine. Each row is read as one part's whole life: if it is not, subtract "
                "the machine's previous age from each."
            )
            return


def _one_component(draft: Draft) -> None:
    name = draft.profile.subject or "Machine"
    question = f"No column names the component. Is every row about one kind of part, {name!r}?"
    draft.assume("component", name, question)


def _outcomes(draft: Draft) -> None:
    event = draft.columns.get("event")
    if event and event.words in ("censored", "suspended"):
        yes = ("1", "yes", "y", "true", "t", "s", "c", event.words)
        outcomes = {
            text: "censored" if key in yes else "failure" for key, text in event.labels.items()
        }
        question = f"Does `{event.header}` mark the lives that did not fail?"
        draft.lines.append(Line("outcomes", outcomes, question))


def _covariates(draft: Draft) -> None:
    measured = meters(draft.unmapped) if draft.role == "readings" else []
    possible = [
        column
        for column in draft.unmapped
        if column.filled > 0.5
        and column.varies
        and not (column.is_dated or column in measured)
        and (words.COVARIATE.fullmatch(column.words) or _describes(column))
        and column.header.casefold() not in RESERVED
    ]
    likely = [c for c in possible if draft.role != "machines" or words.COVARIATE.fullmatch(c.words)]
    comment = "Columns that may explain how long a part lasts; each must be known before it fails."
    if others := [column.header for column in possible if column not in likely]:
        comment += f" Others to consider: {listed(others, 12)}."
    if possible:
        headers = [column.header for column in likely]
        draft.lines.append(Line("covariates", headers, comment=comment, active=bool(likely)))


def _describes(column: Column) -> bool:
    shared_labels = column.labels and not column.is_key
    return bool(column.is_numeric or shared_labels) and not words.ROW_NUMBER.fullmatch(column.words)


def _period(logs: list[Draft], drafts: list[Draft]) -> list[Line]:
    dated = [log for log in logs if len(log.columns["date"].dates)]
    if not dated:
        return []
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
    if installed:
        return [*lines, Line("lives", "first", comment='"all" also models replacement parts.')]
    comment = "There are no installation dates, so only lives that start at an event have an age."
    return [*lines, Line("lives", "all", comment=comment)]


def _first_busy_month(dates: Floats) -> date:
    """Where the log proper begins: years with only a few stray entries come before it."""
    years = dates.astype(np.int64).astype("datetime64[us]").astype("datetime64[Y]")
    each, counts = np.unique(years, return_counts=True)
    first = each[np.argmax(counts >= np.median(counts) / 10)]
    return as_datetime(dates[years == first].min()).date().replace(day=1)


def _time_scale(drafts: list[Draft]) -> list[Line]:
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
