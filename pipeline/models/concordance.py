"""Harrell's C-index with its standard error, over one set of lives or several folds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.inference import sandwich
from partlife.pipeline.models.pairs import Pairs, count_pairs


@dataclass(frozen=True)
class Concordance:
    value: float
    se: float


def concordance(parts: Sequence[tuple[Lives, Floats, Ints]]) -> Concordance | None:
    """Pool the pairs within each (lives, risk, machines); None if there is no pair.

    The standard error is the infinitesimal jackknife over machines, as in R's `concordance`: a
    life's influence is (a - C b) / pairs, counting the pairs in which it is on either side.
    """
    sides = [_pairs_on_either_side(lives.at_midpoints(), risk) for lives, risk, _ in parts]
    count = np.concatenate([lives.count for lives, _, _ in parts])
    both = Pairs(
        np.concatenate([side.concordant for side in sides]),
        np.concatenate([side.comparable for side in sides]),
    )
    value = both.c_index(count)
    if value is None:
        return None
    influence = (both.concordant - value * both.comparable) / (count @ both.comparable / 2)
    machines = np.concatenate([machines for _, _, machines in parts])
    return Concordance(value, float(np.sqrt(sandwich(influence[:, None], count, machines)[0, 0])))


def _pairs_on_either_side(lives: Lives, risk: Floats) -> Pairs:
    """Add to each life's pairs as the failure its pairs as the survivor.

    With age and risk reversed, the failures before an age are the lives that outlast a weightless
    probe placed there. A life survived those before its exit, less those before its entry.
    """
    failed, rows = lives.event, len(lives)
    ages = np.unique(lives.time[failed])
    exits = np.searchsorted(ages, lives.time, "right") - failed
    entries = np.minimum(np.searchsorted(ages, lives.at_risk_after, "right"), exits)
    order = np.concatenate([exits, entries, exits[failed] + 1])
    reversed_age = (len(ages) - order).astype(np.float64)
    probe = np.arange(len(order)) < 2 * rows
    weight = np.concatenate([np.zeros(2 * rows), lives.count[failed]])
    mirror = Lives(reversed_age, probe, np.zeros(len(order)), reversed_age, weight, 1.0)
    before = count_pairs(mirror, -np.concatenate([risk, risk, risk[failed]]))
    own = count_pairs(lives, risk)
    return Pairs(
        own.concordant + before.concordant[:rows] - before.concordant[rows : 2 * rows],
        own.comparable + before.comparable[:rows] - before.comparable[rows : 2 * rows],
    )
