"""How well a method tells premature replacements from real failures, where the truth is known."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from partlife.pipeline.arrays import Flags, Floats

# With fewer of either kind, not even a perfect ranking is unlikely by chance.
MIN_OF_EACH = 3
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Score:
    """auc: the chance that a premature replacement is more suspect than a real failure.
    p_value: the chance of so high an AUC from guessing (Mann-Whitney, one-sided).
    chance_accuracy: the accuracy of flagging as many at random.
    """

    auc: float
    p_value: float
    accuracy: float
    chance_accuracy: float

    @property
    def beats_chance(self) -> bool:
        return self.p_value < SIGNIFICANCE


def score(premature: Flags, suspicion: Floats, flagged: Flags, count: Floats) -> Score:
    """There must be both kinds. A row stands for `count` failures, and a tie counts half."""
    level = np.unique(suspicion, return_inverse=True)[1]
    early, real = (np.bincount(level, count * kind) for kind in (premature, ~premature))
    pairs, total = early.sum() * real.sum(), count.sum()
    auc = early @ (real.cumsum() - real / 2) / pairs
    tied = ((early + real) ** 3 - (early + real)).sum() / (total**3 - total)
    variance = (total + 1) * (1 - tied) / (12 * pairs)
    p_value = ndtr((0.5 + 0.5 / pairs - auc) / np.sqrt(variance)) if len(early) > 1 else 1.0
    truly, called = count @ premature / total, count @ flagged / total
    return Score(
        float(auc),
        float(p_value),
        float(count @ (flagged == premature) / total),
        float(truly * called + (1 - truly) * (1 - called)),
    )
