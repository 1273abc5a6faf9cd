"""From age and circumstances to a probability for each failure, before findings reweigh them.

Sound removals compete with real failures. Each pattern is one such process, believed as far as
its size, its alarms and its findings warrant; "earlier than expected" is one more.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, softmax

from partlife.pipeline.arrays import Floats
from partlife.pipeline.premature.circumstances.survey import Circumstances
from partlife.pipeline.premature.circumstances.words import DAMAGE_LOG_RATIO
from partlife.pipeline.premature.evidence import Evidence
from partlife.pipeline.premature.likelihood import tilt_to

# A pattern believed this much is taken as shown, and one believed less than 1 - this as refuted.
CLEAR = 0.9
# Bursts of one component tend to be of one kind: they share a term of this spread in log odds.
KINSHIP = np.linspace(-6, 6, 25)
KINSHIP_SD = 2.0
# The most that alarms can move the belief in a pattern, and how often an inspection errs.
MAX_ALARM_EFFECT, INSPECTION_ERROR = 4.0, 0.02


@dataclass(frozen=True, eq=False)
class Weighed:
    """belief: for each pattern, that it is what it seems.
    shares: for each pattern, its rows' chances of being sound if so.
    marked: each row's chance of being sound through some pattern. An inspected row's leaves its
        own finding out.
    marks: each row's log odds from alarms and words, for what no pattern explains.
    alarm_weight: what having had an alarm adds to those.
    """

    belief: Floats
    shares: list[Floats]
    marked: Floats
    marks: Floats
    alarm_weight: float


def weigh(evidence: Evidence, found: Circumstances, other_share: float) -> Weighed:
    """`other_share` of the failures outside any pattern are taken to be sound."""
    count, patterns = evidence.lives.count * evidence.lives.event, found.patterns
    outside = count.copy()
    for pattern in patterns:
        outside[pattern.rows] *= 1 - expit(pattern.log_odds) * pattern.share
    alarms = found.warnings.log_ratio(outside, other_share) if found.warnings else 0 * count
    marks = alarms + _damage_log_ratio(found.damage, count)

    shares, told, log_odds = [], [], np.empty(len(patterns))
    for place, pattern in enumerate(patterns):
        rows = pattern.rows
        odds = pattern.excess * np.exp(marks[rows])
        shares.append(odds / (1 + odds))
        by_alarms = count[rows] @ np.log1p(pattern.share * np.expm1(alarms[rows]))
        if_so, if_not = (
            np.clip(chance, INSPECTION_ERROR, 1 - INSPECTION_ERROR)
            for chance in (1 - (1 - other_share) / (1 + odds), other_share)
        )
        told.append(
            evidence.no_fault_found[rows] * np.log(if_so / if_not)
            + evidence.confirmed[rows] * np.log((1 - if_so) / (1 - if_not))
        )
        log_odds[place] = pattern.log_odds + count[rows] @ told[-1]
        log_odds[place] += np.clip(by_alarms, -MAX_ALARM_EFFECT, MAX_ALARM_EFFECT)
    bursts = np.array([each.kind == "campaign" for each in patterns], np.bool_)
    log_odds[bursts] = _pooled(log_odds[bursts])

    unmarked = np.ones(len(count))
    for pattern, share, own, believed in zip(patterns, shares, told, log_odds, strict=True):
        unmarked[pattern.rows] *= 1 - expit(believed - own) * share
    return Weighed(expit(log_odds), shares, 1 - unmarked, marks, -float(np.ptp(alarms)))


def spread_over(log_odds: Floats, count: Floats, share: float) -> Floats:
    """Chances in the order of these odds, whose mean is `share`."""
    if not 0 < share < 1 or not count.sum() > 0:
        return np.full(len(log_odds), float(np.clip(share, 0, 1)))
    chances: Floats = expit(log_odds + tilt_to(log_odds, count, share))
    return chances


def _damage_log_ratio(damage: Floats, count: Floats) -> Floats:
    """Relative to the other orders: where all name damage, the words tell none apart."""
    weight = count * np.isfinite(damage)
    said = np.nan_to_num(damage)
    usual = weight @ said / weight.sum() if weight.any() else 0.0
    return np.where(np.isfinite(damage), DAMAGE_LOG_RATIO * (said - usual), 0)


def _pooled(log_odds: Floats) -> Floats:
    """Each burst's log odds, given what the others were."""
    chance, usual = expit(log_odds)[:, None], expit(KINSHIP)
    if_so, if_not = chance * usual, (1 - chance) * (1 - usual)
    weight = softmax(np.log(if_so + if_not).sum(axis=0) - (KINSHIP / KINSHIP_SD) ** 2 / 2)
    pooled: Floats = logit(np.clip(if_so / (if_so + if_not) @ weight, 0, 1))
    return np.where(np.isinf(log_odds), log_odds, pooled)
