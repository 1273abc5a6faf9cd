"""This subject's steps, each after those that it needs."""

from partlife.pipeline.steps.premature.corrected import CORRECTED_ESTIMATES_STEP
from partlife.pipeline.steps.premature.replacements import PREMATURE_REPLACEMENTS_STEP

STEPS = (PREMATURE_REPLACEMENTS_STEP, CORRECTED_ESTIMATES_STEP)
