"""Lay each part's lives end to end: which event starts each, and which ends it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.records.cells.columns import floats, lookup, present, ranks
from partlife.pipeline.records.reconcile.size import check_lives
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

    def last_of(self, events: pa.Table, machines: pa.Table, start: Floats, end: Floats) -> Ints:
        """For each life, the last of these events from `start` to `end`, or -1.

        An event with no position is about every position.
        """
        found, latest = np.full(len(start), -1), np.full(len(start), -np.inf)
        if len(events) == 0:
            return found
        component = lookup(events["component"], self.components)
        unit = component * len(machines) + lookup(events["machine_id"], machines["machine_id"])
        positioned = np.isin(component, self.component[self.position >= 0])
        position = np.where(positioned, lookup(events["position"], self.positions), -1)
        # A position that no life has must not pass for none.
        position[positioned & (position < 0) & present(events["position"])] = len(self.positions)
        width, date = len(self.positions) + 2, floats(events["date"])
        # Complex numbers sort by their real part first: by part, then by date.
        keys = unit * width + position + 1j * date
        order = np.argsort(keys, kind="stable")
        own = (self.component * len(machines) + self.machine) * width
        for part in (own - 1, own + self.position):
            at = np.searchsorted(keys[order], part + 1j * end, side="right") - 1
            row = order[at]
            later = (at >= 0) & (keys[row].real == part) & ~(date[row] < np.fmax(start, latest))
            found, latest = np.where(later, row, found), np.where(later, date[row], latest)
        return found


def chain_lives(
    events: pa.Table, components: pa.Array, machines: pa.Table, settings: Settings
) -> Chain:
    """`events` are the renewals. All three are sorted, as in `Records`.

    A machine that carries a component carries it in every position that any event names.
    """
    component = lookup(events["component"], components)
    position, positions = ranks(events["position"])
    machine = lookup(events["machine_id"], machines["machine_id"])
    shape = (len(components), len(machines), len(positions) + 1)
    renewed = np.ravel_multi_index((component, machine, position + 1), shape)

    bounds = np.searchsorted(component, np.arange(len(components) + 1))
    fitted_to = [settings.facts(name).fitted_to for name in components.to_pylist()]
    places = [
        np.unique(position[start:stop]) + 1 if stop > start else np.zeros(1, np.int64)
        for start, stop in pairwise(bounds)
    ]
    sizes = (int(carriers(machines, rule).sum()) for rule in fitted_to)
    total = sum(size * len(each) for size, each in zip(sizes, places, strict=True))
    check_lives(total + len(events), len(events), settings)
    fleets = (np.flatnonzero(carriers(machines, rule)) for rule in fitted_to)
    parts = np.concatenate(
        [
            np.ravel_multi_index((code, fleet[:, None], places[code]), shape).ravel()
            for code, fleet in enumerate(fleets)
        ]
    )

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
