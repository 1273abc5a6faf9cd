"""Parts whose failure only an inspection would reveal."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.fleet import DataWarning, Records
from partlife.pipeline.lifetimes.chain import Chain
from partlife.pipeline.records.cells.columns import floats, lookup, spread
from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.layout import Kind, is_kind
from partlife.pipeline.settings.project import Settings

# If this many failures were all found failed, none shows by itself.
ENOUGH_FOUND = 5


@dataclass(frozen=True, eq=False)
class Inspections:
    """events, component: the inspections of such parts, and which of `components` each is of.
    hidden: for each component, whether its failures stay hidden.
    last_round: for such a component with no `inspection`, when a failure was last found; else NaN.
    """

    components: pa.Array
    machines: pa.Table
    events: pa.Table
    component: Ints
    hidden: Flags
    last_round: Floats

    @classmethod
    def of(cls, components: pa.Array, records: Records, settings: Settings) -> Self:
        events, names = records.events, components.to_pylist()
        stated = [settings.facts(name).hidden_failures for name in names]
        hidden, last_round = np.zeros(len(names), bool), np.full(len(names), np.nan)
        if not any(stated) and events["last_ok"].null_count == len(events):
            return cls(
                components, records.machines, events[:0], np.zeros(0, np.int64), hidden, last_round
            )
        component, date = lookup(events["component"], components), floats(events["date"])
        failed, inspected = is_kind(events, Kind.FAILURE), is_kind(events, Kind.INSPECTION)
        found = failed & (floats(events["last_ok"]) < date)
        failures, finds, visits = (
            np.bincount(component[where], minlength=len(names))
            for where in (failed, found, inspected)
        )
        detected = (finds == failures) & (finds >= ENOUGH_FOUND)
        hidden[:] = [d if s is None else s for s, d in zip(stated, detected, strict=True)]
        unvisited = failed & (hidden & (visits == 0))[component]
        np.fmax.at(last_round, component[unvisited], date[unvisited])
        kept = inspected & hidden[component]
        return cls(
            components, records.machines, events.filter(kept), component[kept], hidden, last_round
        )

    def limit(
        self, chain: Chain, start: Floats, end: Floats, last_ok: Floats, failed: Flags
    ) -> tuple[Floats, Floats]:
        """Each life's end and `last_ok`, as far as inspections have shown it to work."""
        if not self.hidden.any() or len(start) == 0:
            return end, last_ok
        first, last = np.searchsorted(self.component, [chain.component[0], chain.component[-1] + 1])
        events = self.events[first:last]
        hidden, last_round = self.hidden[chain.component], self.last_round[chain.component]
        # The inspection that found the failure did not see the part working.
        seen = chain.last_of(events, self.machines, start, end - failed)
        known = np.fmax(spread(floats(events["date"]), seen, np.nan), start)
        last_ok = np.where(hidden & failed, np.fmax(last_ok, known), last_ok)
        known = np.fmin(np.fmax(known, last_round), end)
        return np.where(hidden & (chain.closing < 0), known, end), last_ok

    @property
    def warnings(self) -> list[DataWarning]:
        if not self.hidden.any():
            return []
        names, warnings = self.components, []
        visited = np.bincount(self.component, minlength=len(names)) > 0
        if (self.hidden & ~visited).any():
            message = (
                f"Failures of {listed(names.filter(self.hidden & ~visited).to_pylist())} show only "
                "at inspections, and the log has none of the parts that passed. These are taken "
                "to have worked until the last day on which a failure was found. Add rows of the "
                "kind `inspection`, or set `hidden_failures = false` for the component."
            )
            warnings.append(DataWarning("hidden_failures", message))
        if visited.any():
            message = (
                f"Failures of {listed(names.filter(visited).to_pylist())} show only at "
                "inspections, so each part is known to work only until its last one."
            )
            warnings.append(DataWarning("inspected_parts", message, "note"))
        return warnings
