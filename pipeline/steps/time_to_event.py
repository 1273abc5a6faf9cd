"""The step that every other follows."""

from partlife.pipeline.steps.step import Component, Frames, Note, Step, StepResult, Tables
from partlife.pipeline.store.tables.fleet import TIME_TO_EVENT


def _time_to_event(component: Component, _: Tables) -> StepResult:
    lives = component.lives
    total = round(lives.count.sum())
    notes = () if total else (Note("no_lives", "None of this component's lives can be modelled."),)
    name, stored = TIME_TO_EVENT.name, component.stored_time_to_event
    return StepResult(
        {name: component.time_to_event} if stored is None else Frames({name: stored}),
        {
            "lives": total,
            "failures": round(lives.failures),
            "censored_share": 1 - lives.failures / total if total else None,
            "delayed_entries": round(lives.count[lives.entry > 0].sum()),
            "lives_set_aside": component.all_lives - len(lives),
        },
        notes,
    )


TIME_TO_EVENT_STEP = Step(
    "time_to_event",
    "lives",
    "The component's modelled lives: age at entry, age at exit, whether it failed, and covariates.",
    _time_to_event,
    (TIME_TO_EVENT,),
)
