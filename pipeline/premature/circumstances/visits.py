"""Parts changed together in one visit, and complaints that came back soon after."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import logit, softmax

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.premature.circumstances.bunching import MIN_RATIO, TINY, surprise
from partlife.pipeline.premature.circumstances.history import BANDS, History, Timeline
from partlife.pipeline.premature.circumstances.patterns import Pattern
from partlife.pipeline.premature.circumstances.words import telling_words

SURPRISE = 8.0
# What happens this many days from a removal shows how often things happen by chance.
CHANCE_LAGS = range(7, 22)
REPEAT_DAYS, LATER = (4, 7, 14), (14, 21)
# One cause can break several parts, and a poor repair or a bad spare also brings a crew back.
VISIT_LOG_ODDS, SAME_COMPLAINT_LOG_ODDS, REPEAT_LOG_ODDS = logit([0.93, 0.93, 0.5]).tolist()
# Where dates heap more than this, one date is not one visit.
MAX_HEAPING = 10.0
# How far a passenger's ages may resemble those of real failures, from not at all to wholly.
LIKENESS = np.array([0, 0.5, 1])
# The prior chance that a component is always the cause of a visit, or never.
ALWAYS = 0.25


def visits(history: History, rest: Floats, heaping: float) -> Iterator[Pattern]:
    """Of the parts booked as failed in one visit, usually one was the cause.

    `heaping` is how many times likelier the log's habits make it that two dates coincide.
    """
    rows = history.located
    machine, day = history.machine[rows], np.floor(history.last_day[rows])
    others = history.log[history.log["kind"] == "failure"]
    failures = Timeline(
        np.append(machine, others["machine"]), np.append(day, np.floor(others["day"]))
    )
    weight = (history.count * rest)[rows]
    besides = failures.between(machine, day, -1, 0) - 1
    together = besides > 0
    if not together.any() or heaping > MAX_HEAPING:
        return
    by_lag = [
        np.mean([weight @ (failures.between(machine, day, at - 1, at) > 0) for at in (-lag, lag)])
        for lag in CHANCE_LAGS
    ]
    # The busiest lag stands for a log whose dates fall weekly or fortnightly.
    seen, chance = float(weight @ together), np.max([*by_lag, heaping * np.mean(by_lag)]) + 0.5
    if not _beyond_chance(seen, chance):
        return
    passengers = (1 - chance / seen) * besides[together] / (besides[together] + 1)
    usual = float(np.average(passengers, weights=weight[together]))
    share, by_age = _passenger_share(history, rows, together, weight, usual)
    excess = np.exp(logit(passengers) - logit(usual) + logit(share)) * by_age
    reason = "changed in one visit with other parts"
    yield Pattern("visit", reason, rows[together], excess, VISIT_LOG_ODDS)


def repeats(history: History, rest: Floats) -> Iterator[Pattern]:
    """If the trouble is back within days, the part that was taken out was not its cause."""
    rows = history.located
    weight = (history.count * rest)[rows]
    own = pd.DataFrame({"machine": history.machine[rows], "day": np.floor(history.last_day[rows])})
    others = history.log[history.log["kind"] != "alarm"].reset_index(drop=True)
    others = others.assign(day=np.floor(others["day"]))

    words, theirs = telling_words(history.text.iloc[rows]), telling_words(others["text"], 1.0)
    said = [own.iloc[words.index].assign(word=words), others.iloc[theirs.index].assign(word=theirs)]
    keys = np.asarray(pd.concat(said).groupby(["machine", "word"]).ngroup(), np.int64)
    complaints = Timeline(keys[len(words) :], said[1]["day"].to_numpy())
    same = _came_back(complaints, keys[: len(words)], said[0]["day"], weight)
    if same:
        days, back, excess = same
        reason = f"the same complaint led to other work within {days} days"
        yield Pattern("repeat", reason, rows[back], excess, SAME_COMPLAINT_LOG_ODDS)
        weight = weight * ~back

    every = pd.concat([own, others[["machine", "day"]]])
    trouble = Timeline(every["machine"].to_numpy(), every["day"].to_numpy())
    if found := _came_back(trouble, own["machine"].to_numpy(), own["day"], weight):
        days, back, excess = found
        reason = f"the machine needed more work within {days} days"
        yield Pattern("repeat", reason, rows[back], excess, REPEAT_LOG_ODDS)


def _beyond_chance(seen: float, chance: float) -> bool:
    return bool(seen > MIN_RATIO * chance and surprise(seen, chance) > SURPRISE)


def _came_back(
    events: Timeline, key: Ints, day: pd.Series, weight: Floats
) -> tuple[int, Flags, Floats] | None:
    """The most telling number of days, the removals followed within it, and their odds.

    The index of `day` says which removal each key belongs to.
    """

    def followed(after: int, until: int) -> Flags:
        hit = events.between(key, day.to_numpy(), after, until) > 0
        return (np.bincount(day.index[hit], minlength=len(weight)) > 0) & (weight > 0)

    total = weight.sum() + 2
    missed = 1 - (weight @ followed(*LATER) + 1) / total
    back = {days: followed(0, days) for days in REPEAT_DAYS}
    counts = {
        days: (float(weight @ rows), total * (1 - missed ** (days / (LATER[1] - LATER[0]))))
        for days, rows in back.items()
    }
    days = max(counts, key=lambda each: float(surprise(*counts[each])))
    seen, chance = counts[days]
    # The chance rate is itself an estimate, from about as many days.
    if not _beyond_chance(seen, chance + np.sqrt(chance)):
        return None
    return days, back[days], np.full(back[days].sum(), seen / chance - 1)


def _passenger_share(
    history: History, rows: Ints, together: Flags, weight: Floats, usual: float
) -> tuple[float, Floats]:
    """How many of the accompanied removals were sound, and what each one's age adds to its odds.

    The cause of a visit has the ages of parts that fail alone; a passenger, those of parts in
    service, or older ones if it has aged beside the cause. So young passengers show themselves.
    """
    band, ends = history.band[rows], history.band_ends
    young, known = np.append(0, ends[:-1]), np.isfinite(history.age + history.entry)
    entry, age, count = history.entry[known], history.age[known], history.count[known]
    service = np.array(
        [count @ (age.clip(*each) - entry.clip(*each)) for each in zip(young, ends, strict=True)]
    )
    service = (service + TINY) / (service + TINY).sum()
    alone = np.bincount(band, weight * ~together, BANDS)[:-1] + 4 * service + 0.1
    real = alone / alone.sum()
    carried = service * (real / service) ** LIKENESS[:, None]
    carried /= carried.sum(axis=1, keepdims=True)
    by_age = np.column_stack([carried / real, np.ones(len(LIKENESS))])
    shares, seen = np.linspace(0.01, 0.99, 50), np.bincount(band, weight * together, BANDS)
    fit = np.log1p(np.multiply.outer(shares, by_age - 1)) @ seen
    # Few lone failures give only a rough picture of their ages.
    fit *= alone.sum() / (alone.sum() + seen.sum())
    prior = (6 * usual - 1) * np.log(shares) + (5 - 6 * usual) * np.log1p(-shares)
    prior = (1 - ALWAYS) * softmax(prior)
    prior[[0, -1]] += ALWAYS * np.array([1 - usual, usual])
    posterior = softmax(fit + np.log(prior)[:, None])
    return float(shares @ posterior.sum(axis=1)), (posterior.sum(axis=0) @ by_age)[band[together]]
