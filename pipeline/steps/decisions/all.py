"""This subject's steps, each after those that it needs."""

from partlife.pipeline.steps.decisions.adoption import POLICY_DEMAND_STEP
from partlife.pipeline.steps.decisions.policy import REPLACEMENT_POLICY_STEP
from partlife.pipeline.steps.decisions.risk import RISK_RANKING_STEP
from partlife.pipeline.steps.decisions.spares import SPARES_FORECAST_STEP

STEPS = (RISK_RANKING_STEP, SPARES_FORECAST_STEP, REPLACEMENT_POLICY_STEP, POLICY_DEMAND_STEP)
