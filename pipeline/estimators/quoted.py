"""The one figure to quote for each quantity, with its limits and how far to trust it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.curves.observed import Observed, observed
from partlife.pipeline.estimators.families.posterior import (
    Estimate,
    Reading,
    age_outlived_by,
    mean_life,
    survival_to,
    weibull_shape,
)
from partlife.pipeline.estimators.families.weibayes import weibayes
from partlife.pipeline.estimators.life import FAMILY_CHANCES, Belief, Life
from partlife.pipeline.estimators.risk_sets import AT_RISK_AT_THE_END

B_LIVES = {"b10": 0.1, "median": 0.5}
COLUMNS = ["quantity", "age", "estimate", "lower", "upper", "method", "status"]
# As multiples of the ages observed: where an estimate is withheld, where a lower limit stops, and
# where an upper limit is no limit.
FAR, FURTHEST_LOWER, FURTHEST_UPPER = 2.0, 10.0, 1000.0
# The mean lies within the data if this share of it is served at the ages observed.
MEAN_SEEN = 0.85
# The share of the parts that must reach the earliest entry for the curve to speak for them all.
WATCHED = 0.99


@dataclass(frozen=True)
class _Row:
    """rests_on: the greatest age that the figure depends on."""

    quantity: str
    figure: Estimate
    method: str
    status: str
    rests_on: float
    age: float = np.nan


def life_estimates(life: Life, ages: Sequence[float] = ()) -> pd.DataFrame:
    """B10, the median, the mean, the Weibull shape and the reliability at `ages`."""
    rows = _fitted(life, life.belief, ages) if life.belief else _assumed(life, ages)
    cells = [
        (row.quantity, row.age, *row.figure, row.method, row.status)
        for row in (_within_reach(row, life) for row in rows)
    ]
    frame = pd.DataFrame(cells, columns=COLUMNS)
    return frame.mask(frame.isin([np.inf]))


def _readings(ages: Sequence[float]) -> Iterator[tuple[str, float, Reading]]:
    for quantity, share in B_LIVES.items():
        yield quantity, np.nan, age_outlived_by(1 - share)
    yield "mean", np.nan, mean_life
    for age in ages:
        yield "reliability", age, survival_to(age)


def _fitted(life: Life, belief: Belief, ages: Sequence[float]) -> Iterator[_Row]:
    lives = life.lives
    # The age by which enough lives had entered, as `reach` is the one by which too few were left.
    enough = min(AT_RISK_AT_THE_END[1] / lives.count.sum(), 0.5)
    start = float(np.quantile(lives.entry, enough, weights=lives.count, method="inverted_cdf"))
    curve = _rival_curve(life, belief.at_peak(survival_to(start)))
    sound = "one_life" if life.decisive else "ok"
    for quantity, age, reading in _readings(ages):
        figure, seen = belief.figure(reading), curve and _seen(curve, quantity, age)
        if curve and seen and not (life.adequate and seen.lower <= figure.estimate <= seen.upper):
            yield _Row(quantity, seen, curve.method, "ok", 0.0, age)
            continue
        rests_on = age if quantity == "reliability" else figure.estimate
        in_tail = quantity == "mean" and belief.service_to(life.reach) < MEAN_SEEN * rests_on
        status = sound if life.adequate else "poor_fit"
        if status == "ok" and (in_tail or not start <= rests_on <= life.reach):
            status = "extrapolated"
        yield _Row(quantity, figure, belief.method, status, rests_on, age)
    if life.shape:
        status = "poor_fit" if life.compound or life.rival or not life.adequate else sound
        yield _Row("shape", life.shape, "weibull", status, 0.0)


def _rival_curve(life: Life, surviving_to_entry: float) -> Observed | None:
    """The observed curve, where it is sound enough to overrule the model."""
    # A curve that starts late misses the failures before it, and Turnbull's has only rough limits.
    if surviving_to_entry < WATCHED or (life.lives.rough and life.adequate):
        return None
    curve = observed(life.recorded.unrounded(survivors=True))
    return None if curve.thin else curve


def _seen(curve: Observed, quantity: str, age: float) -> Estimate | None:
    if quantity in B_LIVES:
        return curve.b_life(B_LIVES[quantity])
    return curve.mean() if quantity == "mean" else curve.survival(age)


def _assumed(life: Life, ages: Sequence[float]) -> Iterator[_Row]:
    bounds = weibayes(life.lives, life.assumed_shape)
    if bounds is None:
        return
    status = "assumed_shape" if life.lives.failures else "no_failures"
    for quantity, age, reading in _readings(ages):
        figure = bounds.figure(reading)
        rests_on = age if quantity == "reliability" else figure.estimate
        # A shape that the user has set is there to carry the figures beyond the data.
        further = FURTHEST_LOWER if life.assumed_shape else 1.0
        yield _Row(quantity, figure, "weibayes", status, rests_on / further, age)
    shape = bounds.peaks.figure(weibull_shape)
    if life.assumed_shape:
        shape = Estimate(life.assumed_shape, np.inf, np.inf)
    yield _Row("shape", shape, "weibayes", "assumed_shape", 0.0)


def _within_reach(row: _Row, life: Life) -> _Row:
    estimate, lower, upper = row.figure
    if row.quantity == "shape":
        return row
    oldest = float(life.lives.time[life.lives.count > 0].max())
    if row.quantity != "reliability":
        upper = upper if upper <= FURTHEST_UPPER * oldest else np.inf
        if life.belief and not (life.adequate and life.belief.model in FAMILY_CHANCES):
            # A flexible or ill-fitting model's tail is no evidence of ages that were never seen.
            lower = min(lower, life.reach) if row.rests_on > FAR * life.reach else lower
        elif row.method != "weibayes" or not life.assumed_shape:
            lower = min(lower, FURTHEST_LOWER * oldest)
    elif row.status == "no_failures":
        upper = 1.0
    if row.rests_on > FAR * life.reach and row.status != "no_failures":
        row, estimate = replace(row, status="beyond_data"), np.inf
    return replace(row, figure=Estimate(estimate, lower, upper))
