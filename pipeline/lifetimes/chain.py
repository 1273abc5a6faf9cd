"""Lay each part's lives end to end: which event starts each, and which ends it."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.records.cells.columns import lookup, ranks
from partlife.pipeline.records.sources.machines import carriers
from partlife.pipeline.settings.project import Settings


@dataclass(frozen=True, eq=False)
class Chain:
    """One row for each life, by component, machine, position and number.

    component, position: indices into `components` and `positions`; -1 for no position.
    machine: a row of the machines.
    opening, closing: the events at its ends; -1 for a first life, and for a last.
    """

    components: pa.Array
    positions: pa.Array
    component: Ints
    machine: Ints
    position: Ints
    number: Ints
    opening: Ints
    closing: Ints


def chain_lives(events: pa.Table, machines: pa.Table, settings: Settings) -> Chain:
    """Both tables are sorted, as in `Records`.

    A machine that carries a component carries it in every position that any event names.
    """
    component, components = ranks(events["component"])
    position, positions = ranks(events["position"])
    machine = lookup(events["machine_id"], machines["machine_id"])
    shape = (len(components), len(machines), len(positions) + 1)
    renewed = np.ravel_multi_index((component, machine, position + 1), shape)

    bounds = np.searchsorted(component, np.arange(len(components) + 1))
    slots, total = [], len(events)
    for code, name in enumerate(components.to_pylist()):
        fleet = np.flatnonzero(carriers(machines, settings.facts(name).fitted_to))
        places = np.unique(position[bounds[code] : bounds[code + 1]]) + 1
        total += len(fleet) * len(places)
        _check_size(total, settings)
        slots.append(np.ravel_multi_index((code, fleet[:, None], places), shape).ravel())
    parts = np.concatenate(slots)

    first_event = np.searchsorted(renewed, parts)
    lives = np.diff(first_event, append=len(events)) + 1
    part = np.repeat(np.arange(len(parts)), lives)
    # Each part before this one has one life more than it has events.
    closing = np.arange(len(part)) - part
    number = closing - first_event[part] + 1
    component, machine, position = (index[part] for index in np.unravel_index(parts, shape))
    return Chain(
        components,
        positions,
        component,
        machine,
        position - 1,
        number,
        opening=np.where(number > 1, closing - 1, -1),
        closing=np.where(number < lives[part], closing, -1),
    )


def _check_size(lives: int, settings: Settings) -> None:
    if lives > settings.limits.lives:
        raise InputError(
            f"The machines, components and positions make over {settings.limits.lives:,} lives, "
            "the limit `lives` in [limits]. Check the mapping of `component` and `position`, say "
            "with `fitted_to` which machines carry what, or raise the limit."
        )
