"""What the steps that forecast share: the parts in service, and why there may be no forecast."""

from collections.abc import Mapping, Sequence

import pandas as pd

from partlife.pipeline.decisions.service import Service, build_service
from partlife.pipeline.steps.step import Component, Note
from partlife.pipeline.store.schema import Table

_WHY_NOT = {
    "no_lives": "no part was watched for any length of time",
    "no_failures": "no part failed during a known period of service, so there is no rate to go by",
    "no_parts_in_service": "no part is in service",
    "no_usage_rate": "nothing shows how fast parts age; add readings, or state `usage_per_day`",
    "lives_too_short": "new parts seem to end at once; look for duplicate records",
}


def service_of(component: Component) -> Service:
    return build_service(
        component.lifetimes, component.covariate_names, component.settings.log_start
    )


def horizons_of(component: Component) -> list[int]:
    return sorted(set(component.settings.decisions.horizons_days))


def no_forecast_note(what: str, status: str) -> Note:
    return Note(status, f"There is no {what}: {_WHY_NOT[status]}.")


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
