"""The step that has lifelines check our estimators on a component's own lives."""

import pandas as pd

from partlife.pipeline.models.second_opinion import MIN_FAILURES, second_opinions
from partlife.pipeline.steps.models.covariates import sample_at_entry
from partlife.pipeline.steps.step import Component, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables.models import SECOND_OPINIONS


def _second_opinions(component: Component, _: Tables) -> StepResult:
    if component.lives.failures < MIN_FAILURES:
        return StepResult()
    opinions = list(second_opinions(sample_at_entry(component), component.settings.seed))
    return StepResult(
        {SECOND_OPINIONS.name: pd.DataFrame(map(vars, opinions))},
        {f"lifelines_on_{opinion.estimator}": opinion.status for opinion in opinions},
    )


SECOND_OPINIONS_STEP = Step(
    "second_opinions",
    "models",
    "Whether lifelines gives the same Kaplan-Meier, Weibull and Cox fits on a sample of the lives.",
    _second_opinions,
    (SECOND_OPINIONS,),
    (TIME_TO_EVENT_STEP,),
)
