"""A component's lives with their covariates, fixed and from readings, as the models take them."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.design import with_sound_references
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.inference import machine_numbers
from partlife.pipeline.models.readings import Readings
from partlife.pipeline.models.rough import Spread
from partlife.pipeline.steps.step import Component

_SAMPLES: WeakKeyDictionary[Component, Sample] = WeakKeyDictionary()


def has_covariates(component: Component) -> bool:
    return bool(component.covariate_names) or not component.readings.empty


def sample_at_entry(component: Component) -> Sample:
    """A row for each life, with the readings that were known when it came under observation."""
    if component not in _SAMPLES:
        covariates = component.covariates
        if not component.readings.empty:
            covariates = _beside(covariates, _readings(component).at_entry(component.lives))
        machines = machine_numbers(component.time_to_event["machine_id"])
        _SAMPLES[component] = _sample(component.lives, covariates, machines)
    return _SAMPLES[component]


def sample_over_time(
    component: Component, at_entry: Sample, spread: Spread
) -> tuple[Sample, Floats]:
    """A row for each stretch between readings, and each row's share of its life."""
    pieces = _readings(component, spread.rows).split(spread.lives)
    rows = spread.rows[pieces.rows]
    covariates = component.covariates.iloc[rows].reset_index(drop=True)
    sample = _sample(pieces.lives, _beside(covariates, pieces.values), at_entry.machines[rows])
    return sample, 1 / np.bincount(pieces.rows)[pieces.rows]


def _sample(lives: Lives, covariates: pd.DataFrame, machines: Ints) -> Sample:
    return Sample(lives, with_sound_references(covariates, lives.count * lives.event), machines)


def _beside(fixed: pd.DataFrame, read: pd.DataFrame) -> pd.DataFrame:
    """A reading that shares a fixed covariate's name gets its own, so that neither is lost."""
    return fixed.join(read, rsuffix=" (reading)")


def _readings(component: Component, rows: Ints | None = None) -> Readings:
    lives = component.time_to_event if rows is None else component.time_to_event.iloc[rows]
    start = lives["start_clock"].to_numpy(np.float64, na_value=np.nan)
    return Readings(component.readings, lives["machine_id"], start)
