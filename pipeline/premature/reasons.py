"""Why a recorded failure may have been premature, in words."""

import numpy as np

from partlife.pipeline.arrays import Flags
from partlife.pipeline.premature.assessment import Assessment, Inquiry
from partlife.pipeline.premature.learning import WORD

FLAGGED = 0.5
# A pattern is named if it gives this chance, and another signal if it adds this to the log odds.
MIN_CHANCE, MIN_LOG_ODDS = 0.15, 0.4


def reasons(inquiry: Inquiry, assessment: Assessment) -> list[str | None]:
    """For each row, the signals that speak for a sound part. A flagged row always has one."""
    evidence, found, weighed = inquiry.evidence, inquiry.found, assessment.weighed
    said: list[list[str]] = [[] for _ in assessment.chance]

    def say(rows: Flags, reason: str) -> None:
        for row in np.flatnonzero(rows & evidence.open):
            said[row].append(reason)

    for place in np.argsort(-weighed.belief, kind="stable"):
        pattern = found.patterns[place]
        for row in pattern.rows[weighed.belief[place] * weighed.shares[place] >= MIN_CHANCE]:
            said[row].append(pattern.reason)
    weights = assessment.weights
    if (warnings := found.warnings) and weights.get("alarm", 0) < -MIN_LOG_ODDS:
        within = "day" if warnings.days == 1 else f"{warnings.days} days"
        say(warnings.rows & ~warnings.warned, f"no telling alarm or reading in the {within} before")
    for name, values in assessment.signals.items():
        telling = weights[name] * values > MIN_LOG_ODDS
        if name == "age":
            late = "came late in life, as the parts found sound did"
            say(telling, "came earlier than expected" if weights[name] > 0 else late)
        elif name.startswith(WORD):
            say(telling, f"the order says “{name.removeprefix(WORD)}”, as those of sound parts did")
        elif name == "crowd":
            say(telling & (weighed.marked < MIN_CHANCE), "removed on an unusually busy day")
        elif name == "survprd_vote":
            say(telling, "SurvPRD's vote is like those of the parts found sound")
    bare = np.array([not each for each in said], np.bool_)
    say(bare & (assessment.chance > FLAGGED), "many such removals are of sound parts")
    for row in np.flatnonzero(evidence.inspected):
        said[row] = ["an inspection found no fault"] if evidence.no_fault_found[row] else []
    return ["; ".join(each) or None for each in said]
