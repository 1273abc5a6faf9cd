"""How a rate that rests on a handful of replacements may change as the fleet grows older."""

import numpy as np
from scipy.special import softmax

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.decisions.service import History, Parts, Stratum

# Before the data, a Weibull shape is log-normal about 1, and 95% likely to be from 0.4 to 2.7.
_ERRORS = np.linspace(-3, 3, 13)
_SHAPES = np.exp(0.5 * _ERRORS)[:, None]
# Ages, as multiples of the oldest observed, outside which the hazard is held level.
_YOUNGEST, _OLDEST = 1e-3, 2.0


def ageing_ratio(history: History, parts: Parts, days: float) -> float:
    """The coming rate of replacement over the past one, averaged over the Weibull shape k.

    With the scale integrated out, k's likelihood is the product of h(age) / H over the
    replacements, where H is the hazard that all lives have accrued. The coming rate is in
    proportion to the hazard that the parts in service will accrue, over H.
    """
    coming_exposure = days * float(parts.count @ parts.usage)
    if not (history.oldest > 0 and coming_exposure > 0):
        return 1.0
    unit = history.oldest
    # With so few events, a part that was found failed adds little exposure wherever it failed.
    lived = (history.lower + history.exit) / 2
    past = _accrued(history.entry / unit, lived / unit, history.stratum) @ history.count
    end = parts.age + days * parts.usage
    coming = _accrued(parts.age / unit, end / unit, parts.stratum) @ parts.count
    ended = history.failed | history.preventive
    lower, upper = history.lower[ended] / unit, history.exit[ended] / unit
    hazards = _hazard(upper, _shapes(history.stratum[ended]))
    within = _accrued(lower, upper, history.stratum[ended])
    np.divide(within, upper - lower, out=hazards, where=lower < upper)
    log_likelihood = np.log(hazards / past[:, None]) @ history.count[ended]
    chances = softmax(log_likelihood - _ERRORS**2 / 2)
    return float(chances @ (coming / past)) * history.exposure / coming_exposure


def _shapes(stratum: Ints) -> Floats:
    """A row for each shape, and a column for each part."""
    return np.where(stratum == Stratum.UNKNOWN_AGE.value, 1.0, _SHAPES)


def _hazard(age: Floats, shapes: Floats) -> Floats:
    """k age^(k - 1)."""
    hazard: Floats = shapes * np.exp((shapes - 1) * np.log(age.clip(_YOUNGEST, _OLDEST)))
    return hazard


def _accrued(start: Floats, end: Floats, stratum: Ints) -> Floats:
    shapes, ages = _shapes(stratum), np.array([start, end])[:, None]
    hazards, within = _hazard(ages, shapes), ages.clip(_YOUNGEST, _OLDEST)
    totals = hazards * (within / shapes + (ages - within))
    # A stretch too short to show in the difference still accrues its hazard.
    brief = end - start < 1e-6 * _YOUNGEST + 1e-6 * end
    accrued: Floats = np.where(brief, hazards[1] * (end - start), totals[1] - totals[0])
    return accrued
