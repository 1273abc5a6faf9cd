"""Run steps on a component made of a few arrays, without a project."""

import numpy as np
import pandas as pd

from partlife.pipeline.settings.project import ComponentSettings
from partlife.pipeline.steps.step import Component
from partlife.pipeline.store.tables.fleet import LIFETIMES, SOURCE


def make_component(time, event, *, settings=None, readings=None, as_of=None, **columns):
    """One first life a machine. `columns` override columns of `lifetimes` or add covariates."""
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
    )


def run_step(step, component):
    """The step's result, and its tables and those it needs as the warehouse would hold them."""
    tables = {}
    for needed in step.needs:
        tables |= run_step(needed, component)[1]
    result = step.compute(component, tables)
    assert set(result.tables) <= {table.name for table in step.tables}
    for table in step.tables:
        frame = result.tables.get(table.name, pd.DataFrame())
        tables[table.name] = table.conform(frame.assign(component=component.name)).to_pandas()
    return result, tables
