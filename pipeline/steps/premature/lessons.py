"""What the components' findings teach each other. It is worked out once, for the whole fleet."""

from collections.abc import Callable

import pyarrow as pa
import pyarrow.compute as pc

from partlife.pipeline.premature.assessment import Assessment, assess
from partlife.pipeline.premature.evidence import FINDINGS
from partlife.pipeline.premature.learning import pooled
from partlife.pipeline.premature.scores import MIN_OF_EACH
from partlife.pipeline.steps.premature.circumstances import inquiry_of
from partlife.pipeline.steps.premature.evidence import Case
from partlife.pipeline.steps.step import Component

# Every read of the exports assesses the teachers, so only those with the most findings serve.
MAX_TEACHERS = 6


def shared_lessons(
    lives: pa.Table, load: Callable[[str], Component]
) -> dict[str, dict[str, float]]:
    """By component, from the findings of the others alone. `lives` is the `lifetimes` table."""
    names = lives["component"].unique().to_pylist()
    teachers = {}
    for name in _best_inspected(lives) if len(names) > 1 else []:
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
    fewer = counts.reindex(columns=list(FINDINGS)).fillna(0).min(axis=1)
    return list(fewer[fewer >= MIN_OF_EACH].nlargest(MAX_TEACHERS).index)
