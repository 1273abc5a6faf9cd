"""The step that estimates a component's survival curves."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.curves.kaplan_meier import (
    SurvivalCurve,
    kaplan_meier,
    unfailed_limit,
)
from partlife.pipeline.estimators.curves.nelson_aalen import nelson_aalen
from partlife.pipeline.estimators.curves.observed import Observed, observed
from partlife.pipeline.estimators.curves.thin_start import beyond
from partlife.pipeline.estimators.curves.turnbull import TurnbullCurve, turnbull
from partlife.pipeline.estimators.curves.weighted import (
    modified_weighted_survival,
    weighted_survival,
)
from partlife.pipeline.estimators.quoted import B_LIVES
from partlife.pipeline.estimators.risk_sets import number_at_risk
from partlife.pipeline.report.wording import exact
from partlife.pipeline.steps.curve_rows import Columns, outline, stacked, with_limits
from partlife.pipeline.steps.curves.populations import compare_populations
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables import curves as schema

HEADLINES = ("b10", "median", "max_age", "restricted_mean")


def _survival_curves(component: Component, _: Tables) -> StepResult:
    lives = component.lives
    populations = compare_populations(component)
    tables = dict(populations.tables)
    row: dict[str, Figure] = dict.fromkeys(schema.SURVIVAL_SUMMARY.names[1:])
    row |= {"lives": float(lives.count.sum()), "failures": lives.failures}
    if lives.count.any():
        seen = observed(lives)
        inspected = seen.falls or (turnbull(lives) if lives.found_failed.any() else None)
        tables |= _curve_tables(seen, inspected)
        row |= _figures(seen, component.settings.curves.restricted_mean_age)
        row["status"] = _status(seen)
        notes = _notes(seen, inspected)
    else:
        row["status"] = "no_lives"
        notes = [Note("no_lives", "There is no survival curve, because no life can be modelled.")]
    tables[schema.SURVIVAL_SUMMARY.name] = pd.DataFrame([row])
    summary = {name: row[name] for name in HEADLINES}
    return StepResult(tables, summary | dict(populations.summary), (*notes, *populations.notes))


def _status(seen: Observed) -> str:
    applies = {
        "thin_risk_set": seen.thin,
        "no_failures": not seen.lives.failures,
        "thin_tail": any(map(seen.in_thin_tail, B_LIVES.values())),
        "rough_ages": seen.falls,
    }
    return next((status for status, holds in applies.items() if holds), "ok")


def _curve_tables(seen: Observed, inspected: TurnbullCurve | None) -> dict[str, pd.DataFrame]:
    lives, curve, thin = seen.lives, seen.published, seen.thin
    blank = dict.fromkeys(("lower", "upper") if seen.falls else (), np.nan)
    hazards = pd.DataFrame(vars(nelson_aalen(lives)) | blank | ({"se": np.nan} if blank else {}))
    ages = _round_ages(curve.time[-1])
    at_risk = number_at_risk(lives, ages)
    pieces = _from_age_zero(curve, at_risk[0])
    if inspected and inspected.converged:
        time = np.unique(np.append(inspected.right, (0.0, lives.time[lives.count > 0].max())))
        pieces.append({"estimator": "turnbull", "time": time, "survival": inspected.at(time)})
    tables = {
        schema.SURVIVAL_CURVES.name: stacked(pieces),
        schema.NUMBERS_AT_RISK.name: pd.DataFrame({"time": ages, "at_risk": at_risk}),
        schema.CUMULATIVE_HAZARDS.name: hazards,
    }
    if thin:
        given = outline(kaplan_meier(beyond(lives, thin.sound_from)), thin.sound_from)
        tables[schema.CONDITIONAL_SURVIVAL.name] = stacked(
            [{"given_age": thin.sound_from, **given, **blank}]
        )
    return tables


def _from_age_zero(curve: SurvivalCurve, new_lives: float) -> list[Columns]:
    """Kaplan-Meier and its weighted forms, each with a row at age 0 so that any age finds one."""
    if curve.time[0] > 0:
        first = {"survival": 1.0, "at_risk": new_lives, **_starting_limits(curve)}
        curve = SurvivalCurve(
            **{name: np.append(first.get(name, 0.0), rest) for name, rest in vars(curve).items()}
        )
    counts = {name: vars(curve)[name] for name in ("time", "at_risk", "failures", "censored")}
    return [
        {"estimator": "kaplan_meier", **vars(curve)},
        {"estimator": "weighted", "survival": weighted_survival(curve), **counts},
        {"estimator": "modified_weighted", "survival": modified_weighted_survival(curve), **counts},
    ]


def _starting_limits(curve: SurvivalCurve) -> dict[str, float]:
    """They hold until the first exit, so they are those of no failure among the lives at risk."""
    if np.isnan(curve.se).all() and curve.survival[0] > 0:
        return dict.fromkeys(("se", "lower", "upper"), np.nan)
    return {"lower": float(unfailed_limit(curve.at_risk[0])), "upper": 1.0}


def _round_ages(last: float) -> Floats:
    """At most eight multiples of 1, 2 or 5 times a power of ten, from 0 up to `last`."""
    if last == 0:
        return np.zeros(1)
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(last / 8))
    step = steps[last / steps < 8][0]
    return np.arange(np.floor(last / step) + 1, dtype=np.float64) * float(step)


def _figures(seen: Observed, mean_age: float | None) -> dict[str, Figure]:
    lives, curve = seen.lives, seen.published
    last = float(curve.time[-1])
    figures: dict[str, Figure] = {
        "min_age": float(lives.entry[lives.count > 0].min()),
        "max_age": last,
        "b1": None if seen.in_thin_tail(0.01) else seen.age_at(0.01),
    }
    for name, share in B_LIVES.items():
        if not seen.in_thin_tail(share):
            limits = (None, None) if seen.falls else curve.b_life_limits(share)
            figures |= with_limits(name, seen.age_at(share), limits)
    # Beyond its last age a curve is known only if it has reached 0.
    horizon = min(mean_age or last, last if curve.survival[-1] > 0 else np.inf)
    if horizon <= curve.collapse_age:
        mean = seen.restricted_mean(horizon)
        figures["restricted_mean_age"] = horizon
        figures |= with_limits("restricted_mean", mean.estimate, mean[1:])
    return figures


def _notes(seen: Observed, inspected: TurnbullCurve | None) -> list[Note]:
    lives, curve, thin = seen.lives, seen.curve, seen.thin
    notes = []
    if not lives.failures:
        message = f"No part has failed, up to age {exact(curve.time[-1])}."
        notes.append(Note("no_failures", message))
    elif curve.survival[-1] > 0 and curve.median is None:
        message = (
            f"The median life is not reached: {1 - curve.survival[-1]:.1%} have failed by age"
            f" {exact(curve.time[-1])}, the last observed."
        )
        notes.append(Note("median_not_reached", message))
    if earliest := lives.entry[lives.count > 0].min():
        message = (
            f"No life was watched before age {exact(earliest)}: the curve assumes survival to it."
        )
        notes.append(Note("all_left_truncated", message))
    if thin:
        message = (
            f"The early risk set is too thin: a part failed at age {exact(thin.age)} with only"
            f" {exact(thin.at_risk)} at risk, which pulls the whole curve down. Use the curve for"
            f" parts that reach age {exact(thin.sound_from)}, in `conditional_survival`."
        )
        notes.append(Note("thin_risk_set", message))
    if any(map(seen.in_thin_tail, B_LIVES.values())):
        past = f"Past age {exact(curve.reach)}" if curve.reach else "Here"
        message = f"{past} the curve rests on a life or two, so no age is read from it there."
        notes.append(Note("thin_tail", message))
    if seen.falls:
        message = (
            "Failures were found at inspections too far apart to say when they happened. The curve"
            " is Turnbull's, which uses each whole interval, and it has no limits."
        )
        notes.append(
            Note("rough_ages", message + " It did not converge." * (not seen.falls.converged))
        )
    elif inspected:
        message = (
            "Some failures were found at an inspection. Kaplan-Meier places each at the middle of"
            " its interval; "
        )
        if inspected.converged:
            notes.append(Note("found_failed", message + "the Turnbull curve does not need to."))
        else:
            notes.append(Note("not_converged", message + "the Turnbull curve did not converge."))
    return notes


SURVIVAL_CURVES_STEP = Step(
    "survival_curves",
    "estimates",
    "Kaplan-Meier and related curves, B10 and median life, and first against later lives.",
    _survival_curves,
    (
        schema.SURVIVAL_CURVES,
        schema.SURVIVAL_SUMMARY,
        schema.NUMBERS_AT_RISK,
        schema.CUMULATIVE_HAZARDS,
        schema.CONDITIONAL_SURVIVAL,
        schema.GROUP_TESTS,
        schema.GROUP_SUMMARIES,
        schema.GROUP_CURVES,
        schema.MEAN_CUMULATIVE_FAILURES,
    ),
    (TIME_TO_EVENT_STEP,),
)
