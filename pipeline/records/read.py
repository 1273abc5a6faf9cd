"""From a project's exports to typed tables and a ledger."""

from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa

from partlife.pipeline.errors import InputError
from partlife.pipeline.fleet import Records
from partlife.pipeline.records.cells.columns import distinct, lookup, ranked, replaced, stacked
from partlife.pipeline.records.intake.covariates import check_covariate_names
from partlife.pipeline.records.intake.memory import Memory
from partlife.pipeline.records.intake.rows import Intake, Rows
from partlife.pipeline.records.intake.unread import name_unread
from partlife.pipeline.records.layout import (
    EVENTS,
    OF_PART,
    READINGS,
    READY,
    SECTION,
    covariates_of,
    empty,
    part_covariates,
)
from partlife.pipeline.records.ledger import Ledger
from partlife.pipeline.records.reconcile.bias import warn_of_unknown_components
from partlife.pipeline.records.reconcile.ids import joined_ids
from partlife.pipeline.records.reconcile.merging import merge_readings
from partlife.pipeline.records.reconcile.meters import continue_meters
from partlife.pipeline.records.reconcile.observed import observe, standing
from partlife.pipeline.records.reconcile.size import check_components
from partlife.pipeline.records.reconcile.spelling import respelt
from partlife.pipeline.records.reconcile.strays import check_far_dates, without_far_installations
from partlife.pipeline.records.reconcile.watch import watched, with_plans
from partlife.pipeline.records.sources.events import FILTERED, read_events
from partlife.pipeline.records.sources.inspections import read_inspections, with_findings
from partlife.pipeline.records.sources.machines import (
    Register,
    fitted_to_columns,
    in_service,
    known_by,
    read_machines,
    without_headings,
)
from partlife.pipeline.records.sources.readings import read_readings
from partlife.pipeline.records.sources.ready import in_order, read_ready
from partlife.pipeline.settings.project import Settings, section_name
from partlife.pipeline.store.coded import decoded

Sources = tuple[Register | None, pa.Table, pa.Table, pa.Table, pa.Table, Rows | None]


def read_records(folder: Path, settings: Settings, memory: Memory | None = None) -> Records:
    """Read every source and settle each row's status. Raises InputError for unusable input."""
    return _settle(*_open(folder, settings, memory))


@dataclass(frozen=True, eq=False)
class Reading:
    """The sources as read once, from which the records of any date can be settled."""

    intake: Intake
    sources: Sources

    @classmethod
    def of(cls, folder: Path, settings: Settings, memory: Memory | None = None) -> "Reading":
        return cls(*_open(folder, settings, memory))

    def records(self, as_of: datetime | None) -> Records:
        intake = self.intake
        settings = intake.settings.model_copy(update={"as_of": as_of})
        return _settle(
            replace(intake, settings=settings, ledger=deepcopy(intake.ledger)), self.sources
        )


def _open(folder: Path, settings: Settings, memory: Memory | None) -> tuple[Intake, Sources]:
    """Nothing here may depend on `as_of`."""
    _check_settings(settings)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        intake = Intake(folder, settings, Ledger(settings.export_order), [], Path(scratch), memory)
        sources = _read_sources(intake)
        name_unread(folder, settings, intake.opened, intake.ledger, intake.recall)
    if memory:
        memory.forget_the_rest()
    return intake, sources


def _settle(intake: Intake, sources: Sources) -> Records:
    settings, ledger = intake.settings, intake.ledger
    register, events, filtered, readings, ready, inspections = sources
    events, unplaced, texts = standing(events, intake)
    events, ready = respelt([events, ready], "component", ledger)
    for name in ("position", "failure_mode"):
        events, ready = respelt([events, ready], name, ledger)
    check_components(_components(events, ready), events, intake)
    for name in ("component", "machine_id"):
        events = replaced(events, name, ranked(events[name]))
    seen = observe(events, unplaced, filtered, register, intake)
    events, register, as_of = seen.events, seen.register, seen.as_of
    readings = _readings(readings, register, as_of, intake)
    machines = known_by(register.machines, "installed", as_of, ledger)
    planned = register.machines[:0]
    if len(events) and as_of:
        machines, planned = with_plans(machines, register.machines, as_of, seen.reach)
        planned = without_far_installations(planned, as_of, ledger)
        machines = watched(machines, seen.sightings, readings, as_of, intake)
        if intake.meter:
            events, readings = continue_meters(events, readings, machines, intake.meter, ledger)
    events, (machines, planned, readings, ready) = _respelt_covariates(
        events, [machines, planned, readings, ready], ledger
    )

    events, ready = with_findings(events, ready, inspections, ledger)
    accounted = ledger.close(settings.limits.rejected_share)
    _check_usable(events, readings, ready, as_of, intake)
    warn_of_unknown_components(_components(events, ready), intake)
    events = ledger.with_origin(events)
    tables = (machines, readings, in_order(ready), seen.unplaced, planned, texts)
    machines, readings, ready, unplaced, planned, texts = (
        decoded(ledger.with_origin(each)) for each in tables
    )
    return Records(
        accounted,
        events,
        machines,
        readings,
        ready,
        unplaced,
        planned,
        as_of,
        ledger.warnings,
        texts,
    )


