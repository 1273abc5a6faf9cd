"""Look for a weak subpopulation or two populations, and claim one only on clear evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.adequacy import adequacy
from partlife.pipeline.estimators.families.compound import (
    WEAK_SUBPOPULATION,
    WEIBULL_MIXTURE,
    Mixture,
)
from partlife.pipeline.estimators.families.family import SKEW, WEIBULL
from partlife.pipeline.estimators.families.fit import Fit
from partlife.pipeline.estimators.families.grouped import Grouped, Model, grouped
from partlife.pipeline.estimators.families.posterior import Estimate
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.estimators.newton import Evaluation, Maximum, maximise
from partlife.pipeline.lives import Lives

MIN_FAILURES = 10
MIN_FAILURES_EACH = 3
# A population steeper than this is a tie or a set age of replacement, and no way to fail.
STEEPEST = 20.0
# The AIC must be this much below that of every simpler model, and below the generalized gamma's.
# A second Weibull can sit on any chance cluster of failures, so it needs more.
CLEAR_AIC = {WEAK_SUBPOPULATION: 6.0, WEIBULL_MIXTURE: 9.0}
# Nothing is searched for where the Weibull passes its test of adequacy with this p-value.
PLAINLY_WEIBULL = 0.3
# The search starts with these shares of the failures in the earlier population.
EARLY_SHARES = (0.1, 0.4, 0.8)
# A weak normal prior on the share's logit, each location and each log spread keeps the search from
# a spike on one failure. It is dropped at the end, unless the peak is lost without it.
PRIOR_SD = np.array([6.0, 5.0, 1.0, 5.0, 1.0])
EXACT_AGES = 2000


@dataclass(frozen=True, eq=False)
class Population:
    share: Estimate
    shape: Estimate
    scale: Estimate


@dataclass(frozen=True, eq=False)
class MixtureFit:
    """The earlier population comes first. aic_gain: how far its AIC is below every family's."""

    model: Mixture
    working: Floats
    covariance: Floats
    log_likelihood: float
    aic_gain: float

    @property
    def aic(self) -> float:
        return 2 * self.model.size - 2 * self.log_likelihood

    @property
    @np.errstate(over="ignore")
    def populations(self) -> list[Population]:
        """With Wald's limits."""
        values = self.working + Z * np.outer((0, -1, 1), np.sqrt(self.covariance.diagonal()))
        turned = -values[[0, 2, 1]]
        return [
            Population(
                Estimate(*special.expit((values if at == 1 else turned)[:, 0]).tolist()),
                Estimate(*np.exp(turned[:, at + 1]).tolist()),
                Estimate(*np.exp(values[:, at]).tolist()),
            )
            for at in range(1, self.model.size, 2)
        ]


def evident_mixture(lives: Lives, fits: Sequence[Fit]) -> MixtureFit | None:
    """`fits` are those that are `ok` on these lives. None unless a mixture is clearly better."""
    if lives.failures < MIN_FAILURES or not fits:
        return None
    for fit in fits:
        test = adequacy(lives, WEIBULL, fit.working) if fit.family is WEIBULL else None
        if test and test.p_value > PLAINLY_WEIBULL:
            return None
    data = grouped(lives)
    # A model needs more distinct ages of failure than it has parameters.
    models = [each for each in (WEAK_SUBPOPULATION, WEIBULL_MIXTURE) if len(data.count) > each.size]

    def aic(model: Model, working: Floats) -> float:
        return 2 * (model.size - float(data.log_likelihood(model, working)))

    simpler = [aic(fit.family, fit.working) for fit in fits if fit.family.size <= SKEW]
    skewed = [aic(fit.family, fit.working) for fit in fits if fit.family.size > SKEW]
    chosen = None
    for model in models:
        to_beat = min([min(simpler, default=np.inf) - CLEAR_AIC[model], *skewed])
        if (peak := _search(data, model)) and aic(model, peak.parameters) < to_beat:
            chosen = model, peak
            simpler.append(aic(model, peak.parameters))
    return chosen and _polished(lives, *chosen, min(fit.aic for fit in fits))


