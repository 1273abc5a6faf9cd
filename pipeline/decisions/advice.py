"""Whether the evidence supports a planned replacement age, in words that an engineer can check."""

from dataclasses import dataclass

from partlife.pipeline.decisions.policy import AgeReplacement, LifetimeModel, Optimum
from partlife.pipeline.estimators.families.fit import Fit
from partlife.pipeline.estimators.families.posterior import Estimate
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.estimators.quoted import FAR

# Hazards that rise for a while, or hardly at all, can pass for wear-out in a Weibull fit.
_NO_WEAR_OUT = {
    "gamma_shaped": "the hazard rises, but falls again",
    "oscillating": "the hazard rises, but falls again",
    "constant": "the hazard is about the same at every age",
    "decaying": "the hazard falls with age",
}


@dataclass(frozen=True)
class Costs:
    failure: float
    planned: float

    def under(self, life: LifetimeModel) -> AgeReplacement:
        return AgeReplacement(life, self.failure, self.planned)


@dataclass(frozen=True)
class Advice:
    """policy: None if only the costs are wanting. life: what it rests on, named by `model`."""

    policy: str | None
    life: LifetimeModel
    model: str
    reason: str
    optimum: Optimum | None = None


def advise(
    life: Life, costs: Costs | None, hazard_shape: str | None, corrected: Fit | None = None
) -> Advice:
    """Plan replacements only on wear-out that is established, and only where they pay.

    The life's Weibull must be `ok`. `corrected` is the one that allows for premature replacements:
    it takes the place of every model of the records, and of their hazard.
    """
    model, name, shape, whose = _evidence(life, corrected)

    def run_to_failure(reason: str) -> Advice:
        return Advice("run_to_failure", model, name, reason)

    if shape is None:
        return run_to_failure("Only a weak share of the parts fails, and no new part is safer.")
    told = f"{whose} is {shape.estimate:.2f} ({shape.lower:.2f} to {shape.upper:.2f})"
    if shape.lower <= 1:
        if hazard_shape == "bathtub":
            return run_to_failure(
                "The hazard rises at great ages, but not yet surely enough to outweigh the early"
                f" failures of new parts: {told}."
            )
        if hazard_shape == "increasing":
            return run_to_failure(
                f"The recorded hazard rises, but that of real failures need not: {told}."
            )
        return run_to_failure(f"Wear-out is not established: {told}.")
    waves_explained = life.compound and life.adequate and hazard_shape == "oscillating"
    if hazard_shape in _NO_WEAR_OUT and not (corrected or waves_explained):
        return run_to_failure(f"Wear-out is not established: {_NO_WEAR_OUT[hazard_shape]}.")
    if costs is None:
        reason = f"It wears out: {told}. State `failure_cost` and `planned_cost` to get an age."
        return Advice(None, model, name, reason)
    if costs.planned >= costs.failure:
        return run_to_failure("A planned replacement costs no less than a failure.")
    optimum = costs.under(model).optimum()
    if optimum is None and isinstance(model, Fit) and model is life.rival:
        return run_to_failure(
            f"No planned age pays under the {model.family.title}, which fits best."
        )
    if optimum is None:
        return run_to_failure(f"It wears out, but too slowly for a planned age to pay: {told}.")
    if optimum.age > FAR * life.reach:
        return run_to_failure(
            f"It wears out, but a planned age would lie far past any observed so far: {told}."
        )
    return Advice("replace_at_age", model, name, f"It wears out: {told}.", optimum)


def _evidence(life: Life, corrected: Fit | None) -> tuple[LifetimeModel, str, Estimate | None, str]:
    """The model and its name; the shape that would show wear-out, and whose it is."""
    if corrected:
        shape = Estimate(corrected.estimates["shape"], *corrected.limits["shape"])
        return corrected, "corrected_weibull", shape, "without premature replacements, the shape"
    if compound := life.compound:
        return compound, compound.name, compound.shape, f"the shape of {compound.wearing}"
    fit = life.rival if life.rival and life.wears_out else life.weibull
    return fit, fit.family.name, life.shape, "the Weibull shape"
