"""Run steps on a component made of a few arrays, without a project. Benchmarks use it too."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from partlife.pipeline.fleet import NEARBY
from partlife.pipeline.lifetimes.build import build_lifetimes
from partlife.pipeline.records.layout import READINGS
from partlife.pipeline.records.read import read_records
from partlife.pipeline.refresh.shares import completed, component_from, shares
from partlife.pipeline.settings.load import load_settings
from partlife.pipeline.settings.project import ComponentSettings
from partlife.pipeline.steps.step import EVENT_COLUMNS, MACHINE_COLUMNS, Component, Step, StepResult
from partlife.pipeline.store.tables.fleet import LIFETIMES, SOURCE

FRAMES = {"events": EVENT_COLUMNS, "machines": MACHINE_COLUMNS, "nearby": NEARBY, "meter": READINGS}


def components_of(folder: Path, **overrides: object) -> dict[str, Component]:
    """A project's components by name, as the steps are given them."""
    settings = load_settings(folder).model_copy(update=overrides)
    records = read_records(folder, settings)
    lifetimes = build_lifetimes(records, settings)
    tables = shares(lifetimes)
    return {
        name: component_from(tables.get, name, settings, records.as_of, lifetimes.resolution)
        for name in lifetimes.table["component"].unique().to_pylist()
    }


def make_component(
    time: ArrayLike,
    event: ArrayLike,
    *,
    settings: dict[str, Any] | None = None,
    readings: pd.DataFrame | None = None,
    as_of: datetime | None = None,
    **columns: Any,
) -> Component:
    """One first life a machine. `columns` override columns of `lifetimes` or add covariates.

    `events`, `machines`, `nearby` and `meter` take frames, whose missing columns are left empty.
    """
    frames = {
        name: completed(_typed(pd.DataFrame(columns.pop(name)), schema), schema).to_pandas()
        for name, schema in FRAMES.items()
        if name in columns
    }
    time, event = np.asarray(time, float), np.asarray(event, bool)
    defaults = {
        "component": "Valve",
        "machine_id": [f"M{number:06}" for number in range(len(time))],
        "life_number": 1,
        "start_class": "known",
        "end_class": np.where(event, "failure", "running"),
        "modelled": True,
        "entry": 0.0,
        "time": time,
        "lower": time,
        "event": event,
        "count": 1.0,
        "usage_per_day": 1.0,
    }
    frame = pd.DataFrame(dict.fromkeys(LIFETIMES.names) | defaults | columns)
    table = LIFETIMES.conform(frame).drop_columns([column.name for column in SOURCE])
    return Component(
        "Valve",
        table.to_pandas(),
        ComponentSettings.model_validate(settings or {}),
        pd.DataFrame() if readings is None else readings,
        as_of,
        **frames,
    )


def _typed(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    return table.cast(
        pa.schema(schema.field(f.name) if f.name in schema.names else f for f in table.schema),
        safe=False,
    )


def run_step(step: Step, component: Component) -> tuple[StepResult, dict[str, pd.DataFrame]]:
    """The step's result, and its tables and those it needs as the warehouse would hold them."""
    tables: dict[str, pd.DataFrame] = {}
    for needed in step.needs:
        tables |= run_step(needed, component)[1]
    result = step.compute(component, tables)
    assert set(result.tables) <= {table.name for table in step.tables}
    for table in step.tables:
        frame = result.tables.get(table.name, pd.DataFrame())
        tables[table.name] = table.conform(frame.assign(component=component.name)).to_pandas()
    return result, tables
