"""The step that looks for premature replacements, with SurvPRD and with the likelihood."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.models.cox import CoxFit, fit_cox
from partlife.pipeline.models.inference import finite_exp
from partlife.pipeline.premature.detector import NO_FIT, Failure, detect
from partlife.pipeline.premature.evidence import MIN_FAILURES, MIN_FINDINGS, Evidence
from partlife.pipeline.premature.scores import MIN_OF_EACH, Score, score
from partlife.pipeline.premature.solvers import GENETIC_LIMIT, default_solver
from partlife.pipeline.premature.survprd import Relabeling, relabel
from partlife.pipeline.steps.premature.evidence import Case
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.schema import LIFE_KEY
from partlife.pipeline.store.tables.premature import (
    PREMATURE_REPLACEMENTS,
    PREMATURE_SCORES,
    PREMATURE_SUMMARY,
    SURVPRD_REFIT,
    SURVPRD_TIME_TO_EVENT,
    SURVPRD_TRACE,
)

# The rerun without findings needs only a ranking of a few rows, not settled labels.
SCORING_ITERATIONS = 200
METHOD_NAMES = {"survprd": "SurvPRD", "likelihood": "The likelihood"}


@dataclass(frozen=True, eq=False)
class _Verdicts:
    """What each method made of the failures, or why it could not run."""

    survprd: Relabeling | str
    likelihood: Floats | Failure


def _premature_replacements(component: Component, _: Tables) -> StepResult:
    case, settings = Case.of(component), component.settings.premature
    evidence = case.evidence
    solver = settings.solver or default_solver(evidence.lives.failures)

    def judge(evidence: Evidence, iterations: int) -> _Verdicts:
        likelihood = detect(evidence, case.share.value)
        if evidence.lives.failures < MIN_FAILURES:
            return _Verdicts("too_few_failures", likelihood)
        if not case.terms:
            return _Verdicts("no_covariates", likelihood)
        seed, share = component.settings.seed, case.share.value
        labels = relabel(
            evidence, case.machines, share, iterations=iterations, solver=solver, seed=seed
        )
        return _Verdicts(labels, likelihood)

    verdicts = judge(evidence, settings.iterations)
    scores: dict[str, Score] = {}
    if min(map(evidence.total, (evidence.confirmed, evidence.no_fault_found))) >= MIN_OF_EACH:
        blind = judge(evidence.without_findings(), min(settings.iterations, SCORING_ITERATIONS))
        scores = dict(_scores(evidence, blind))

    summary = _summary(case, verdicts, solver)
    tables = {
        PREMATURE_REPLACEMENTS.name: _failures(component, verdicts, summary),
        PREMATURE_SUMMARY.name: pd.DataFrame([summary]),
        PREMATURE_SCORES.name: _score_rows(evidence, scores),
    }
    if isinstance(labels := verdicts.survprd, Relabeling):
        tables[SURVPRD_TRACE.name] = labels.trace.assign(
            gap=(labels.trace["optimum"] - labels.trace["fitness"]).clip(lower=0)
        )
        tables[SURVPRD_TIME_TO_EVENT.name] = _relabeled(component, labels, summary)
        tables[SURVPRD_REFIT.name] = _refit(case, labels)
    headline = ("premature", "failure_share", "share_source", "solver", "survprd_status")
    notes = (*_notes(case, summary, chose_solver=settings.solver is None), *_warnings(scores))
    return StepResult(tables, {key: summary[key] for key in headline}, notes)


def _summary(case: Case, verdicts: _Verdicts, solver: str) -> dict[str, Figure]:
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
        "status": case.status(verdicts.likelihood),
        "survprd_status": case.status(verdicts.survprd),
    }
    if isinstance(labels := verdicts.survprd, Relabeling):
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
    component: Component, verdicts: _Verdicts, summary: dict[str, Figure]
) -> pd.DataFrame:
    failed, lives = component.lives.event, component.time_to_event
    labels, likelihood = verdicts.survprd, verdicts.likelihood
    recorded = [*(column.name for column in LIFE_KEY), "record_id", "time", "count", "finding"]
    return pd.DataFrame(
        {
            **{name: lives[name].array[failed] for name in recorded},
            "survprd_vote": None if isinstance(labels, str) else labels.vote[failed],
            "survprd_premature": None if isinstance(labels, str) else ~labels.event[failed],
            "p_premature": None if isinstance(likelihood, str) else likelihood[failed],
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


def _scores(evidence: Evidence, blind: _Verdicts) -> Iterator[tuple[str, Score]]:
    rows = evidence.inspected
    sound, count = evidence.no_fault_found[rows], evidence.lives.count[rows]
    if isinstance(labels := blind.survprd, Relabeling):
        yield "survprd", score(sound, -labels.vote[rows], ~labels.event[rows], count)
    if not isinstance(blind.likelihood, str):
        chance = blind.likelihood[rows]
        yield "likelihood", score(sound, chance, chance > 0.5, count)


def _score_rows(evidence: Evidence, scores: dict[str, Score]) -> pd.DataFrame:
    findings = evidence.total(evidence.inspected)
    rows = [
        {"method": method, "status": "ok" if found.beats_chance else "no_better_than_chance"}
        | asdict(found)
        for method, found in scores.items()
    ]
    if findings and not scores:
        rows = [{"method": method, "status": "too_few_findings"} for method in METHOD_NAMES]
    rows = [row | {"findings": findings} for row in rows]
    return pd.DataFrame(rows, columns=PREMATURE_SCORES.names[1:])


def _notes(case: Case, summary: dict[str, Figure], chose_solver: bool) -> Iterator[Note]:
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
            "better than a guess. Go by p_premature, which can work from ages alone.",
        )
    if share.source == "assumed":
        yield Note(
            "assumed_share",
            f"It is assumed that {share.value:.0%} of the recorded failures were real: the data "
            "cannot show how many were premature, only which are most suspect. No decision rests "
            f"on this. Set failure_share, or record {MIN_FINDINGS} inspection findings.",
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


def _warnings(scores: dict[str, Score]) -> Iterator[Note]:
    for method, found in scores.items():
        if not found.beats_chance:
            yield Note(
                "no_better_than_chance",
                f"{METHOD_NAMES[method]} does no better than chance on the inspected failures (AUC "
                f"{found.auc:.2f}, p = {found.p_value:.2f}). Do not act on its ranking: the "
                "findings are too few, or premature replacements here do not come early.",
            )


PREMATURE_REPLACEMENTS_STEP = Step(
    "premature_replacements",
    "premature",
    "Which recorded failures were probably sound parts: SurvPRD's vote and a probability.",
    _premature_replacements,
    (
        PREMATURE_REPLACEMENTS,
        PREMATURE_SUMMARY,
        PREMATURE_SCORES,
        SURVPRD_TRACE,
        SURVPRD_TIME_TO_EVENT,
        SURVPRD_REFIT,
    ),
    (TIME_TO_EVENT_STEP,),
)
