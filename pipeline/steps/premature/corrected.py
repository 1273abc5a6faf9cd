"""The step that estimates the true life, allowing for premature replacements."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.limits import Z
from partlife.pipeline.premature.corrected import correct, correct_with_covariates, sensitivity
from partlife.pipeline.premature.detector import NO_FIT, Failure, ReplacementFit
from partlife.pipeline.premature.evidence import MIN_FAILURES, FailureShare
from partlife.pipeline.premature.waste import thrown_away
from partlife.pipeline.steps.costs import costs_of
from partlife.pipeline.steps.curve_rows import with_limits
from partlife.pipeline.steps.premature.evidence import Case
from partlife.pipeline.steps.premature.replacements import PREMATURE_REPLACEMENTS_STEP
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.store.tables.premature import (
    CORRECTED_ESTIMATES,
    CORRECTED_HAZARD_RATIOS,
    PREMATURE_REPLACEMENTS,
    PREMATURE_SCORES,
    PREMATURE_SENSITIVITY,
    PREMATURE_SUMMARY,
    PREMATURE_WASTE,
)

Row = dict[str, Figure]
# A fit with a smaller share of the failures taken as early hardly rests on that assumption.
MIN_EARLY = 0.05


def _corrected_estimates(component: Component, needed: Tables) -> StepResult:
    case = _as_assessed(Case.of(component, covariates=not component.brief), needed)
    if component.brief and case.share.source == "assumed":
        return StepResult()
    fleet = correct(case.evidence.without_covariates(), case.share)
    estimates = list(_estimates(case, WEIBULL.name, fleet))
    tables = {}
    if case.terms:
        regression, ratios = correct_with_covariates(case.evidence, case.terms, case.share)
        estimates += _estimates(case, "weibull_regression", regression)
        tables[CORRECTED_HAZARD_RATIOS.name] = ratios.replace(
            {"status": {"ok": case.status(regression)}}
        )
    tables[CORRECTED_ESTIMATES.name] = pd.DataFrame(
        estimates, columns=CORRECTED_ESTIMATES.names[1:]
    )
    if component.brief:
        return StepResult(tables)
    if case.evidence.lives.failures >= MIN_FAILURES:
        rows = _sensitivity(case, fleet)
        tables[PREMATURE_SENSITIVITY.name] = pd.DataFrame(
            rows, columns=PREMATURE_SENSITIVITY.names[1:]
        )

    summary: Row = {"status": case.status(fleet), "failure_share": case.share.value}
    if isinstance(fleet, ReplacementFit):
        summary |= {**fleet.weibull.estimates, "b10": fleet.b10[0]}
        waste = _waste(component, case, fleet, needed[PREMATURE_REPLACEMENTS.name])
        tables[PREMATURE_WASTE.name] = pd.DataFrame(waste)
    return StepResult(tables, summary, tuple(_notes(case, fleet, needed[PREMATURE_SCORES.name])))


def _as_assessed(case: Case, needed: Tables) -> Case:
    """With the c, and each failure's chance of a sound part, that the step before arrived at."""
    summary, failures = needed[PREMATURE_SUMMARY.name].iloc[0], needed[PREMATURE_REPLACEMENTS.name]
    lower, upper = summary["failure_share_lower"], summary["failure_share_upper"]
    limits = None if pd.isna(lower) else (float(lower), float(upper))
    share = FailureShare(float(summary["failure_share"]), summary["share_source"], limits)
    marked = np.zeros(len(case.evidence.lives))
    marked[case.evidence.lives.event] = failures["p_circumstances"].fillna(0)
    return replace(case, evidence=replace(case.evidence, marked=marked), share=share)


def _waste(
    component: Component, case: Case, fit: ReplacementFit, failures: pd.DataFrame
) -> Iterator[Row]:
    share, lives = case.share, case.evidence.lives
    # Beside the evidence, `p_premature` holds a small allowance that is only assumed.
    chance = failures["p_circumstances" if share.source == "evidence" else "p_premature"].fillna(0)
    if share.source == "assumed" or share.value == 1 or not chance.any():
        return
    lower, upper = share.limits or (0, 0)
    error = (upper - lower) / (2 * Z * (1 - share.value))
    age, count = lives.time[lives.event], lives.count[lives.event]
    life, parts = thrown_away(age, count, chance.to_numpy(), fit.weibull, error)
    about: Row = {"extrapolated": bool(fit.weibull.survival(lives.time.max()) > 0.5)}
    yield about | {"quantity": "life"} | asdict(life)
    failure, planned = costs_of(component)
    if cost := planned or failure:
        money = {name: cost.amount * value for name, value in asdict(parts).items()}
        yield about | {"quantity": "cost"} | money


def _estimates(case: Case, family: str, fit: ReplacementFit | Failure) -> Iterator[Row]:
    for parameter in WEIBULL.parameters:
        name = parameter.name
        row: Row = {"family": family, "parameter": name, "status": case.status(fit)}
        row |= {"failure_share": case.share.value, "share_source": case.share.source}
        if isinstance(fit, ReplacementFit):
            weibull = fit.weibull
            row |= {"estimate": weibull.estimates[name], "se": weibull.se[name]}
            row["lower"], row["upper"] = weibull.limits[name]
        yield row


def _sensitivity(case: Case, fleet: ReplacementFit | Failure) -> Iterator[Row]:
    fits = sensitivity(case.evidence.without_covariates(), case.share.value, fleet)
    for share, fit in fits.items():
        used = share == case.share.value
        row: Row = {"failure_share": share, "used": used, "status": case.status(fit)}
        if isinstance(fit, ReplacementFit):
            b10, lower, upper = fit.b10
            row |= {**fit.weibull.estimates, **with_limits("b10", b10, (lower, upper))}
            row |= {} if used else {"status": "what_if"}
        yield row


def _notes(case: Case, fleet: ReplacementFit | Failure, scores: pd.DataFrame) -> Iterator[Note]:
    if isinstance(fleet, str):
        yield Note(fleet, NO_FIT[fleet])
        return
    if case.share.source == "assumed":
        yield Note(
            "assumed_share",
            f"The corrected fit shows what would follow if {case.share.value:.0%} of the recorded "
            "failures were real. That share is assumed, so no decision uses this fit.",
        )
    left, real = case.evidence.at_share(case.share.value)
    early = (1 - real) * left.lives.failures > MIN_EARLY * case.evidence.lives.failures
    status = scores.loc[scores["method"] == "likelihood", "status"]
    if early and (status == "no_better_than_chance").any():
        yield Note(
            "no_better_than_chance",
            "The corrected fit assumes that premature replacements come early, which the "
            "inspection findings do not bear out so far.",
        )


CORRECTED_ESTIMATES_STEP = Step(
    "corrected_estimates",
    "premature",
    "The true life's Weibull and hazard ratios, allowing for premature replacements.",
    _corrected_estimates,
    (CORRECTED_ESTIMATES, CORRECTED_HAZARD_RATIOS, PREMATURE_SENSITIVITY, PREMATURE_WASTE),
    (PREMATURE_REPLACEMENTS_STEP,),
)
