"""The steps of every component, each after those that it needs. The last needs all the others."""

from partlife.pipeline.steps.corrected import CORRECTED_ESTIMATES_STEP
from partlife.pipeline.steps.curves import SURVIVAL_CURVES_STEP
from partlife.pipeline.steps.families import PARAMETRIC_FITS_STEP
from partlife.pipeline.steps.hazards import HAZARD_CURVES_STEP
from partlife.pipeline.steps.plots import COMPONENT_PLOTS_STEP
from partlife.pipeline.steps.policy import REPLACEMENT_POLICY_STEP
from partlife.pipeline.steps.premature import PREMATURE_REPLACEMENTS_STEP
from partlife.pipeline.steps.regression import COX_COEFFICIENTS_STEP
from partlife.pipeline.steps.risk import RISK_RANKING_STEP
from partlife.pipeline.steps.scores import MODEL_SCORES_STEP
from partlife.pipeline.steps.spares import SPARES_FORECAST_STEP
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP

STEPS = (
    TIME_TO_EVENT_STEP,
    SURVIVAL_CURVES_STEP,
    PARAMETRIC_FITS_STEP,
    HAZARD_CURVES_STEP,
    COX_COEFFICIENTS_STEP,
    MODEL_SCORES_STEP,
    PREMATURE_REPLACEMENTS_STEP,
    CORRECTED_ESTIMATES_STEP,
    RISK_RANKING_STEP,
    SPARES_FORECAST_STEP,
    REPLACEMENT_POLICY_STEP,
    COMPONENT_PLOTS_STEP,
)