def _check_settings(settings: Settings) -> None:
    if not settings.events and not settings.lifetimes:
        raise InputError("partlife.toml names no records. Add [[events]] or [[lifetimes]].")
    if fitted_to_columns(settings) and not settings.machines:
        raise InputError("`fitted_to` refers to columns of the register. Add [machines].")
    check_covariate_names(settings)


def _read_sources(intake: Intake) -> Sources:
    """The register, the events, the filtered rows, the readings, ready tables and inspections."""
    settings, ledger = intake.settings, intake.ledger
    register = read_machines(intake, settings.machines) if settings.machines else None
    logs = [
        read_events(intake, source, section_name("events", number, len(settings.events)))
        for number, source in enumerate(settings.events, 1)
    ]
    stated = [
        read_ready(intake, source, section_name("lifetimes", number, len(settings.lifetimes)))
        for number, source in enumerate(settings.lifetimes, 1)
    ]
    numbered = [
        events.append_column(SECTION, pa.array(np.full(len(events), number, np.int16)))
        for number, events in enumerate([log.events for log in logs] or [empty(EVENTS)])
    ]
    tables = [
        stacked(numbered),
        stacked([log.filtered for log in logs] or [empty(FILTERED)]),
        read_readings(intake, settings.readings) if settings.readings else empty(READINGS),
        stacked(stated or [empty(READY)]),
    ]
    # The register comes first, so that its spelling of an id stands.
    tables = joined_ids([register.machines, *tables] if register else tables, "machine_id", ledger)
    events, filtered, readings, ready = tables[-4:]
    if register:
        register = replace(register, machines=tables[0].sort_by("machine_id"))
        register = without_headings(register, [each["machine_id"] for each in tables[1:]], ledger)
    for name in ("record_id", "serial"):
        (events,) = joined_ids([events], name, ledger)
    return register, events, filtered, readings, ready, read_inspections(intake)


def _readings(
    readings: pa.Table, register: Register, as_of: datetime | None, intake: Intake
) -> pa.Table:
    settings, ledger = intake.settings, intake.ledger
    if settings.readings is None:
        return readings
    if as_of:
        check_far_dates(readings, "reading", as_of, ledger)
    readings = known_by(readings, "date", as_of, ledger)
    if settings.machines is None:
        unknown = lookup(readings["machine_id"], register.machines["machine_id"]) < 0
        ledger.skip(readings, unknown, "No event or register names the machine.", "machine_id")
    return merge_readings(in_service(readings, register, ledger), ledger)


def _respelt_covariates(
    events: pa.Table, others: list[pa.Table], ledger: Ledger
) -> tuple[pa.Table, list[pa.Table]]:
    tables = [pa.table(part_covariates(events)), *others]
    for name in dict.fromkeys(name for table in tables for name in covariates_of(table)):
        tables = respelt(tables, name, ledger)
    for name in tables[0].column_names:
        events = replaced(events, OF_PART + name, tables[0][name])
    return events, tables[1:]


def _check_usable(
    events: pa.Table, readings: pa.Table, ready: pa.Table, as_of: datetime | None, intake: Intake
) -> None:
    settings = intake.settings
    if not len(events) and not len(ready):
        why = intake.ledger.why_unused() or "No row names a component; check `files` and `columns`."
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
    return sorted(
        {name for table in tables for name in distinct(table["component"])[1].to_pylist()}
    )