def _polished(lives: Lives, model: Mixture, peak: Maximum, best_aic: float) -> MixtureFit | None:
    data = grouped(lives, EXACT_AGES)
    objective = partial(data.evaluate, model)
    free = maximise(objective, peak.parameters, tolerance=1e-4, max_iterations=10)
    moved = np.abs(free.parameters - peak.parameters) / np.sqrt(peak.covariance.diagonal())
    if free.converged and not _sound(data, model, free.parameters):
        return None
    if free.converged and moved.max() < 1 and (free.covariance.diagonal() < 25).all():
        peak = free
    working, covariance = peak.parameters, peak.covariance
    value = float(data.log_likelihood(model, working))
    if model is WEIBULL_MIXTURE and np.diff(WEIBULL.quantile(0.5, working[1:].reshape(2, 2))) < 0:
        swap = np.eye(5)[[0, 3, 4, 1, 2]] * np.array([-1, 1, 1, 1, 1])
        working, covariance = swap @ working, swap @ covariance @ swap.T
    gain = best_aic - 2 * (model.size - value)
    return MixtureFit(model, working, covariance, value, gain) if gain > 0 else None


def _search(data: Grouped, model: Mixture) -> Maximum | None:
    """The highest peak at which each population accounts for a few of the failures."""
    log_ages = np.log((data.ages[data.first] + data.ages[data.last]) / 2)
    middle = np.average(log_ages, weights=data.count)
    centre = np.array([0, middle, -0.4, middle, -0.4])[: model.size]
    precision = PRIOR_SD[: model.size] ** -2

    def objective(working: Floats) -> Evaluation:
        value, gradient, hessian = data.evaluate(model, working)
        pull = precision * (working - centre)
        return value - pull @ (working - centre) / 2, gradient - pull, hessian - np.diag(precision)

    peaks = [
        maximise(objective, start, tolerance=1e-2, max_step=1.5, max_iterations=25)
        for start in _starts(data, log_ages, model)
    ]
    sound = [peak for peak in peaks if peak.converged and _sound(data, model, peak.parameters)]
    return max(sound, key=lambda peak: peak.value, default=None)


def _starts(data: Grouped, log_ages: Floats, model: Mixture) -> Iterator[Floats]:
    order = np.argsort(log_ages)
    log_ages, count = log_ages[order], data.count[order]
    # The share that has failed, as if all had been watched from new to the end.
    failed = count.sum() / (count.sum() + data.survivors.clip(min=0).sum())

    def weibull(rows: slice) -> list[float]:
        mean = np.average(log_ages[rows], weights=count[rows])
        spread = max(np.average((log_ages[rows] - mean) ** 2, weights=count[rows]) ** 0.5, 0.15)
        return [mean + 0.45 * spread, np.log(0.8 * spread)]

    if model is WEAK_SUBPOPULATION:
        yield np.array([special.logit(min(1.2 * failed, 0.9)), *weibull(slice(None))])
        return
    for share in EARLY_SHARES:
        cut = int(np.searchsorted(np.cumsum(count), share * count.sum()).clip(1, len(count) - 1))
        early = count[:cut].sum() / count.sum() * failed
        location, log_spread = weibull(slice(cut, None))
        # The fewer of the rest have failed, the further their scale lies beyond those that have.
        location -= np.exp(log_spread) * np.log((failed - early) / (1 - early))
        yield np.array([special.logit(early), *weibull(slice(cut)), location, log_spread])


@np.errstate(all="ignore")
def _sound(data: Grouped, model: Mixture, working: Floats) -> bool:
    if working[2::2].min() < -np.log(STEEPEST):
        return False
    if model is WEAK_SUBPOPULATION:
        return True
    both = np.exp(model.log_survival(data.ages, working))
    one = special.expit(working[0]) * np.exp(WEIBULL.log_survival(data.ages, working[1:3]))
    own = data.count @ ((one[data.first] - one[data.last]) / (both[data.first] - both[data.last]))
    return bool(min(own, data.count.sum() - own) > MIN_FAILURES_EACH - 0.5)
