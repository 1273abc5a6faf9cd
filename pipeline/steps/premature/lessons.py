"""What the components' findings teach each other. It is worked out once, for the whole fleet."""

from collections.abc import Callable
from contextlib import suppress

import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.premature.assessment import Assessment, assess
from partlife.pipeline.premature.evidence import FINDINGS
from partlife.pipeline.premature.learning import pooled
from partlife.pipeline.steps.premature.circumstances import inquiry_of
from partlife.pipeline.steps.premature.evidence import Case
from partlife.pipeline.steps.step import Component

# Every read of the exports assesses the teachers, so only the best inspected serve: as many as
# it takes to gather this many findings.
ENOUGH_FINDINGS, MAX_TEACHERS = 150, 12


def shared_lessons(
    lives: pa.Table, load: Callable[[str], Component]
) -> dict[str, dict[str, float]]:
    """By component, from the findings of the others alone. `lives` is the `lifetimes` table."""
    names = lives["component"].unique().to_pylist()
    teachers = {}
    for name in _best_inspected(lives) if len(names) > 1 else []:
        # One component must not stop the fleet. Its own step will meet the error, and report it.
        with suppress(Exception):
            component = load(name)
            found = assess(inquiry_of(component, Case.of(component, covariates=False)))
            if isinstance(found, Assessment):
                teachers[name] = found.learned
    common = pooled(list(teachers.values()))
    lessons = dict.fromkeys(names, common)
    for name in teachers:
        lessons[name] = pooled([each for other, each in teachers.items() if other != name])
    return {name: taught for name, taught in lessons.items() if taught}


def _best_inspected(lives: pa.Table) -> list[str]:
    settled = pc.field("modelled") & pc.field("event") & pc.field("finding").is_valid()
    inspected = lives.select(["component", "modelled", "event", "finding", "count"]).filter(settled)
    if not len(inspected):
        return []
    counts = inspected.to_pandas().pivot_table("count", "component", "finding", aggfunc="sum")
    both = counts.reindex(columns=list(FINDINGS)).dropna().sum(axis=1).nlargest(MAX_TEACHERS)
    return list(both.index[both.cumsum() - both < ENOUGH_FINDINGS])
