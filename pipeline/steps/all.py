"""The steps of every component, each after those that it needs. The last needs all the others."""

from partlife.pipeline.steps.curves import all as curves
from partlife.pipeline.steps.decisions import all as decisions
from partlife.pipeline.steps.models import all as models
from partlife.pipeline.steps.plots import plots_step
from partlife.pipeline.steps.premature import all as premature
from partlife.pipeline.steps.repairs.summary import REPAIR_SUMMARY_STEP
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP

_ANALYSES = (*curves.STEPS, REPAIR_SUMMARY_STEP, *models.STEPS, *premature.STEPS, *decisions.STEPS)

STEPS = (TIME_TO_EVENT_STEP, *_ANALYSES, plots_step(_ANALYSES))
