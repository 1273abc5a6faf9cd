"""What a log says about its machines, where the project has no register."""

import numpy as np

from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.draft import Draft
from partlife.pipeline.records.propose.mapping import EVIDENCE
from partlife.pipeline.records.propose.words import DOUBTFUL
from partlife.pipeline.settings.project import name_key


def register_within(log: Draft) -> list[Draft]:
    """The log as its own register, if it dates its machines or sorts them into classes."""
    machine, date = log.columns.get("machine_id"), log.columns.get("date")
    if machine is None or date is None:
        return []
    fixed = [c for c in log.unmapped if c.is_dated and machine.fixes(c) > 0.95]
    installed = _installation(fixed, machine, date) if date.is_dated else None
    classes = None if "component" in log.columns or log.words else _classes(log, machine)
    if not (installed or classes):
        return []
    register = Draft(log.profile, "machines", classes=classes)
    register.map("machine_id", machine, sure=True)
    register.map("installed", installed)
    register.map("retired", log.profile.find("retired", lambda column: column in fixed))
    register.column_questions.append(
        "The log serves as its own register. If some machines never had an event, list them too, "
        "or parts look shorter-lived than they are."
    )
    log.map("component", classes)
    return [register]


def _installation(fixed: list[Column], machine: Column, date: Column) -> Column | None:
    """A date that is the same in all of a machine's rows, and comes before them."""
    before = [
        column
        for column in fixed
        if np.mean(column.moments <= date.moments) > 0.8
        and machine.repeats >= (1 if column.rank("installed") in range(DOUBTFUL) else EVIDENCE)
        and (column.varies or column.rank("installed") is not None)
    ]
    return min(before, key=lambda column: column.rank("installed") is None, default=None)


def _classes(log: Draft, machine: Column) -> Column | None:
    """Pumps and fans in one log are better modelled apart, each class as a component."""
    for column in log.unmapped:
        named = {"machine", "type"} <= column.concepts and column.wordiness > 0.9
        distinct = len(set(map(name_key, column.labels))) == len(column.values)
        few = distinct and 1 < len(column.values) <= len(machine.values) / 2
        if named and few and column.filled == 1 and machine.fixes(column) == 1:
            return column
    return None
