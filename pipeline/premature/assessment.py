"""Each recorded failure's probability of being premature, from all the evidence there is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import expit, logit

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.premature.circumstances.survey import Circumstances
from partlife.pipeline.premature.circumstances.words import DAMAGE_LOG_RATIO
from partlife.pipeline.premature.detector import Failure, detect
from partlife.pipeline.premature.evidence import (
    ASSUMED_SHARE,
    MIN_FAILURES,
    Evidence,
    FailureShare,
    choose_failure_share,
    wilson,
)
from partlife.pipeline.premature.learning import Learned, learn
from partlife.pipeline.premature.signals import normal_scores, signals_of
from partlife.pipeline.premature.weighing import CLEAR, Weighed, spread_over, weigh

# Clear patterns give a count once they hold this share of the recorded failures.
MIN_EVIDENT = 0.05
# Beside them, this share of the rest is allowed for, in the probabilities and in no count.
RESIDUAL_SHARE = 0.04
# Perhaps no part at all comes out early, so without c, or beside patterns, age gives no more.
ASSUMED_CEILING, RESIDUAL_CEILING = 0.85, 0.4
# Below this weight, findings do not bear out that sound parts come out earlier than expected.
MIN_AGE_WEIGHT = 0.3
# The doubt about a pattern's odds, on the log scale. Which part caused a visit is mostly a guess.
ODDS_SD, VISIT_ODDS_SD = 0.4, 1.2
FOLDS = 10
_NEARLY = 1e-9


@dataclass(frozen=True, eq=False)
class Inquiry:
    """All that the probabilities rest on.

    setting: c, if the user states it. Enough findings replace it, unless it is `binding`.
    vote: SurvPRD's, with the findings hidden.
    lessons: what other components' findings teach.
    """

    evidence: Evidence
    found: Circumstances
    setting: float | None = None
    binding: bool = False
    vote: Floats | None = None
    lessons: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Assessment:
    """chance: of being premature; NaN where a row is not a recorded failure.
    marked: of being sound and having come out for its circumstances, not for being early.
    early: the chance from age alone, with the findings hidden, if the likelihood has a fit.
    signals: by name, with their `defaults` in log odds for each unit, and what was `learned`.
    """

    chance: Floats
    marked: Floats
    share: FailureShare
    early: Floats | None
    weighed: Weighed
    signals: dict[str, Floats]
    defaults: dict[str, float]
    learned: Learned

    @property
    def weights(self) -> dict[str, float]:
        lessons = zip(self.learned.names, self.learned.lessons.tolist(), strict=True)
        return {name: self.defaults[name] + lesson for name, lesson in lessons}


@dataclass(frozen=True, eq=False)
class _Outlook:
    """Where c comes from, and the share that is sound among the failures outside the patterns."""

    share: FailureShare
    other_share: float
    weighed: Weighed
    evident: bool


def first_share(inquiry: Inquiry) -> FailureShare:
    """c, as far as it can be told without the likelihood or SurvPRD."""
    return _outlook(inquiry).share


def assess(inquiry: Inquiry) -> Assessment | Failure:
    evidence = inquiry.evidence
    if evidence.lives.failures < MIN_FAILURES:
        return "too_few_failures"
    outlook = _outlook(inquiry)
    early = _early(evidence, outlook)
    if isinstance(early, str) and not _has_circumstances(inquiry.found):
        return early
    fitted = None if isinstance(early, str) else early
    plain = _assessed(replace(inquiry, vote=None), outlook, fitted)
    if inquiry.vote is None:
        return plain
    # The vote only reorders the failures, so that no fit or decision has to wait for SurvPRD.
    voted, rows = _assessed(inquiry, outlook, fitted), evidence.open
    sound = float(evidence.lives.count[rows] @ plain.chance[rows])
    chance = np.where(rows, _matched(np.nan_to_num(voted.chance), evidence, sound), plain.chance)
    return replace(voted, chance=chance, marked=plain.marked, share=plain.share)


def cross_validated(inquiry: Inquiry, assessment: Assessment) -> Floats:
    """For each inspected row, its probability with a tenth of the findings hidden, its own too."""
    evidence = inquiry.evidence
    rows = np.flatnonzero(evidence.inspected)
    # Both kinds are dealt evenly, so that no fold's share of sound parts gives it away.
    rows = rows[np.lexsort((evidence.ranks()[rows], evidence.confirmed[rows]))]
    chance = np.full(len(evidence.lives), np.nan)
    for fold in range(min(FOLDS, len(rows))):
        shown = np.ones(len(chance), np.bool_)
        shown[rows[fold::FOLDS]] = False
        blind = replace(inquiry, evidence=evidence.with_findings(shown))
        chance[~shown] = _assessed(blind, _outlook(blind), assessment.early).chance[~shown]
    return chance


def _has_circumstances(found: Circumstances) -> bool:
    return bool(found.patterns) or bool(found.warnings and found.warnings.chance)


def _outlook(inquiry: Inquiry) -> _Outlook:
    evidence, found = inquiry.evidence, inquiry.found
    share = choose_failure_share(evidence, inquiry.setting)
    if inquiry.binding and inquiry.setting:
        share = FailureShare(inquiry.setting, "setting")
    weighed = weigh(evidence, found, RESIDUAL_SHARE)
    if share.source == "assumed" and _is_evident(evidence, found, weighed):
        share = _evident_share(evidence, found, weighed, weighed.marked)
        return _Outlook(share, RESIDUAL_SHARE, weighed, evident=True)
    # Sound parts found outside the patterns make those found within them less telling.
    for _ in range(2 if share.source == "findings" else 1):
        other_share = _other_share(evidence, weighed, share)
        weighed = weigh(evidence, found, other_share)
    evident = share.source != "assumed" and _is_evident(evidence, found, weighed)
    return _Outlook(share, other_share, weighed, evident)


def _is_evident(evidence: Evidence, found: Circumstances, weighed: Weighed) -> bool:
    clear = np.zeros(len(evidence.lives))
    for pattern, belief, chance in zip(found.patterns, weighed.belief, weighed.shares, strict=True):
        if belief >= CLEAR:
            clear[pattern.rows] = np.maximum(clear[pattern.rows], chance)
    stated = any(pattern.log_odds == np.inf for pattern in found.patterns)
    sound = evidence.lives.count @ clear
    return bool(sound >= 1 if stated else sound > MIN_EVIDENT * evidence.lives.failures)


def _other_share(evidence: Evidence, weighed: Weighed, share: FailureShare) -> float:
    count = evidence.lives.count * evidence.lives.event
    if share.source == "assumed":
        return 1 - ASSUMED_SHARE
    if not weighed.marked.any():
        return 1 - share.value
    if share.source == "findings":
        weight = evidence.sampling_weights() * (1 - weighed.marked)
        sound = weight @ evidence.no_fault_found
        return float((sound + 5 * RESIDUAL_SHARE) / (weight.sum() + 5))
    # A stated c that leaves room for a doubtful pattern speaks for that pattern.
    explained = count @ np.minimum(1.5 * weighed.marked, 1) / count.sum()
    return float(max(1 - share.value / max(1 - explained, _NEARLY), RESIDUAL_SHARE / 2))


def _early(evidence: Evidence, outlook: _Outlook) -> Floats | Failure:
    """The likelihood's probabilities, with the patterns' removals counted as censored."""
    blind = evidence.without_findings()
    if not outlook.weighed.marked.any():
        return detect(blind, 1 - outlook.other_share)
    # Only the order is wanted here, and that needs some of each kind.
    share = float(np.clip(1 - outlook.other_share, 0.05, 1 - RESIDUAL_SHARE))
    chance = detect(blind.censoring(outlook.weighed.marked), share)
    return chance if isinstance(chance, str) else chance[: len(evidence.lives)]


def _assessed(inquiry: Inquiry, outlook: _Outlook, early: Floats | None) -> Assessment:
    evidence, found, weighed = inquiry.evidence, inquiry.found, outlook.weighed
    failed, share = evidence.lives.event, outlook.share
    count = evidence.lives.count * failed
    age = _centred(early, count)
    others = age + weighed.marks
    ceiling = ASSUMED_CEILING if share.source == "assumed" else 1.0
    if outlook.evident:
        # Where sound parts are known to come out in batches, a small batch is suspect too.
        others = others + found.crowd
        ceiling = min(RESIDUAL_CEILING * max(outlook.other_share / RESIDUAL_SHARE, 1), 1)
    rest = 1 - weighed.marked
    otherwise = ceiling * spread_over(others, count * rest, outlook.other_share / ceiling)
    prior = 1 - rest * (1 - otherwise)
    if share.source == "assumed":
        # An assumption must not turn a doubtful pattern into a near certainty.
        prior = np.minimum(prior, np.maximum(weighed.marked, ceiling))

    # Without a fit, age has no default weight, and findings can still give it one.
    youth = age if early is not None else normal_scores(-evidence.lives.time, failed)
    signals = signals_of(evidence, found, youth, inquiry.vote, list(inquiry.lessons))
    # A log that records only the parts found sound says nothing of what sets them apart.
    taught = count * evidence.inspected * evidence.confirmed.any()
    log_odds = logit(np.clip(prior, _NEARLY, 1 - _NEARLY))
    learned = learn(signals, log_odds.clip(-7, 7), evidence.no_fault_found, taught, inquiry.lessons)
    chance = expit(log_odds + learned.shift)

    if share.source == "findings" and _has_circumstances(found):
        share = _assisted_share(evidence, chance)
    if share.source == "assumed" and learned.shift.any():
        # Lessons reorder the failures, and can make up neither a share nor a certainty.
        chance = _matched(chance, evidence, float((count * evidence.open) @ prior))
        chance = np.minimum(chance, np.maximum(prior, 0.8 * ceiling + 0.2 * ceiling * chance))
    elif share.source in ("findings", "setting"):
        sound = (1 - evidence.open_share(share.value)) * evidence.total(evidence.open)
        firm = share.source == "setting" or not _has_circumstances(found)
        chance = _matched(chance, evidence, sound, np.inf if firm else 1.5)
    chance = np.where(evidence.inspected, evidence.no_fault_found, chance)

    marked = chance * np.minimum(weighed.marked / np.maximum(prior, _NEARLY), 1)
    defaults = dict.fromkeys(signals, 0.0) | {"age": early is not None, "crowd": outlook.evident}
    gain = log_odds.clip(-7, 7) - logit(otherwise.clip(_NEARLY, 1 - _NEARLY)).clip(-7, 7)
    for name in signals.keys() & {pattern.kind for pattern in found.patterns}:
        defaults[name] = np.average(gain, weights=count * signals[name])
    if found.warnings:
        defaults["alarm"] = weighed.alarm_weight
    defaults["damage_words"] = DAMAGE_LOG_RATIO
    chance = np.where(failed, chance, np.nan)
    result = Assessment(chance, marked, share, early, weighed, signals, defaults, learned)
    if share.source == "evidence":
        marked = np.where(evidence.inspected, chance, marked * failed)
        share = _evident_share(evidence, found, weighed, marked)
    elif share.source != "assumed" and result.weights.get("age", 1) < MIN_AGE_WEIGHT:
        marked = chance
    return replace(result, marked=np.where(failed, marked, 0), share=share)


def _centred(chance: Floats | None, count: Floats) -> Floats:
    if chance is None:
        return np.zeros(len(count))
    log_odds = logit(np.clip(np.nan_to_num(chance), _NEARLY, 1 - _NEARLY))
    return np.where(count > 0, log_odds - count @ log_odds / count.sum(), 0)


def _matched(chance: Floats, evidence: Evidence, sound: float, most: float = np.inf) -> Floats:
    """Shift the log odds, by `most` at most, until the open failures' chances add up to `sound`."""
    rows: Flags = evidence.open
    if not rows.any():
        return chance
    log_odds, count = logit(np.clip(chance, _NEARLY, 1 - _NEARLY)), evidence.lives.count * rows
    matched = spread_over(log_odds, count, sound / count.sum())
    return np.clip(matched, expit(log_odds - most), expit(log_odds + most))


