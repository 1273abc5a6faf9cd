"""What to know when reading a component's premature replacements."""

from collections.abc import Iterator

import pandas as pd

from partlife.pipeline.plurals import counted
from partlife.pipeline.premature.detector import NO_FIT
from partlife.pipeline.premature.evidence import MIN_FAILURES, MIN_FINDINGS
from partlife.pipeline.premature.scores import Score
from partlife.pipeline.premature.solvers import GENETIC_LIMIT
from partlife.pipeline.steps.premature.evidence import Case
from partlife.pipeline.steps.step import Figure, Note

# The likelihood is only one of the signals in `p_premature`, and is not acted on by itself.
RANKINGS = {"survprd": "SurvPRD", "combined": "`p_premature`"}


def notes_on_methods(
    case: Case, summary: dict[str, Figure], scores: dict[str, Score], chose_solver: bool
) -> Iterator[Note]:
    evidence, share = case.evidence, case.share
    if (status := str(summary["status"])) in NO_FIT:
        yield Note(status, NO_FIT[status])
    if evidence.lives.failures < MIN_FAILURES:
        return
    if summary["survprd_status"] == "no_covariates":
        yield Note("no_covariates", "SurvPRD ranks parts by their covariates, and there are none.")
    if summary["survprd_status"] == "no_signal":
        yield Note(
            "no_signal",
            "The covariates do not predict the recorded failures, so SurvPRD's votes are little "
            "better than a guess. Go by `p_premature`, which needs no covariates.",
        )
    if share.source == "assumed":
        yield Note(
            "assumed_share",
            "How many replacements were premature is unknown: the log shows only which are most "
            f"suspect. To rank them it is assumed that {share.value:.0%} were real; no count or "
            f"decision rests on that. {MIN_FINDINGS} inspection findings would settle it, as would "
            "a `failure_share` that you know.",
        )
    if share.source == "findings" and case.setting is not None:
        yield Note(
            "share_from_findings",
            f"Inspections confirm {share.value:.0%} of failures, which replaces the failure_share "
            f"of {case.setting:g} in the settings.",
        )
    if evidence.total(evidence.inspected) >= MIN_FINDINGS and share.source != "findings":
        yield Note(
            "one_sided_findings",
            "No inspection confirms a failure, so the findings cannot give the share of real "
            "failures. Record `confirmed` as well as `no_fault_found`.",
        )
    if chose_solver and summary["solver"] == "exact":
        yield Note(
            "exact_solver",
            f"SurvPRD used the exact solver: above {GENETIC_LIMIT:,} failures a genetic search "
            "is slow and stops short of the best labels.",
        )
    for method, name in RANKINGS.items():
        if (found := scores.get(method)) and not found.beats_chance:
            yield Note(
                "no_better_than_chance",
                f"{name} does no better than chance on the inspected failures (AUC "
                f"{found.auc:.2f}, p = {found.p_value:.2f}). Do not act on its ranking: the "
                "findings are too few, or what it goes by does not set the sound parts apart.",
            )


def notes_on_campaigns(campaigns: pd.DataFrame | None) -> Iterator[Note]:
    if campaigns is not None and len(unclear := campaigns[campaigns["status"] == "unclear"]):
        largest = unclear.iloc[int(unclear["removals"].argmax())]
        yield Note(
            "campaign_or_shock",
            f"The log cannot tell a campaign from a shock of real failures in "
            f"{counted(len(unclear), 'burst')} of removals. Inspect a few of the parts, or say "
            "which it was under `[[premature.campaigns]]`: for the largest, "
            f"`start = {largest['start_date']:%Y-%m-%d}`, `end = {largest['end_date']:%Y-%m-%d}` "
            "and `confirmed = true` or `false`.",
        )
