"""Choose the model of a component's life that its failures support."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.families.adequacy import adequacy
from partlife.pipeline.estimators.families.compound import WEIBULL_MIXTURE
from partlife.pipeline.estimators.families.family import (
    FAMILIES,
    GENERALIZED_GAMMA,
    LOG_LOGISTIC,
    LOG_NORMAL,
    WEIBULL,
    Family,
)
from partlife.pipeline.estimators.families.fit import Fit, best_fit, fit_family
from partlife.pipeline.estimators.families.grouped import Model
from partlife.pipeline.estimators.families.influence import Decisive, decisive_life
from partlife.pipeline.estimators.families.mixture import MixtureFit, evident_mixture
from partlife.pipeline.estimators.families.posterior import (
    Estimate,
    Posterior,
    Reading,
    averaged,
    mean_life,
    normal_posterior,
    weibull_shape,
    weighed,
)
from partlife.pipeline.estimators.hazards.hazard_shape import UNDETERMINED, Shape
from partlife.pipeline.estimators.modes import Modes, fit_modes
from partlife.pipeline.estimators.risk_sets import risk_table
from partlife.pipeline.lives import Lives

# Before the data. The Weibull holds the exponential, and is what most parts are found to follow.
FAMILY_CHANCES = {WEIBULL: 0.5, LOG_NORMAL: 0.25, LOG_LOGISTIC: 0.25}
# A family must beat another's AIC by this much to take its place.
CLEARLY_BETTER_AIC = 4.0
# With fewer failures the generalized gamma's third parameter follows the noise.
FAILURES_FOR_SKEW = 50


@dataclass(frozen=True, eq=False)
class CompoundLife:
    """A mixture, or failure modes combined, at its estimates.

    wearing: which of its parts has the best claim to wear out, in words; `shape` is that part's.
    """

    name: str
    model: Model
    working: Floats
    wearing: str
    shape: Estimate | None

    @property
    def mttf(self) -> float:
        return float(self.model.mean(self.working))

    def survival(self, age: ArrayLike) -> Floats:
        return np.exp(self.model.log_survival(age, self.working))

    def quantile(self, survival: ArrayLike) -> Floats:
        return self.model.quantile(survival, self.working)


@dataclass(frozen=True, eq=False)
class Belief:
    """The model that gives the estimates, and the posteriors that together give the limits."""

    method: str
    model: Model
    working: Floats
    posteriors: list[Posterior]

    def at_peak(self, read: Reading) -> float:
        return float(read(self.model, self.working))

    def service_to(self, age: float) -> float:
        """The area under the model's survival up to that age."""
        ages = age * np.linspace(0, 1, 101) ** 2
        return float(np.trapezoid(np.exp(self.model.log_survival(ages, self.working)), ages))

    def figure(self, read: Reading) -> Estimate:
        posteriors = self.posteriors
        if read is mean_life and self.model is not LOG_LOGISTIC:
            # The log-logistic often has no mean, so any chance of it would leave no upper limit.
            posteriors = [each for each in posteriors if each.model is not LOG_LOGISTIC]
        estimate, (_, lower, upper) = self.at_peak(read), averaged(posteriors, read)
        return Estimate(estimate, min(lower, estimate), max(upper, estimate))


