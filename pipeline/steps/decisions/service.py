"""What the steps that forecast share: the fitted models, and why there may be no forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from partlife.pipeline.decisions.days import day_of
from partlife.pipeline.decisions.demand import DemandModel, demand_model
from partlife.pipeline.decisions.repairs import RepairModel, fit_repairs
from partlife.pipeline.decisions.service import WHY_NOT, Service, build_service
from partlife.pipeline.settings.project import name_key
from partlife.pipeline.steps.step import MACHINE_COLUMNS, Component, Note
from partlife.pipeline.store.schema import Table

_MODELS: WeakKeyDictionary[Component, DemandModel | str] = WeakKeyDictionary()


def model_of(component: Component) -> DemandModel | str:
    """The model of its replacements, or the status that says why there is none. Fitted once."""
    if component not in _MODELS:
        _MODELS[component] = demand_model(_service_of(component))
    return _MODELS[component]


def _service_of(component: Component) -> Service:
    service = build_service(
        component.lifetimes,
        component.covariate_names,
        component.settings.log_start,
        component.as_of,
        component.machines,
    )
    campaigns = tuple(
        (float(day_of(np.datetime64(each.start))), float(day_of(np.datetime64(each.end))))
        for each in component.settings.premature.campaigns
        if each.confirmed and name_key(each.component or component.name) == name_key(component.name)
    )
    return replace(service, campaigns=campaigns)


def repairs_of(component: Component) -> pd.DataFrame:
    return component.events.take(np.flatnonzero(component.events["kind"].to_numpy() == "repair"))


def repair_model_of(component: Component) -> RepairModel | None:
    repairs, machines = repairs_of(component), component.machines
    if repairs.empty or machines.empty or component.as_of is None:
        return None
    names = [name for name in machines.columns if name not in MACHINE_COLUMNS.names]
    return fit_repairs(repairs, machines, names, component.as_of)


def horizons_of(component: Component) -> list[int]:
    return sorted(set(component.settings.decisions.horizons_days))


def no_forecast_note(what: str, status: str) -> Note:
    return Note(status, f"There is no {what}: {WHY_NOT[status]}.")


def ready_table_notes(component: Component) -> list[Note]:
    if component.as_of is not None:
        return []
    message = "A ready table has no dates, so its censored lives are taken to be in service."
    if component.settings.time_scale == "days":
        message += " If its ages are not days, set `time_scale` and `usage_per_day`."
    return [Note("ready_table", message)]


def rows_of(table: Table, rows: Sequence[Mapping[str, object]]) -> pd.DataFrame:
    """What a row leaves out is null."""
    return pd.DataFrame(list(rows), columns=table.names[1:])
