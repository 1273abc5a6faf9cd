"""What the words of an order suggest. Findings can teach further words, in any language."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import logit

from partlife.pipeline.arrays import Flags
from partlife.pipeline.premature.circumstances.history import History
from partlife.pipeline.premature.circumstances.patterns import Pattern

SOUND = re.compile(
    r"(?<!not )(?<!non-)(?<!non )\b(?:no (?:fault|defect|trouble|problem)s? found|nff|"
    r"tested (?:ok|good|fine)|(?:could not|cannot|unable to) (?:duplicate|reproduce)|"
    r"precaution\w*|just in case|proactive\w*|pre-?emptive\w*|preventa?t?ive\w*|opportunistic\w*|"
    r"campaign|recall|retrofit\w*|upgrade\w*|service bulletin|scheduled|planned|"
    r"vorsorglich\w*|vorbeugend\w*|rückruf\w*|préventi\w+|preventiv[ao]s?|campagne|campaña|"
    r"campanha)\b",
    re.IGNORECASE,
)
DAMAGE = re.compile(
    r"(?<!not )(?<!no )\b(?:seized|burst|burnt|burned|blown|broken|cracked|snapped|sheared|"
    r"ruptured|melted|shorted|dead|leaking|worn out|collapsed|gebrochen|gerissen|durchgebrannt|"
    r"undicht|cassée?|grillée?|rot[ao]|quemad[ao]|quebrad[ao]|queimad[ao])\b",
    re.IGNORECASE,
)
SOUND_ODDS, SOUND_LOG_ODDS = 12.0, float(logit(0.95))
DAMAGE_LOG_RATIO = -1.5
# A word in more of the orders than this is the form's, and no complaint.
COMMON_SHARE = 0.5
_WORD = re.compile(r"[^\W\d_]{3,}")
_FILLERS = frozenset({"the", "and", "for", "with", "from", "was", "new", "replace", "replaced"})


def sound_words(history: History) -> Iterator[Pattern]:
    texts = history.text[history.removed].dropna()
    said = texts.map({text: _first(SOUND, text) for text in texts.unique()})
    for phrase, rows in said.groupby(said).groups.items():
        excess = np.full(len(rows), SOUND_ODDS)
        reason = f"the order says “{phrase}”"
        yield Pattern("sound_words", reason, rows.to_numpy(), excess, SOUND_LOG_ODDS)


def names_damage(history: History) -> Flags:
    damaged = [text for text in history.text.dropna().unique() if DAMAGE.search(text)]
    return history.text.isin(damaged).to_numpy()


def telling_words(texts: pd.Series, most: float = COMMON_SHARE) -> pd.Series:
    """Each text's distinct words, indexed by its place, but for those in over `most` of them."""
    texts = texts.reset_index(drop=True).dropna()
    words = {text: sorted({*_WORD.findall(text.casefold())} - _FILLERS) for text in texts.unique()}
    each = pd.Series([words[text] for text in texts], texts.index, object).explode().dropna()
    return each[each.map(each.value_counts()).to_numpy() <= most * len(texts)]


def _first(phrases: re.Pattern[str], text: str) -> str | None:
    found = phrases.search(text)
    return found[0].casefold() if found else None
