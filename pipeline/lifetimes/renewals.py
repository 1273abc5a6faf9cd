"""The events that end one life and start the next."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.fleet import DataWarning
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import (
    distinct,
    integers,
    only,
    order_by,
    present,
    replaced,
    run_starts,
)
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.layout import TEXT, detail, renews
from partlife.pipeline.records.reconcile.merging import part_codes
from partlife.pipeline.store.coded import plain

# A component has a line of lives in each position if this share of its renewals state one.
POSITIONED = 0.75


def renewals_in(events: pa.Table) -> tuple[pa.Table, list[DataWarning]]:
    """Sorted by part and date, as the events are. Only texts leave anything to decide."""
    renewals = only(events, renews(events))
    if not present(detail(renewals, "placed_by")).any():
        return renewals, []
    component, names = distinct(renewals["component"])
    stated = present(renewals["position"])
    positioned = (np.bincount(component, stated) >= POSITIONED * np.bincount(component))[component]
    warnings = _warnings(names, component, stated & ~positioned, ~stated & positioned)
    position = pc.if_else(positioned, plain(renewals["position"]), pa.scalar(None, TEXT))
    renewals = replaced(renewals, "position", position).filter(stated | ~positioned)
    if len(renewals) == 0:
        return renewals, warnings
    part, date = part_codes(renewals), integers(renewals["date"])
    order = order_by(part, date, integers(renewals["kind"]), np.arange(len(renewals)))
    # Two jobs of one day on "hose" are on two hoses. They are not a life of no length.
    again = ~run_starts(part[order], date[order]) & present(detail(renewals, "placed_by"))[order]
    return renewals.take(order[~again]), warnings


def _warnings(names: pa.Array, component: Ints, pooled: Flags, lost: Flags) -> list[DataWarning]:
    def named(where: Flags) -> str:
        codes = np.unique(component[where])
        return listed(
            names.take(codes[np.argsort(-np.bincount(component[where])[codes])]).to_pylist()
        )

    warnings = []
    if pooled.any():
        message = (
            f"Only some replacements of {named(pooled)} state a position, so each machine counts "
            "as having one. Where it has several, a life is the time between replacements of any."
        )
        warnings.append(DataWarning("unstated_positions", message))
    if lost.any():
        message = (
            f"No position is stated in {counted(lost.sum(), 'replacement')} of {named(lost)}, "
            "unlike most. They count as events but end no life, so lives look somewhat longer."
        )
        warnings.append(DataWarning("unstated_positions", message))
    return warnings
