"""When each life starts and ends, and how it ends."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.lifetimes.chain import Chain
from partlife.pipeline.lifetimes.classes import Codes, End, first_that_holds
from partlife.pipeline.lifetimes.inspections import Inspections
from partlife.pipeline.records.cells.columns import floats, spread
from partlife.pipeline.records.layout import DAY, Kind, is_kind


@dataclass(frozen=True, eq=False)
class Span:
    """Each life's dates, in microseconds; NaN where there is none.

    start: NaN if unknown. last_ok: only for a part that was found failed.
    maybe_replaced: the start is unknown because the log does not go back to the installation.
    overlapping: its closing event states a start well before the previous life's end.
    """

    start: Floats
    end: Floats
    last_ok: Floats
    end_class: Codes
    maybe_replaced: Flags
    overlapping: Flags


def span_of(
    chain: Chain,
    machines: pa.Table,
    inspections: Inspections,
    watched: tuple[float, float],
    original_parts: bool,
) -> Span:
    """`watched` is `log_start` and `as_of`."""
    (log_start, as_of), events = watched, chain.renewals

    def at_close(name: str) -> Floats:
        if events[name].null_count == len(events):
            return np.full(len(chain.closing), np.nan)
        return spread(floats(events[name]), chain.closing, np.nan)

    first, closed = chain.opening < 0, chain.closing >= 0
    installed = floats(machines["installed"])[chain.machine]
    retired = floats(machines["retired"])[chain.machine]
    renewed = np.where(first, installed, spread(floats(events["date"]), chain.opening, np.nan))
    stated = at_close("started")
    # A first part may be older than its machine; a later one cannot precede its forerunner.
    start = np.where(first & ~np.isnan(stated), stated, np.fmax(renewed, stated))
    maybe_replaced = first & np.isnan(stated) & (installed < log_start) & (not original_parts)
    end = np.where(closed, at_close("date"), np.fmax(np.fmin(retired, as_of), renewed))

    failed = spread(is_kind(events, Kind.FAILURE), chain.closing, False)
    end, last_ok = inspections.limit(chain, start, end, at_close("last_ok"), failed)
    found = failed & (last_ok < end) & (start != end)
    end_class = first_that_holds(
        failed & ~found,
        found & ~(last_ok <= start),
        found,
        closed,
        retired <= as_of,
        otherwise=End.RUNNING,
    )
    return Span(
        np.where(maybe_replaced, np.nan, start),
        end,
        np.where(found, np.maximum(last_ok, start), np.nan),
        end_class,
        maybe_replaced,
        overlapping=~first & (stated <= renewed - DAY),
    )
