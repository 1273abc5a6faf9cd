"""Complete each draft: what is left once its main columns are known."""

import numpy as np

from partlife.pipeline.records.cells.columns import run_starts
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.layout import RESERVED
from partlife.pipeline.records.propose import words
from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.draft import Draft, Line, candidates
from partlife.pipeline.records.propose.fields import propose_fields
from partlife.pipeline.records.propose.filters import propose_filters, statuses
from partlife.pipeline.records.propose.kinds import propose_kinds
from partlife.pipeline.records.propose.merit import as_component, ranked
from partlife.pipeline.records.propose.period import period, time_scale
from partlife.pipeline.records.propose.register import register_within
from partlife.pipeline.records.propose.roles import meters
from partlife.pipeline.records.propose.vocabulary import propose_text, propose_vocabulary


def complete(drafts: list[Draft]) -> list[Line]:
    """Fill in the drafts, which may gain a register, and return the top-level settings."""
    logs = [draft for draft in drafts if draft.role == "events"]
    failures_apart = any(log.profile.kind == "failure" for log in logs)
    for log in logs:
        propose_text(log)
    propose_vocabulary(logs)
    if len(logs) == 1 and not any(draft.role == "machines" for draft in drafts):
        drafts += register_within(logs[0])
    for log in logs:
        propose_kinds(log, failures_apart)
        propose_fields(log, drafts)
        propose_filters(log)
    for draft in drafts:
        if draft.role in ("events", "lifetimes") and not (
            "component" in draft.columns or draft.words
        ):
            _one_component(draft)
        if draft.role == "lifetimes":
            _outcomes(draft)
            _running_ages(draft)
        if draft.role == "machines":
            _service_dates(draft)
        if draft.role != "events":
            _covariates(draft)
    return [*period(drafts), *time_scale(drafts)]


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
            for header, labels in statuses(register, words.OUT_OF_SERVICE).items()
        ]


def _running_ages(table: Draft) -> None:
    """A repairable machine's history has failures at rising ages, and then one closing row."""
    time, event = table.columns.get("time"), table.columns.get("event")
    if time is None or event is None or "entry" in table.columns:
        return
    for column in (table.columns.get("machine_id"), *table.unmapped):
        if column is None or not column.filled == time.filled == event.filled == 1:
            continue
        machine = column.codes
        order = np.argsort(machine, kind="stable")
        ages = time.numbers[order]
        outcome = event.codes[order]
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
    machine = draft.columns.get("machine_id")
    noun = machine.words.split()[0] if machine and "mobile" in machine.concepts else "machine"
    name = draft.profile.subject or noun.capitalize()
    question = f"No column names the component. Is every row about one kind of part, {name!r}?"
    others = [c for c, merit in ranked(draft.profile.columns, as_component).items() if merit > 0.3]
    draft.assume(
        "component",
        name,
        f"{question} {candidates([c for c in others if c is not machine][:3])}".strip(),
    )


def _outcomes(draft: Draft) -> None:
    event = draft.columns.get("event")
    if event and event.words.startswith(("cens", "suspended")):
        yes = ("1", "yes", "y", "true", "t", "s", "c", event.words)
        outcomes = {
            text: "censored" if key in yes else "failure" for key, text in event.labels.items()
        }
        question = f"Does `{event.header}` mark the lives that did not fail?"
        draft.lines.append(Line("outcomes", outcomes, question))


def _covariates(draft: Draft) -> None:
    measured = meters(draft.unmapped) if draft.role == "readings" else []
    machine = draft.columns.get("machine_id")
    possible = [
        column
        for column in draft.unmapped
        if column.filled > 0.5
        and column.varies
        and not (column.is_dated or column in measured)
        and column is not draft.classes
        and (words.COVARIATE.fullmatch(column.words) or _describes(column))
        and column.header.casefold() not in RESERVED
        and (
            draft.role != "machines" or not machine or machine.is_key or machine.fixes(column) == 1
        )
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
