"""This subject's steps, each after those that it needs."""

from partlife.pipeline.steps.models.regression import COX_COEFFICIENTS_STEP
from partlife.pipeline.steps.models.scores import MODEL_SCORES_STEP
from partlife.pipeline.steps.models.second_opinion import SECOND_OPINIONS_STEP

STEPS = (COX_COEFFICIENTS_STEP, MODEL_SCORES_STEP, SECOND_OPINIONS_STEP)
