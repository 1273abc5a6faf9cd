"""The signals whose weights findings can change, as a number for each row."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.premature.circumstances.survey import Circumstances
from partlife.pipeline.premature.evidence import Evidence
from partlife.pipeline.premature.learning import WORD

# The others are 0 or 1.
GRADED = ("age", "crowd", "survprd_vote")
# A word is weighed once this many inspected orders have it, the commonest first.
MIN_USES, MAX_WORDS = 3, 30
# A removal on a pattern's fringe, with less of a share in it than this, does not bear its mark.
MIN_SHARE = 0.15


def signals_of(
    evidence: Evidence, found: Circumstances, age: Floats, vote: Floats | None, shared: list[str]
) -> dict[str, Floats]:
    """Those that vary among the failures. `shared` names the signals that others have weighed."""
    size, failed = len(age), evidence.lives.event
    signals = {"age": age, "crowd": found.crowd}
    if vote is not None:
        signals["survprd_vote"] = normal_scores(-vote, failed)
    for pattern in found.patterns:
        member = signals.setdefault(pattern.kind, np.zeros(size))
        if np.isfinite(pattern.log_odds):
            member[pattern.rows[pattern.share > MIN_SHARE]] = 1
    if found.warnings:
        signals["alarm"] = found.warnings.warned.astype(np.float64)
    signals["damage_words"] = np.nan_to_num(found.damage)
    uses = found.words[evidence.inspected[found.words.index]].value_counts().sort_index()
    words = {*uses[uses >= MIN_USES].nlargest(MAX_WORDS).index}
    words |= {name.removeprefix(WORD) for name in shared if name.startswith(WORD)}
    for word in sorted(words):
        rows = found.words.index[found.words == word]
        signals[WORD + word] = np.bincount(rows, minlength=size).astype(np.float64)
    return {name: values for name, values in signals.items() if np.ptp(values[failed]) > 0}


def normal_scores(values: Floats, rows: Flags) -> Floats:
    """The rows' ranks as quantiles of a standard normal; 0 for the others."""
    scores = np.zeros(len(values))
    scores[rows] = ndtri(pd.Series(values[rows]).rank().to_numpy() / (rows.sum() + 1))
    return scores
