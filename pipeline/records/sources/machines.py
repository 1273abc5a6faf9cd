"""The register, and what it rules out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import (
    distinct,
    floats,
    instant,
    lookup,
    nullable,
    ranks,
    spread,
)
from partlife.pipeline.records.cells.text import is_among, listed, matching
from partlife.pipeline.records.intake.covariates import read_covariates
from partlife.pipeline.records.intake.mapping import Fields
from partlife.pipeline.records.intake.rows import Intake, load_rows
from partlife.pipeline.records.intake.values import dates, machine_ids
from partlife.pipeline.records.layout import DATE, DAY, FITTED_TO, MACHINES, ROW
from partlife.pipeline.records.ledger import Ledger, Status
from partlife.pipeline.records.reconcile.merging import merge_machines
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.settings.sources import MachineSource
from partlife.pipeline.store.coded import plain


@dataclass(frozen=True, eq=False)
class Register:
    """rejected: the ids of the machines that it lists only in rows that cannot be used.
    lone: the ids that stand alone on their rows.
    """

    machines: pa.Table
    rejected: pa.Array
    lone: pa.Array


def read_machines(intake: Intake, source: MachineSource) -> Register:
    settings = intake.settings
    # The register describes the first part, as an event describes the part that it fits.
    of_parts = [name for events in settings.events for name in events.covariates]
    labels = [name for events in settings.events for name in events.categories]
    fitted_to = fitted_to_columns(settings)
    fields = Fields(
        "[machines]",
        ("machine_id", *source.covariates),
        ("installed", "retired", *of_parts, *fitted_to),
        headings=True,
    )
    rows = load_rows(intake, source, fields)
    columns = {"machine_id": plain(machine_ids(rows))}
    installed, retired = dates(rows, "installed", "retired")
    rows.reject(retired < installed, "retired", "is before the installation; correct one of them.")
    columns |= {"installed": nullable(installed, DATE), "retired": nullable(retired, DATE)}
    given = [name for name in dict.fromkeys((*source.covariates, *of_parts)) if name in rows.cells]
    columns |= read_covariates(rows, given, labels)
    for name in fitted_to:
        if name not in rows.cells:
            raise InputError(f"{rows.exports[0].name} has no column `{name}`. Correct `fitted_to`.")
        columns[FITTED_TO + name] = rows[name]
    table = intake.ledger.in_use(pa.table(columns | {ROW: rows.places}))
    machines = merge_machines(table, intake.ledger)
    rejected = rows["machine_id"].filter(intake.ledger.has(rows.places, Status.REJECTED))
    rejected = rejected.filter(lookup(rejected, machines["machine_id"]) < 0)
    return Register(machines, rejected, rows["machine_id"].filter(rows.lone))


def without_headings(register: Register, named: list[pa.ChunkedArray], ledger: Ledger) -> Register:
    """Skip the rows that hold only a phrase, which no record names and no other id resembles."""
    ids = register.machines["machine_id"]
    lone = lookup(ids, register.lone) >= 0
    if not lone.any():
        return register
    for column in named:
        lone &= lookup(ids, distinct(column)[1]) < 0
    shapes = pc.replace_substring_regex(pc.replace_substring_regex(ids, r"\pL+", "a"), r"\d+", "9")
    headings = lone & (lookup(shapes, shapes.filter(~lone)) < 0)
    # A bare id of an unusual form is still a machine; one word is a heading only among numbers.
    numbered = matching(ids.filter(~lone), r"\d").all() and len(register.lone) < len(ids) / 2
    headings &= matching(ids, r"[\s:]") | (numbered & matching(ids, r"^\D{4,}$"))
    if not headings.any() or headings.sum() > len(ids) / 2:
        return register
    ledger.skip(register.machines, headings, "A heading or footer, not a machine.", "machine_id")
    ledger.note(
        "register_headings",
        f"In the register, took {listed(ids.filter(headings).to_pylist())} for headings or "
        "footers. If one is a machine, fill in another of its cells.",
    )
    return replace(register, machines=register.machines.filter(~headings))


def fitted_to_columns(settings: Settings) -> list[str]:
    return sorted({name for facts in settings.components.values() for name in facts.fitted_to})


def machines_named_in(column: pa.ChunkedArray) -> Register:
    """What stands in for a register that the project lacks."""
    _, ids = ranks(column)
    unknown = pa.nulls(len(ids), DATE)
    table = pa.table([ids, unknown, unknown], schema=MACHINES)
    return Register(table.append_column(ROW, pa.nulls(len(ids), pa.int64())), ids[:0], ids[:0])


def carriers(machines: pa.Table, fitted_to: Mapping[str, Sequence[object]]) -> Flags:
    """Which machines carry a component."""
    carries = np.ones(len(machines), bool)
    for name, values in fitted_to.items():
        carries &= is_among(machines[FITTED_TO + name], values)
    return carries


def in_service(table: pa.Table, register: Register, ledger: Ledger) -> pa.Table:
    """Reject the events or readings of machines that were not there at the time."""
    machines = register.machines
    machine, date = lookup(table["machine_id"], machines["machine_id"]), floats(table["date"])
    installed, retired = (floats(machines[name]) for name in ("installed", "retired"))
    # A machine may be retired on the day that it fails, with only the day on record.
    last_moment = np.where(retired % DAY == 0, retired + DAY - 1, retired)
    unlisted = machine < 0
    early, late = (
        beyond(date, spread(bound, machine, np.nan)) if np.isfinite(bound).any() else date < -np.inf
        for beyond, bound in ((np.less, installed), (np.greater, last_moment))
    )
    if not (unlisted | early | late).any():
        return ledger.in_use(table)
    faults = (
        (
            lookup(table["machine_id"], register.rejected) >= 0,
            "machine_id",
            "The machine's row in the register was rejected; mend that row.",
        ),
        (
            _lookalikes(table["machine_id"], unlisted, machines["machine_id"]),
            "machine_id",
            "The machine is not in the register, which writes its id with other leading zeros, "
            "case or spacing; export both alike.",
        ),
        (
            unlisted,
            "machine_id",
            "The machine is not in the register; add it or correct the id.",
        ),
        (early, "date", "The date is before the machine's installation."),
        (late, "date", "The date is after the machine's retirement."),
    )
    for where, detail, reason in faults:
        ledger.reject(table, where, reason, detail)
    return ledger.in_use(table)


def _lookalikes(ids: pa.Array, unlisted: Flags, known: pa.Array) -> Flags:
    """Those of the unlisted ids that a person would take for a listed one."""

    def loosely(column: pa.Array) -> pa.Array:
        return pc.replace_substring_regex(pc.utf8_lower(column), r"^0+|\s|\.0$", "")

    alike = unlisted.copy()
    if unlisted.any():
        alike[unlisted] = lookup(loosely(plain(ids.filter(unlisted))), loosely(known)) >= 0
    return alike


def fitted(events: pa.Table, machines: pa.Table, intake: Intake) -> pa.Table:
    """Reject the events of components that `fitted_to` says the machine does not carry."""
    if not fitted_to_columns(intake.settings):
        return events
    machine = lookup(events["machine_id"], machines["machine_id"])
    component, names = distinct(events["component"])
    misfit = np.zeros(len(events), bool)
    for code, name in enumerate(names.to_pylist()):
        if fitted_to := intake.settings.facts(name).fitted_to:
            own = np.flatnonzero(component == code)
            misfit[own] = ~carriers(machines, fitted_to)[machine[own]]
    reason = "The machine does not carry this component, according to `fitted_to`."
    intake.ledger.reject(events, misfit, reason, "machine_id")
    return intake.ledger.in_use(events)


def known_by(table: pa.Table, column: str, as_of: datetime | None, ledger: Ledger) -> pa.Table:
    """Skip what is dated after the end of observation."""
    later = floats(table[column]) > (instant(as_of) if as_of else np.inf)
    if not later.any():
        return table
    ledger.skip(table, later, "Dated after `as_of`, so not yet known.", column)
    return table.filter(~later)
