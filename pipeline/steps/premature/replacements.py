"""The step that looks for premature replacements, with SurvPRD and with all the evidence."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.models.cox import CoxFit, fit_cox
from partlife.pipeline.models.inference import finite_exp
from partlife.pipeline.premature.assessment import (
    Assessment,
    Inquiry,
    assess,
    cross_validated,
    first_share,
)
from partlife.pipeline.premature.evidence import MIN_FAILURES, Evidence
from partlife.pipeline.premature.reasons import reasons
from partlife.pipeline.premature.scores import MIN_OF_EACH, Score, score
from partlife.pipeline.premature.solvers import default_solver
from partlife.pipeline.premature.survprd import Relabeling, relabel
from partlife.pipeline.steps.premature.circumstances import campaign_rows, inquiry_of, signal_rows
from partlife.pipeline.steps.premature.evidence import Case
from partlife.pipeline.steps.premature.inspections import parts_to_inspect
from partlife.pipeline.steps.premature.notes import notes_on_campaigns, notes_on_methods
from partlife.pipeline.steps.step import Component, Figure, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.schema import LIFE_KEY
from partlife.pipeline.store.tables.premature import (
    CAMPAIGNS,
    PARTS_TO_INSPECT,
    PREMATURE_REPLACEMENTS,
    PREMATURE_SCORES,
    PREMATURE_SIGNALS,
    PREMATURE_SUMMARY,
    SURVPRD_REFIT,
    SURVPRD_TIME_TO_EVENT,
    SURVPRD_TRACE,
)

# The run without findings needs only a ranking, not settled labels.
BLIND_ITERATIONS = 200
JUDGED = ("p_premature", "p_circumstances", "reasons")
METHODS = ("survprd", "likelihood", "combined")


def _premature_replacements(component: Component, _: Tables) -> StepResult:
    if component.brief:
        return _share_alone(component)
    case, settings = Case.of(component), component.settings.premature
    evidence = case.evidence
    solver = settings.solver or default_solver(evidence.lives.failures)

    def survprd(evidence: Evidence, share: float, iterations: int) -> Relabeling | str:
        if not case.terms:
            return "too_few_failures" if evidence.lives.failures < MIN_FAILURES else "no_covariates"
        seed = component.settings.seed
        return relabel(
            evidence, case.machines, share, iterations=iterations, solver=solver, seed=seed
        )

    found: Assessment | str = "too_few_failures"
    scores: dict[str, Score] = {}
    tables, judged = {}, dict.fromkeys(JUDGED)
    if evidence.lives.failures >= MIN_FAILURES:
        inquiry, blind = inquiry_of(component, case), None
        scored = min(map(evidence.total, (evidence.confirmed, evidence.no_fault_found)))
        if scored >= MIN_OF_EACH:
            iterations = min(settings.iterations, BLIND_ITERATIONS)
            blind = survprd(evidence.without_findings(), first_share(inquiry).value, iterations)
            inquiry = replace(inquiry, vote=None if isinstance(blind, str) else blind.vote)
        found = assess(inquiry)
        scores = dict(_scores(inquiry, blind, found)) if blind else {}
        if isinstance(found, Assessment):
            case = replace(case, share=found.share)
            why = np.array(reasons(inquiry, found), np.object_)
            judged = dict(zip(judged, (found.chance, found.marked, why), strict=True))
            tables[CAMPAIGNS.name] = campaign_rows(inquiry, found)
            tables[PREMATURE_SIGNALS.name] = signal_rows(inquiry, found)
            tables[PARTS_TO_INSPECT.name] = parts_to_inspect(component, evidence, found.chance)

    labels = survprd(evidence, case.share.value, settings.iterations)
    summary = _summary(case, labels, found, solver)
    tables |= {
        PREMATURE_REPLACEMENTS.name: _failures(component, labels, judged, summary),
        PREMATURE_SUMMARY.name: pd.DataFrame([summary]),
        PREMATURE_SCORES.name: _score_rows(evidence, scores),
    }
    if isinstance(labels, Relabeling):
        tables[SURVPRD_TRACE.name] = labels.trace.assign(
            gap=(labels.trace["optimum"] - labels.trace["fitness"]).clip(lower=0)
        )
        tables[SURVPRD_TIME_TO_EVENT.name] = _relabeled(component, labels, summary)
        tables[SURVPRD_REFIT.name] = _refit(case, labels)
    headline = {
        name: summary[name]
        for name in ("failure_share", "share_source", "solver", "survprd_status")
    }
    counted = case.share.source != "assumed" and evidence.lives.failures > 0
    premature = round((1 - case.share.value) * evidence.lives.failures) if counted else None
    notes = (
        *notes_on_methods(case, summary, scores, chose_solver=settings.solver is None),
        *notes_on_campaigns(tables.get(CAMPAIGNS.name)),
    )
    return StepResult(tables, {"premature": premature} | headline, notes)


def _share_alone(component: Component) -> StepResult:
    """Only what the corrected Weibull rests on. Nothing rests on an assumed c."""
    case, judged = Case.of(component), dict.fromkeys(JUDGED)
    found: Assessment | str = "too_few_failures"
    if case.evidence.lives.failures >= MIN_FAILURES:
        inquiry = inquiry_of(component, case)
        found = "assumed_share" if first_share(inquiry).source == "assumed" else assess(inquiry)
    if isinstance(found, Assessment):
        case, judged["p_circumstances"] = replace(case, share=found.share), found.marked
    summary = _summary(case, "not_run", found, "")
    return StepResult(
        {
            PREMATURE_REPLACEMENTS.name: _failures(component, "not_run", judged, summary),
            PREMATURE_SUMMARY.name: pd.DataFrame([summary]),
        }
    )


def _summary(
    case: Case, labels: Relabeling | str, found: Assessment | str, solver: str
) -> dict[str, Figure]:
    evidence, share = case.evidence, case.share
    lower, upper = share.limits or (None, None)
    summary: dict[str, Figure] = dict.fromkeys(PREMATURE_SUMMARY.names[1:])
    summary |= {
        "failure_share": share.value,
        "failure_share_lower": lower,
        "failure_share_upper": upper,
        "share_source": share.source,
        "failures": evidence.lives.failures,
        "confirmed": evidence.total(evidence.confirmed),
        "no_fault_found": evidence.total(evidence.no_fault_found),
        "status": case.status(found),
        "survprd_status": case.status(labels),
    }
    if isinstance(labels, Relabeling):
        summary |= {
            "premature": round(evidence.total(evidence.lives.event & ~labels.event)),
            "solver": solver,
            "iterations": int(max(labels.trace["iteration"], default=0)),
            "signal_p_value": labels.signal_p_value,
        }
        if len(labels.trace) and not labels.has_signal:
            summary["survprd_status"] = "no_signal"
    return summary


def _failures(
    component: Component,
    labels: Relabeling | str,
    judged: dict[str, Any],
    summary: dict[str, Figure],
) -> pd.DataFrame:
    failed, lives = component.lives.event, component.time_to_event
    dates = component.lifetimes["end_date"][component.lifetimes["modelled"]]
    recorded = [*(column.name for column in LIFE_KEY), "record_id", "time", "count", "finding"]
    return pd.DataFrame(
        {
            **{name: lives[name].array[failed] for name in recorded},
            "survprd_vote": None if isinstance(labels, str) else labels.vote[failed],
            "survprd_premature": None if isinstance(labels, str) else ~labels.event[failed],
            **{name: None if each is None else each[failed] for name, each in judged.items()},
            "end_date": dates.array[failed],
            "status": summary["status"],
            "survprd_status": summary["survprd_status"],
        }
    )


def _relabeled(
    component: Component, labels: Relabeling, summary: dict[str, Figure]
) -> pd.DataFrame:
    lives = component.time_to_event.assign(
        survprd_event=labels.event, survprd_status=summary["survprd_status"]
    )
    return lives[list(dict.fromkeys(SURVPRD_TIME_TO_EVENT.names + component.covariate_names))]


def _refit(case: Case, labels: Relabeling) -> pd.DataFrame:
    lives = case.evidence.lives.at_midpoints()
    lives = replace(lives, event=labels.event.copy())
    weibull, cox = fit_family(lives, WEIBULL), fit_cox(lives, case.evidence.matrix)
    rows = [("weibull", *estimate) for estimate in weibull.estimates.items() if weibull.ok]
    if isinstance(cox, CoxFit):
        terms = np.array(case.terms, dtype=object)[cox.estimable]
        rows += [("cox", *ratio) for ratio in zip(terms, finite_exp(cox.coef), strict=True)]
    return pd.DataFrame(rows, columns=["model", "parameter", "estimate"]).assign(status="biased")


def _scores(
    inquiry: Inquiry, blind: Relabeling | str, found: Assessment | str
) -> Iterator[tuple[str, Score]]:
    evidence = inquiry.evidence
    rows = evidence.inspected
    sound, count = evidence.no_fault_found[rows], evidence.lives.count[rows]
    if isinstance(blind, Relabeling):
        yield "survprd", score(sound, -blind.vote[rows], ~blind.event[rows], count)
    if isinstance(found, Assessment):
        chances = {"likelihood": found.early, "combined": cross_validated(inquiry, found)}
        for method, chance in chances.items():
            if chance is not None:
                yield method, score(sound, chance[rows], chance[rows] > 0.5, count)


def _score_rows(evidence: Evidence, scores: dict[str, Score]) -> pd.DataFrame:
    findings = evidence.total(evidence.inspected)
    rows = [
        {"method": method, "status": "ok" if found.beats_chance else "no_better_than_chance"}
        | asdict(found)
        for method, found in scores.items()
    ]
    if findings and not scores:
        rows = [{"method": method, "status": "too_few_findings"} for method in METHODS]
    rows = [row | {"findings": findings} for row in rows]
    return pd.DataFrame(rows, columns=PREMATURE_SCORES.names[1:])


PREMATURE_REPLACEMENTS_STEP = Step(
    "premature_replacements",
    "premature",
    "Which recorded failures were probably sound parts: a probability, its reasons, and SurvPRD.",
    _premature_replacements,
    (
        PREMATURE_REPLACEMENTS,
        PREMATURE_SUMMARY,
        PREMATURE_SCORES,
        PREMATURE_SIGNALS,
        CAMPAIGNS,
        PARTS_TO_INSPECT,
        SURVPRD_TRACE,
        SURVPRD_TIME_TO_EVENT,
        SURVPRD_REFIT,
    ),
    (TIME_TO_EVENT_STEP,),
)
