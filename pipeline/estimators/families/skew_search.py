"""Maximise a likelihood with a third parameter, such as the generalized gamma's q.

That likelihood can have several peaks, or rise for ever as q goes to either infinity. So it is
first profiled along a ladder of q, and only a peak that beats both ends is climbed.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import SKEW, Family
from partlife.pipeline.estimators.families.likelihood import LogLikelihood, with_first_instant
from partlife.pipeline.estimators.newton import Evaluation, Maximum, maximise
from partlife.pipeline.lives import Lives

LADDER = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 128.0, 512.0)
# The profile is always followed this far, and further while it is within reach of the best.
ALWAYS_UP_TO = 8.0
WITHIN_REACH = 3.0
# Beyond this the family is its limit, whose support has an edge, for all that data can tell.
LARGEST_SKEW = 100.0
# Log-likelihoods closer than this are level.
LEVEL = 1e-6
# Steps that gain less than this are crawling along a level ridge, and would find no peak.
CRAWL = 1e-8
PROFILE_TOLERANCE = 2e-3
PROFILE_AGES = 1000


def maximise_with_skew(lives: Lives, family: Family) -> Maximum | None:
    """The highest peak, or None if the likelihood is highest towards an infinite skew."""
    rough = _coarsened(with_first_instant(lives))
    rough_likelihood = LogLikelihood(rough, family)
    profile = _profile(rough_likelihood, _anchors(rough))
    peaks = [
        _climb(rough_likelihood, np.append(profile[skew].parameters, skew))
        for skew in _promising(profile)
    ]
    best = max((peak for peak in peaks if peak.converged), key=lambda p: p.value, default=None)
    ends = max(profile[min(profile)].value, profile[max(profile)].value)
    highest = max(rung.value for rung in profile.values())
    if best is None or best.value < max(ends + LEVEL, highest - PROFILE_TOLERANCE):
        return None
    best = _climb(LogLikelihood(lives, family), best.parameters)
    return best if abs(best.parameters[SKEW]) < LARGEST_SKEW else None


def _profile(likelihood: LogLikelihood, anchors: Floats) -> dict[float, Maximum]:
    """The maximum over location and spread at each rung, walking out from 0 on both sides."""

    def at(skew: float, start: Floats) -> Maximum:
        return maximise(
            lambda parameters: likelihood(parameters, skew),
            start,
            tolerance=PROFILE_TOLERANCE,
            max_iterations=30,
        )

    profile = {0.0: at(0.0, likelihood.start())}
    if not profile[0.0].converged:
        return profile  # Lives that cannot pin down two parameters will not pin down three.
    for side in (1, -1):
        last = 0.0
        for rung in LADDER:
            skew, before = side * rung, profile[last]
            start = _carried_over(likelihood.family, before.parameters, last, skew, anchors)
            here = profile[skew] = at(skew, start)
            if not np.isfinite(here.value):
                break
            change = abs(here.value - before.value)
            behind = max(other.value for other in profile.values()) - here.value
            if rung >= ALWAYS_UP_TO and (change < LEVEL or behind > WITHIN_REACH + 2 * change):
                break
            last = skew
    return profile


def _promising(profile: dict[float, Maximum]) -> list[float]:
    """The rungs beside which a peak may lie. Of a level stretch, only the one nearest 0."""
    rungs = sorted(profile)
    values = [profile[skew].value for skew in rungs]
    promising = []
    for index, skew in enumerate(rungs[1:-1], start=1):
        outwards = 1 if skew > 0 else -1
        inner, value, outer = (values[index + offset] for offset in (-outwards, 0, outwards))
        rises = value > max(inner + LEVEL, outer - LEVEL, max(values) - WITHIN_REACH)
        if rises and abs(skew) < LARGEST_SKEW:
            promising.append(skew)
    return promising


@np.errstate(all="ignore")
def _carried_over(
    family: Family, parameters: Floats, skew: float, new_skew: float, anchors: Floats
) -> Floats:
    """The location and log spread that keep the survival at both anchors under a new skew."""
    log_survival = family.log_survival(anchors, np.append(parameters, skew))
    z = family.law(new_skew).inverse(np.clip(log_survival, (-400, -500), (-1e-12, -1e-11)))
    spread = np.log(anchors[1] / anchors[0]) / (z[1] - z[0])
    return np.array([np.log(anchors[0]) - spread * z[0], np.log(spread)])


def _anchors(lives: Lives) -> Floats:
    """The first failure and the last age, between which the law must keep its support."""
    return np.array([lives.time[lives.event].min(), lives.time[lives.count > 0].max()])


def _climb(likelihood: LogLikelihood, start: Floats) -> Maximum:
    objective = partial(_with_skew, likelihood)
    return maximise(objective, start, tolerance=1e-5, max_iterations=25, least_gain=CRAWL)


def _with_skew(likelihood: LogLikelihood, working: Floats) -> Evaluation:
    """Central differences in the skew, as the incomplete gamma has no handy derivative in k."""
    skew = working[SKEW]
    step = 2e-4 * max(1.0, abs(skew))
    below, (value, gradient, hessian), above = (
        likelihood(working[:SKEW], skew + offset) for offset in (-step, 0.0, step)
    )
    full = np.empty((SKEW + 1, SKEW + 1))
    full[:SKEW, :SKEW] = hessian
    full[SKEW, :SKEW] = full[:SKEW, SKEW] = (above[1] - below[1]) / (2 * step)
    full[SKEW, SKEW] = (above[0] - 2 * value + below[0]) / step**2
    return value, np.append(gradient, (above[0] - below[0]) / (2 * step)), full


def _coarsened(lives: Lives) -> Lives:
    """Round ages up to a thousand or so values, keeping the extremes that a large skew rests on."""
    ages = np.unique(np.concatenate((lives.time, lives.lower, lives.entry)))
    if len(ages) <= 2 * PROFILE_AGES:
        return lives
    failures = np.unique(lives.time[lives.event])
    spaced = (values[:: 1 + 2 * len(values) // PROFILE_AGES] for values in (ages, failures))
    kept = np.unique(np.concatenate((*spaced, failures[:50], failures[-50:], ages[-50:])))
    time, entry, lower = (
        kept[np.searchsorted(kept, column)] for column in (lives.time, lives.entry, lives.lower)
    )
    return replace(lives, time=time, entry=entry, lower=lower)
