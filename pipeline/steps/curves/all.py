"""This subject's steps, each after those that it needs."""

from partlife.pipeline.steps.curves.estimates import LIFE_ESTIMATES_STEP
from partlife.pipeline.steps.curves.families import PARAMETRIC_FITS_STEP
from partlife.pipeline.steps.curves.hazards import HAZARD_CURVES_STEP
from partlife.pipeline.steps.curves.survival import SURVIVAL_CURVES_STEP

STEPS = (SURVIVAL_CURVES_STEP, PARAMETRIC_FITS_STEP, HAZARD_CURVES_STEP, LIFE_ESTIMATES_STEP)
