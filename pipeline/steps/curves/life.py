"""The model of a component's life, which several steps share."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Ints
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.steps.step import Component

_LIVES: WeakKeyDictionary[Component, Life] = WeakKeyDictionary()


def life_of(component: Component) -> Life:
    """Kept for as long as the component is, so that each fit is made once."""
    if component not in _LIVES:
        rows, shape = component.time_to_event, component.settings.facts.shape
        _LIVES[component] = Life(component.lives, rows.get("failure_mode"), shape, _origins(rows))
    return _LIVES[component]


def _origins(rows: pd.DataFrame) -> Ints:
    """Parts that were fitted to one machine at one moment share a number."""
    machine, start = (pd.factorize(rows[name])[0] for name in ("machine_id", "start_clock"))
    shared = machine * (start.max(initial=0) + 1) + start
    own = np.where((machine < 0) | (start < 0), -1 - np.arange(len(rows)), shared)
    return np.unique(own, return_inverse=True)[1]
