"""Divide the fleet's tables among the components, and put one component together from them."""

from collections.abc import Callable
from datetime import datetime
from functools import cache

import pyarrow as pa

from partlife.pipeline.fleet import NEARBY, Lifetimes
from partlife.pipeline.records.cells.columns import lookup
from partlife.pipeline.records.layout import FITTED_TO, ORIGIN, READINGS, with_own_names
from partlife.pipeline.records.sources.machines import carriers
from partlife.pipeline.refresh.signatures import partition_key
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.steps.premature.lessons import shared_lessons
from partlife.pipeline.steps.step import EVENT_COLUMNS, MACHINE_COLUMNS, Component
from partlife.pipeline.store.coded import decoded, nulls, runs
from partlife.pipeline.store.tables.fleet import LIFETIMES

# The key of the alarms that name no component. No partition can have it.
NO_COMPONENT = "_"


def shares(lifetimes: Lifetimes) -> dict[str, pa.Table]:
    """The tables by their names in the snapshot, less a component's empty ones. Still coded."""
    tables = {name: getattr(lifetimes, name) for name in ("readings", "machines", "meter")}
    for block in lifetimes.blocks:
        tables |= _slices("lives", block, "component")
    tables |= _slices("events", lifetimes.log, "component")
    near = _slices("nearby", lifetimes.nearby, "near")
    return tables | {name: rows.drop_columns("near") for name, rows in near.items()}


def component_from(
    tables: Callable[[str], pa.Table | None],
    name: str,
    settings: Settings,
    as_of: datetime | None,
    resolution: float | None,
    lessons: dict[str, float] | None = None,
) -> Component:
    """`tables` gives the shares by name, and None for one that is not there.

    It must go on working while the component is in use.
    """
    key = partition_key(name)
    lives = _filled(tables(f"lives/{key}"), LIFETIMES.arrow)
    declared = set(LIFETIMES.names)
    unused = [
        column
        for column in lives.column_names
        if column not in declared and lives[column].null_count == len(lives)
    ]

    @cache
    def events() -> pa.Table:
        return completed(tables(f"events/{key}"), EVENT_COLUMNS).select(EVENT_COLUMNS.names)

    def machines() -> pa.Table:
        fleet = completed(tables("machines") if len(events()) else None, MACHINE_COLUMNS)
        if len(fleet):
            fleet = fleet.filter(carriers(fleet, settings.facts(name).fitted_to))
        return fleet.drop_columns([c for c in fleet.column_names if c.startswith(FITTED_TO)])

    def meter() -> pa.Table:
        read = completed(tables("meter"), READINGS)
        return read.filter(lookup(read["machine_id"], machines()["machine_id"]) >= 0)

    return Component(
        name,
        lambda: lives.drop_columns(ORIGIN + unused),
        settings.for_component(name),
        lambda: with_own_names(completed(tables("readings"), READINGS)),
        as_of,
        resolution,
        events,
        machines,
        lambda: completed(tables(f"nearby/{key}"), NEARBY),
        meter,
        lessons=lessons or {},
    )


def lessons_of(
    lifetimes: Lifetimes, load: Callable[[str], Component]
) -> dict[str, dict[str, float]]:
    """`shared_lessons`, without spelling out every life."""
    if all(block["finding"].null_count == len(block) for block in lifetimes.blocks):
        return {}
    return shared_lessons(
        lifetimes.columns("component", "modelled", "event", "finding", "count"), load
    )


def completed(table: pa.Table | None, schema: pa.Schema) -> pa.Table:
    """With the columns that no source gave, or that an earlier release did not store, empty."""
    return decoded(_filled(table, schema))


def _filled(table: pa.Table | None, schema: pa.Schema) -> pa.Table:
    if table is None:
        return schema.empty_table()
    given = dict(zip(table.column_names, table.columns, strict=True))
    first = {
        field.name: given.pop(field.name) if field.name in given else nulls(len(table), field.type)
        for field in schema
    }
    return pa.table(first | given)


def _slices(prefix: str, table: pa.Table, column: str) -> dict[str, pa.Table]:
    """The table's rows lie component by component, so each one is a slice."""
    return {
        f"{prefix}/{NO_COMPONENT if name is None else partition_key(name)}": table[rows]
        for name, rows in runs(table[column]).items()
    }
