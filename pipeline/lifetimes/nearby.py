"""What else happened on a machine around each failure, where that can say anything of it."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.special import kl_div

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.fleet import NEARBY, NEARBY_DAYS, Records
from partlife.pipeline.lifetimes.history import kinds_named
from partlife.pipeline.records.cells.columns import (
    floats,
    integers,
    lookup,
    pick,
    run_starts,
    stacked,
    whole,
)
from partlife.pipeline.records.layout import DAY, Kind, is_kind

# So many rows on either side of a failure at most, which bounds the size for a busy machine.
NEAREST = 12
# The days after a failure, first and last, in which other work would make a visit or a return.
TELLING = ((0, 0), (1, 4), (1, 7), (1, 14))
# A log-likelihood ratio: half of what the search for premature replacements asks of either.
SURPRISE = 4.0


def nearby(records: Records) -> pa.Table:
    """For each component, in `near`, the rows of others and of none that are near its failures.

    Work that comes only by chance and has no text is left out. It would tell nothing, and each
    such row would make the component stale.
    """
    names = [name for name in NEARBY.names if name in records.events.column_names]
    unplaced = records.unplaced.select(names).sort_by([(name, "ascending") for name in names])
    rows = stacked([records.events.select(names), unplaced])
    # The events lie component by component.
    runs = pc.run_end_encode(whole(records.events["component"]))
    components, sizes = runs.values, np.diff(integers(runs.run_ends), prepend=0)
    machine, date = lookup(rows["machine_id"], records.machines["machine_id"]), floats(rows["date"])
    order = np.argsort(machine + 1j * date, kind="stable")
    component, date = (
        np.repeat([*range(len(sizes)), -1], [*sizes, len(unplaced)])[order],
        date[order],
    )
    failed = np.flatnonzero(is_kind(rows, Kind.FAILURE)[order] & (component >= 0))
    own, other = _neighbours(failed, component, machine[order], date)
    if "text" not in names:
        work, day = ~is_kind(rows, Kind.ALARM)[order][other], np.floor(date / DAY)
        lag = (day[other] - day[own]).astype(np.int64)
        kept = ~work | _accompanied(component[own][work], lag[work], len(sizes))[component[own]]
        own, other = own[kept], other[kept]
    pairs = np.sort(component[own] * len(order) + other)
    near, row = np.divmod(pairs[run_starts(pairs)], len(order))
    return kinds_named(rows.take(order[row])).append_column("near", pick(components, near))


def _neighbours(failed: Ints, component: Ints, machine: Ints, date: Floats) -> tuple[Ints, Ints]:
    """Pairs of a failure and another component's row. The rows are sorted by machine and date."""
    found = []
    for step in (-1, 1):
        own, other = failed, failed
        for _ in range(NEAREST):
            other = other + step
            within = (other >= 0) & (other < len(date))
            own, other = own[within], other[within]
            within = machine[other] == machine[own]
            within &= np.abs(date[other] - date[own]) <= NEARBY_DAYS * DAY
            own, other = own[within], other[within]
            apart = component[own] != component[other]
            found.append((own[apart], other[apart]))
    own, other = map(np.concatenate, zip(*found, strict=True))
    return own, other


def _accompanied(component: Ints, lag: Ints, components: int) -> Flags:
    """Whether other work comes with or after a component's failures more than at other times."""
    lags = np.arange(-NEARBY_DAYS, NEARBY_DAYS + 1)
    counts = np.bincount(
        component * len(lags) + lag + NEARBY_DAYS, minlength=components * len(lags)
    )
    counts = counts.reshape(components, len(lags))
    daily = counts[:, np.abs(lags) > TELLING[-1][1]].mean(axis=1)
    found = np.zeros(components, bool)
    for first, last in TELLING:
        seen = counts[:, (first <= lags) & (lags <= last)].sum(axis=1)
        chance = daily * (last - first + 1) + 0.5
        found |= (seen > chance) & (kl_div(seen, chance) > SURPRISE)
    return found
