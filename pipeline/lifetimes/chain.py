"""Lay each part's lives end to end: which event starts each, and which ends it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.records.cells.columns import floats, lookup, present, ranks
from partlife.pipeline.records.reconcile.size import check_lives
from partlife.pipeline.records.sources.machines import carriers
from partlife.pipeline.settings.project import Settings

# So many lives are worked on at once: their arrays stay in the processor's cache.
BLOCK = 100_000


@dataclass(frozen=True, eq=False)
class Chain:
    """One row for each life of some components, by component, machine, position and number.

    component, position: indices into `components` and `positions`; -1 for no position.
    machine: a row of the machines.
    opening, closing: the rows of `renewals` at its ends; -1 for a first life, and for a last.
    """

    renewals: pa.Table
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


def chains(
    renewals: pa.Table, components: pa.Array, machines: pa.Table, settings: Settings, split: bool
) -> Iterator[Chain]:
    """All three are sorted, as in `Records`. With `split`, a chain has few components.

    A machine that carries a component carries it in every position that any event names.
    """
    component = lookup(renewals["component"], components)
    position, positions = ranks(renewals["position"])
    machine = lookup(renewals["machine_id"], machines["machine_id"])
    shape = (len(components), len(machines), len(positions) + 1)
    renewed = np.ravel_multi_index((component, machine, position + 1), shape)
    bounds = np.searchsorted(component, np.arange(len(components) + 1))
    places = [
        np.flatnonzero(np.bincount(position[start:stop] + 1 if stop > start else [0]))
        for start, stop in pairwise(bounds)
    ]
    del component, position, machine
    fitted_to = [settings.facts(name).fitted_to for name in components.to_pylist()]
    fleets = [carriers(machines, rule).sum() for rule in fitted_to]
    sizes = np.multiply(fleets, list(map(len, places))) + np.diff(bounds)
    check_lives(int(sizes.sum()), len(renewals), settings)

    for first, last in _blocks(sizes.tolist(), BLOCK if split else np.inf):
        rows = slice(bounds[first], bounds[last])
        parts = np.concatenate(
            [
                np.ravel_multi_index(
                    (
                        code,
                        np.flatnonzero(carriers(machines, fitted_to[code]))[:, None],
                        places[code],
                    ),
                    shape,
                ).ravel()
                for code in range(first, last)
            ]
        )
        first_event = np.searchsorted(renewed[rows], parts)
        lives = np.diff(first_event, append=len(renewed[rows])) + 1
        part = np.repeat(np.arange(len(parts)), lives)
        # Each part before this one has one life more than it has events.
        closing = np.arange(len(part)) - part
        number = closing - first_event[part] + 1
        opening = closing - 1
        ends = np.cumsum(lives)
        opening[ends - lives] = closing[ends - 1] = -1
        component, machine, position = np.unravel_index(parts, shape)
        yield Chain(
            renewals[rows],
            components,
            positions,
            component[part],
            machine[part],
            (position - 1)[part],
            number,
            opening,
            closing,
        )


def _blocks(sizes: Sequence[int], most: float) -> Iterator[tuple[int, int]]:
    """Runs of components with at most so many lives, or of one that has more."""
    first = held = 0
    for index, size in enumerate(sizes):
        if held and held + size > most:
            yield first, index
            first, held = index, 0
        held += size
    yield first, len(sizes)
