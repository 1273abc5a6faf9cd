"""What else happened on a machine around each failure, where that can say anything of it."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.fleet import NEARBY, NEARBY_DAYS, Records
from partlife.pipeline.lifetimes.history import kinds_named
from partlife.pipeline.premature.circumstances.bunching import surprise
from partlife.pipeline.records.cells.columns import (
    floats,
    lookup,
    run_starts,
    stacked,
)
from partlife.pipeline.records.layout import DAY, Kind, is_kind
from partlife.pipeline.store.coded import coded, runs

# So many rows on either side of a failure at most, which bounds the size for a busy machine.
NEAREST = 12
# The days after a failure, first and last, in which other work would make a visit or a return.
TELLING = ((0, 0), (1, 4), (1, 7), (1, 14))
# A log-likelihood ratio: half of what the search for premature replacements asks of either.
SURPRISE = 4.0
# In a long log even the few percent by which the window's edges skew chance are a surprise.
LEAST_RATIO = 1.1
# So many rows are paired at once, which bounds the memory.
SLAB = 1 << 17


def nearby(records: Records) -> pa.Table:
    """For each component, in `near`, the rows of others and of none that are near its failures.

    Work that comes only by chance and has no text is left out. It would tell nothing, and each
    such row would make the component stale.
    """
    names = [name for name in NEARBY.names if name in records.events.column_names]
    unplaced = records.unplaced.select(names).sort_by([(name, "ascending") for name in names])
    rows = stacked([records.events.select(names), unplaced])
    spans = runs(records.events["component"])
    components, sizes = list(spans), [span.stop - span.start for span in spans.values()]
    machine, date = lookup(rows["machine_id"], records.machines["machine_id"]), floats(rows["date"])
    order = np.argsort(machine + 1j * date, kind="stable")
    component = np.repeat(np.array([*range(len(sizes)), -1], np.int32), [*sizes, len(unplaced)])
    component, machine, date = component[order], machine[order], date[order]
    failed = is_kind(rows, Kind.FAILURE)[order] & (component >= 0)
    alarm = is_kind(rows, Kind.ALARM)[order]
    told = np.ones(len(sizes), bool)
    if "text" not in names:
        lags = np.zeros((len(sizes), 2 * NEARBY_DAYS + 1), np.int64)
        day = np.floor(date / DAY)
        for own, other in _neighbours(failed, component, machine, date):
            cells = component[own] * lags.shape[1] + (day[other] - day[own]) + NEARBY_DAYS
            np.add.at(lags.ravel(), cells[~alarm[other]].astype(np.int64), 1)
        told = _accompanied(lags)
    found = [np.zeros(0, np.int64)]
    if told.any() or alarm.any():
        for own, other in _neighbours(failed, component, machine, date):
            whose = component[own].astype(np.int64)
            found.append((whose * len(order) + other)[told[whose] | alarm[other]])
    pairs = np.sort(np.concatenate(found))
    near, row = np.divmod(pairs[run_starts(pairs)], len(order))
    return kinds_named(rows.take(order[row])).append_column("near", coded(components, near))


def _neighbours(
    failed: Flags, component: NDArray[np.int32], machine: Ints, date: Floats
) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of a failure and another component's row. The rows are sorted by machine and date."""
    reach = NEARBY_DAYS * DAY
    # Whether the next row is near each.
    goes_on = np.append((machine[1:] == machine[:-1]) & (np.diff(date) <= reach), False)
    for start in range(0, len(date), SLAB):
        first = start + np.flatnonzero(goes_on[start : start + SLAB])
        for step in range(1, NEAREST + 1):
            if len(first) == 0:
                break
            earlier = first.compress(component[first] != component[first + step])
            for own, lead in ((earlier, step), (earlier + step, -step)):
                own = own.compress(failed[own])
                yield own, own + lead
            first = first.compress(goes_on[first + step])
            first = first.compress(date[first + step + 1] - date[first] <= reach)


def _accompanied(counts: Ints) -> Flags:
    """Whether other work comes with or after a component's failures more than at other times.

    counts: of that work, by component and by day from `NEARBY_DAYS` before a failure.
    """
    lags = np.arange(-NEARBY_DAYS, NEARBY_DAYS + 1)
    daily = counts[:, np.abs(lags) > TELLING[-1][1]].mean(axis=1)
    found = np.zeros(len(counts), bool)
    for first, last in TELLING:
        seen = counts[:, (first <= lags) & (lags <= last)].sum(axis=1)
        chance = daily * (last - first + 1) + 0.5
        found |= (seen > LEAST_RATIO * chance) & (surprise(seen, chance) > SURPRISE)
    return found