def _evident_share(
    evidence: Evidence, found: Circumstances, weighed: Weighed, marked: Floats
) -> FailureShare:
    """Its limits allow for chance, and for the doubt about each pattern and its size."""
    count, failures = evidence.lives.count * evidence.lives.event, evidence.lives.failures
    variance = count @ (marked * (1 - marked))
    for pattern, belief, chance in zip(found.patterns, weighed.belief, weighed.shares, strict=True):
        sound = (count * evidence.open)[pattern.rows] * chance
        variance += belief * (1 - belief) * sound.sum() ** 2
        doubt = VISIT_ODDS_SD if pattern.kind == "visit" else ODDS_SD
        variance += belief * (doubt * sound @ (1 - chance)) ** 2
    least = 0.5 / failures
    value = max(1 - float(count @ marked) / failures, least)
    margin = Z * float(np.sqrt(variance)) / failures
    return FailureShare(value, "evidence", (max(value - margin, least), min(value + margin, 1)))


def _assisted_share(evidence: Evidence, chance: Floats) -> FailureShare:
    """The difference estimator: the model's total, plus its errors on the sample, scaled up.

    It is unbiased over the draws whatever the model, and the better the model the tighter it is.
    """
    count, failures = evidence.lives.count * evidence.lives.event, evidence.lives.failures
    weight = evidence.sampling_weights()
    stands_for = weight / np.where(weight > 0, count, 1) * failures / weight.sum()
    error = evidence.no_fault_found - chance
    value = 1 - (count @ chance + (count * stands_for) @ error) / failures
    value = float(np.clip(value, 0.5 / failures, 1))
    # A sample without surprises does not show that there are none: two are imagined.
    squares = (count * stands_for**2) @ error**2 + 2 * (failures / weight.sum()) ** 2
    trials = max(value * (1 - value) * failures**2 / squares, evidence.effective_findings())
    return FailureShare(value, "findings", wilson(value * trials, trials))