@dataclass(frozen=True, eq=False)
class Life:
    """What can be said of these lives. Each part is worked out when it is first asked for.

    labels: each life's failure mode. origin: numbers the lives that share a start.
    assumed_shape: the Weibull shape to use where the lives cannot give one.
    """

    recorded: Lives
    labels: pd.Series | None = None
    assumed_shape: float | None = None
    origin: Ints | None = None
    _fits: dict[Family, Fit] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def lives(self) -> Lives:
        return self.recorded.unrounded()

    def fit(self, family: Family) -> Fit:
        if family not in self._fits:
            self._fits[family] = fit_family(self.lives, family)
        return self._fits[family]

    @property
    def weibull(self) -> Fit:
        return self.fit(WEIBULL)

    @cached_property
    def candidates(self) -> list[Fit]:
        """The families that have a fit, among those that these many failures can tell apart."""
        skew = self.lives.failures >= FAILURES_FOR_SKEW
        fits = (self.fit(each) for each in FAMILIES if skew or each is not GENERALIZED_GAMMA)
        return [fit for fit in fits if fit.ok]

    @cached_property
    def shape(self) -> Estimate | None:
        """The Weibull's, with limits that hold however few have failed."""
        if not self.weibull.ok:
            return None
        limits = self.weibull.posterior.figure(weibull_shape)
        return limits._replace(estimate=self.weibull.estimates["shape"])

    @cached_property
    def reach(self) -> float:
        """The greatest age at which more than a life or two were at risk."""
        return risk_table(self.lives).reach

    @cached_property
    def decisive(self) -> Decisive | None:
        return decisive_life(self.lives, self.weibull, self.origin)

    @cached_property
    def modes(self) -> Modes | None:
        return None if self.labels is None else fit_modes(self.lives, self.labels)

    @cached_property
    def mixture(self) -> MixtureFit | None:
        if self.modes and self.modes.shapes_differ:
            return None
        return evident_mixture(self.lives, self.candidates)

    @cached_property
    def compound(self) -> CompoundLife | None:
        if mixture := self.mixture:
            shape = mixture.populations[-1].shape if mixture.model is WEIBULL_MIXTURE else None
            who = "the longer-lived population"
            return CompoundLife(mixture.model.name, mixture.model, mixture.working, who, shape)
        if (modes := self.modes) and modes.shapes_differ:
            mode = max(modes.modes, key=lambda mode: mode.shape.lower if mode.shape else 0)
            who = f"the mode `{mode.name}`"
            return CompoundLife("failure_modes", modes.model, modes.working, who, mode.shape)
        return None

    @cached_property
    def rival(self) -> Fit | None:
        """The best family, if it is clearly better than the Weibull."""
        best = best_fit(self.candidates)
        return best if best and best.aic < self.weibull.aic - CLEARLY_BETTER_AIC else None

    @cached_property
    def adequate(self) -> bool:
        """False if the best model fails its test against the lives."""
        if self.compound:
            test = adequacy(self.lives, self.compound.model, self.compound.working)
        else:
            best = best_fit(self.candidates)
            test = adequacy(self.lives, best.family, best.working) if best else None
        return test is None or test.adequate

    @property
    def wears_out(self) -> bool:
        shape = self.compound.shape if self.compound else self.shape
        return shape is not None and shape.lower > 1

    def agreed_shape(self, drawn: Shape) -> Shape:
        """The spline's shape, but `increasing` only where a fit shows the wear-out too.

        Where the spline cannot tell, the Weibull may: it needs fewer failures.
        """
        if drawn.name == "increasing" and not self.wears_out:
            return UNDETERMINED
        if drawn == UNDETERMINED and self.shape and not self.compound:
            if self.shape.lower > 1:
                return Shape("increasing")
            if self.shape.upper < 1:
                return Shape("decaying")
        return drawn

    @cached_property
    def belief(self) -> Belief | None:
        """None if no shape can be fitted."""
        if compound := self.compound:
            if mixture := self.mixture:
                posterior = normal_posterior(mixture.model, mixture.working, mixture.covariance)
            else:
                assert self.modes
                posterior = self.modes.posterior()
            return Belief(compound.name, compound.model, compound.working, [posterior])
        fits = [fit for fit in self.candidates if fit.family in FAMILY_CHANCES]
        # With delayed entry the Weibull can lack a peak that the others have, on many failures.
        if not (self.weibull.ok or (fits and self.lives.entry.any())):
            return None
        best, skewed = min(fits, key=lambda fit: fit.aic), self.rival
        if (
            skewed
            and skewed.family is GENERALIZED_GAMMA
            and skewed.aic < best.aic - CLEARLY_BETTER_AIC
        ):
            return Belief(skewed.family.name, skewed.family, skewed.working, [skewed.posterior])
        if self.weibull.aic <= best.aic + CLEARLY_BETTER_AIC:
            best = self.weibull
        chances = [FAMILY_CHANCES[fit.family] for fit in fits]
        posteriors = weighed([fit.posterior for fit in fits], chances)
        return Belief(best.family.name, best.family, best.working, posteriors)
