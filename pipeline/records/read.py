"""From a project's exports to typed tables and a ledger."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pyarrow as pa

from partlife.pipeline.errors import InputError
from partlife.pipeline.fleet import Records
from partlife.pipeline.records.cells.columns import floats, lookup, stacked
from partlife.pipeline.records.cells.dates import as_datetime
from partlife.pipeline.records.intake.covariates import check_covariate_names
from partlife.pipeline.records.intake.rows import Intake
from partlife.pipeline.records.layout import EVENTS, READINGS, READY, ROW, covariates_of, empty
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.records.reconcile.bias import warn_of_bias, warn_of_unknown_components
from partlife.pipeline.records.reconcile.merging import (
    apply_corrections,
    merge_events,
    merge_readings,
)
from partlife.pipeline.records.reconcile.meters import continue_meters
from partlife.pipeline.records.reconcile.spelling import respelt
from partlife.pipeline.records.sources.events import placed, read_events
from partlife.pipeline.records.sources.machines import (
    Register,
    fitted,
    fitted_to_columns,
    in_service,
    known_by,
    machines_named_in,
    read_machines,
)
from partlife.pipeline.records.sources.readings import read_readings
from partlife.pipeline.records.sources.ready import in_order, read_ready
from partlife.pipeline.settings.project import Settings


def read_records(folder: Path, settings: Settings) -> Records:
    """Read every source and settle each row's status. Raises InputError for unusable input."""
    _check_settings(settings)
    ledger = Ledger()
    intake = Intake(folder, settings, ledger)
    register = read_machines(intake, settings.machines) if settings.machines else None
    events, ready = _events_and_ready(intake)
    _check_components(_components(events, ready), settings)
    events, register, as_of = _observed(events, register, intake)
    readings = _readings(register, as_of, intake)
    machines = known_by(register.machines, "installed", as_of, ledger)
    if intake.meter and len(events):
        events, readings = continue_meters(events, readings, intake.meter, ledger)
    tables = [events, machines, readings, ready]
    for name in dict.fromkeys(name for table in tables for name in covariates_of(table)):
        tables = respelt(tables, name, ledger)
    events, machines, readings, ready = tables

    accounted = ledger.close(settings.limits.rejected_share)
    _check_usable(events, readings, ready, as_of, intake)
    warn_of_unknown_components(_components(events, ready), intake)
    return Records(
        accounted,
        ledger.with_origin(events),
        ledger.with_origin(machines),
        ledger.with_origin(readings),
        ledger.with_origin(in_order(ready)),
        as_of,
        ledger.warnings,
    )


def _check_settings(settings: Settings) -> None:
    if not settings.events and not settings.lifetimes:
        raise InputError("partlife.toml names no records. Add [[events]] or [[lifetimes]].")
    if fitted_to_columns(settings) and not settings.machines:
        raise InputError("`fitted_to` refers to columns of the register. Add [machines].")
    check_covariate_names(settings)


def _events_and_ready(intake: Intake) -> tuple[pa.Table, pa.Table]:
    settings, ledger = intake.settings, intake.ledger
    logs = [
        read_events(intake, source, _section("events", number, len(settings.events)))
        for number, source in enumerate(settings.events, 1)
    ]
    tables = [
        read_ready(intake, source, _section("lifetimes", number, len(settings.lifetimes)))
        for number, source in enumerate(settings.lifetimes, 1)
    ]
    events, ready = stacked(logs or [empty(EVENTS)]), stacked(tables or [empty(READY)])
    apply_corrections(events, np.repeat(np.arange(len(logs)), [len(log) for log in logs]), ledger)
    events, ready = respelt([ledger.in_use(events), ready], "component", ledger)
    return respelt([events], "position", ledger)[0], ready


def _section(name: str, number: int, count: int) -> str:
    return f"[[{name}]]" + (f" number {number}" if count > 1 else "")


def _observed(
    events: pa.Table, register: Register | None, intake: Intake
) -> tuple[pa.Table, Register, datetime | None]:
    """The events that stand, the register or its stand-in, and the end of observation."""
    settings, ledger = intake.settings, intake.ledger
    as_of, logged = settings.as_of, events.select(["date", ROW])
    events = known_by(events, "date", as_of, ledger)
    if register is not None:
        events = fitted(in_service(events, register, ledger), register.machines, intake)
    events = merge_events(placed(events, ledger), ledger)
    register = register or machines_named_in(events)
    if len(events):
        warn_of_bias(logged if as_of else events, register.machines, intake)
        as_of = as_of or as_datetime(floats(events["date"]).max())
    return events, register, as_of


def _readings(register: Register, as_of: datetime | None, intake: Intake) -> pa.Table:
    settings, ledger = intake.settings, intake.ledger
    if settings.readings is None:
        return empty(READINGS)
    readings = known_by(read_readings(intake, settings.readings), "date", as_of, ledger)
    if settings.machines is None:
        unknown = lookup(readings["machine_id"], register.machines["machine_id"]) < 0
        ledger.skip(readings, unknown, "No event or register names the machine.", "machine_id")
    return merge_readings(in_service(readings, register, ledger), ledger)


def _check_usable(
    events: pa.Table, readings: pa.Table, ready: pa.Table, as_of: datetime | None, intake: Intake
) -> None:
    settings = intake.settings
    if not len(events) and not len(ready):
        why = intake.ledger.why_unused() or "The files have no rows; check `files`."
        raise InputError(f"No event or lifetime is left to use. {why}")
    if len(events) and as_of and settings.log_start and settings.log_start >= as_of:
        raise InputError(
            f"`log_start` ({settings.log_start}) is not before the end of observation ({as_of}). "
            "Correct `log_start` or `as_of`."
        )
    if len(events) and intake.meter and readings["clock"].null_count == len(readings):
        raise InputError(
            f"`time_scale` is {intake.meter!r}, but neither [[events]] nor [readings] has values "
            f'for it. Name its column with `columns = {{ "{intake.meter}" = "..." }}`.'
        )


def _components(*tables: pa.Table) -> list[str]:
    return sorted({name for table in tables for name in table["component"].unique().to_pylist()})


def _check_components(names: list[str], settings: Settings) -> None:
    if len(names) > settings.limits.components:
        raise InputError(
            f"The records name {len(names):,} components, more than `components` = "
            f"{settings.limits.components} in [limits]. Check that `component` is not mapped to "
            "free text or serial numbers, or raise the limit."
        )
