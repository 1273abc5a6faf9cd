"""Whether the evidence supports a planned replacement age, in words that an engineer can check."""

from dataclasses import dataclass

from partlife.pipeline.decisions.policy import AgeReplacement, Optimum
from partlife.pipeline.estimators.families.fit import Fit

# Hazards that rise for a while can pass for wear-out in a Weibull fit.
_FALLS_AGAIN = ("gamma_shaped", "oscillating")


@dataclass(frozen=True)
class Costs:
    failure: float
    planned: float

    def under(self, life: Fit) -> AgeReplacement:
        return AgeReplacement(life, self.failure, self.planned)


@dataclass(frozen=True)
class Advice:
    """policy: None if only the costs are wanting. life: the model that the advice rests on."""

    policy: str | None
    life: Fit
    reason: str
    optimum: Optimum | None = None


def advise(
    weibull: Fit,
    costs: Costs | None,
    *,
    corrected: Fit | None = None,
    rival: Fit | None = None,
    hazard_shape: str | None = None,
) -> Advice:
    """Plan replacements only on wear-out that is established, and only where they pay.

    `corrected` is the Weibull that allows for premature replacements, and takes its place.
    `rival` is a family that fits the records clearly better than the Weibull: it must agree.
    """
    life = corrected or rival or weibull
    judged = corrected or weibull
    lower, upper = judged.limits["shape"]
    shape = f"the Weibull shape is {judged.estimates['shape']:.2f} ({lower:.2f} to {upper:.2f})"

    def run_to_failure(reason: str, model: Fit = life) -> Advice:
        return Advice("run_to_failure", model, reason)

    if lower <= 1:
        reason = f"Wear-out is not established: {shape}."
        if hazard_shape == "bathtub":
            reason += " Early failures hide a rise at great ages; look again once they are cured."
        return run_to_failure(reason, judged)
    if hazard_shape in _FALLS_AGAIN:
        return run_to_failure("Wear-out is not established: the hazard rises, but falls again.")
    if costs is None:
        reason = f"It wears out: {shape}. State `failure_cost` and `planned_cost` to get an age."
        return Advice(None, life, reason)
    if costs.planned >= costs.failure:
        return run_to_failure("A planned replacement costs no less than a failure.")
    if rival and not costs.under(rival).optimum():
        reason = f"No planned age pays under the {rival.family.title}, which fits best."
        return run_to_failure(reason, rival)
    optimum = costs.under(life).optimum()
    if optimum is None:
        return run_to_failure(f"It wears out, but too slowly for a planned age to pay: {shape}.")
    return Advice("replace_at_age", life, f"It wears out: {shape}.", optimum)
