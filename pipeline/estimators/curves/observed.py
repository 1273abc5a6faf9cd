"""Figures read from the observed curve, where enough lives stand behind them."""

from dataclasses import dataclass, replace

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.curves.kaplan_meier import (
    LEVEL_TOLERANCE,
    SurvivalCurve,
    kaplan_meier,
)
from partlife.pipeline.estimators.curves.thin_start import ThinStart, thin_start
from partlife.pipeline.estimators.curves.turnbull import TurnbullCurve, turnbull
from partlife.pipeline.estimators.families.posterior import Estimate
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.risk_sets import step_values
from partlife.pipeline.lives import Lives

# A figure can overrule a model's only with this many failures at or before its age.
ENOUGH_FAILURES = 10
# The area under the curve is the mean life once no more than this share is left.
ALL_FAILED = 0.01


@dataclass(frozen=True, eq=False)
class Observed:
    """Kaplan-Meier's curve, or for rough ages Turnbull's, which `falls` then holds.

    lives: at exact ages, with each rough failure divided as Turnbull's curve divides it.
    """

    lives: Lives
    curve: SurvivalCurve
    thin: ThinStart | None
    falls: TurnbullCurve | None

    @property
    def method(self) -> str:
        return "turnbull" if self.falls else "kaplan_meier"

    def age_at(self, failed: float) -> float | None:
        """The age by which this share has failed. A fall is spread evenly over its interval."""
        age = self.curve.b_life(failed)
        if age is None or self.falls is None:
            return age
        ages, survival = self._corners()
        return float(np.interp(failed, 1 - survival, ages))

    def in_thin_tail(self, failed: float) -> bool:
        """Whether the curve gets to this share only once a life or two are left."""
        reached = self.curve.survival <= 1 - failed + LEVEL_TOLERANCE
        return bool(reached.any() and self.curve.time[reached.argmax()] > self.curve.reach)

    @property
    def published(self) -> SurvivalCurve:
        """Greenwood's formula takes ages as known, so for rough ones there are no limits."""
        blank = np.full(len(self.curve.time), np.nan)
        return replace(self.curve, se=blank, lower=blank, upper=blank) if self.falls else self.curve

    def b_life(self, failed: float) -> Estimate | None:
        age, (lower, upper) = self.age_at(failed), self.curve.b_life_limits(failed)
        if age is None or lower is None or not self._supported(self.curve.b_life(failed) or age):
            return None
        lower, upper = self._opening(lower), upper or np.inf
        # Many failures at one age are rounded, and the true age may lie towards a neighbour.
        ages = self.curve.at_failures().time
        if lower >= age:
            lower = float(ages[ages < age].max(initial=0))
        if upper <= age:
            upper = float(ages[ages > age].min(initial=np.inf))
        return Estimate(age, lower, upper)

    def survival(self, age: float) -> Estimate | None:
        if not self._supported(age):
            return None
        curve, value, closing = self.curve, float(self.curve.at(age)), age
        if self.falls:
            value = float(np.interp(age, *self._corners()))
            closing = self.falls.right[self.falls.left < age].max(initial=age)
        lower = np.nan_to_num(step_values(curve.time, curve.lower, closing, before=1.0))
        return Estimate(value, float(lower), float(step_values(curve.time, curve.upper, age, 1.0)))

    def restricted_mean(self, horizon: float) -> Estimate:
        """For rough ages, the limits place each fall at either end of its interval."""
        area, se = self.curve.restricted_mean(horizon)
        doubt = 0.0
        if falls := self.falls:
            widths = np.minimum(falls.right, horizon) - np.minimum(falls.left, horizon)
            doubt = float(widths @ -np.diff(falls.survival, prepend=1.0))
        lower, upper = max(area - doubt - Z * se, 0.0), min(area + Z * se, horizon)
        return Estimate(area - doubt / 2, *((lower, upper) if se else (np.inf, np.inf)))

    def mean(self) -> Estimate | None:
        # Whatever outlives the oldest life is missing from the area, so it takes many lives.
        curve = self.curve
        if curve.survival[-1] > ALL_FAILED or curve.at(curve.reach) > 5 * ALL_FAILED:
            return None
        mean = self.restricted_mean(float(curve.time[-1]))
        return mean if np.isfinite(mean.lower) else None

    def _supported(self, age: float) -> bool:
        failures = self.curve.failures[self.curve.time <= age].sum()
        return bool(age <= self.curve.reach and failures >= ENOUGH_FAILURES)

    def _corners(self) -> tuple[Floats, Floats]:
        assert self.falls
        ages = np.column_stack((self.falls.left, self.falls.right)).ravel()
        return ages, np.append(1.0, np.repeat(self.falls.survival, 2)[:-1])

    def _opening(self, age: float) -> float:
        """The start of the interval whose fall is drawn at this age."""
        falls = self.falls
        return float(step_values(falls.right, falls.left, age, 0.0)) if falls else age


def observed(lives: Lives) -> Observed:
    falls = turnbull(lives) if lives.rough else None
    lives = falls.spread(lives) if falls else lives
    curve = kaplan_meier(lives)
    return Observed(lives, curve, thin_start(lives, curve), falls)
