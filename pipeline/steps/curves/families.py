"""The step that fits the parametric families."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.families.compound import WEAK_SUBPOPULATION
from partlife.pipeline.estimators.families.family import FAMILIES
from partlife.pipeline.estimators.families.fit import Fit, best_fit, fit_family
from partlife.pipeline.estimators.families.life_test import life_test
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.estimators.quoted import FURTHEST_UPPER
from partlife.pipeline.lives import Lives
from partlife.pipeline.report.wording import exact
from partlife.pipeline.steps.curve_rows import finite, with_limits
from partlife.pipeline.steps.curves.life import life_of
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables.curves import (
    EXPONENTIAL_RATES,
    PARAMETRIC_ESTIMATES,
    PARAMETRIC_FITS,
)

# A family's B10, median or mean is withheld beyond this many times the oldest age.
FURTHEST = 100.0


def _parametric_fits(component: Component, _: Tables) -> StepResult:
    lives, life = component.lives, life_of(component)
    fits = [life.fit(each) if life.lives is lives else fit_family(lives, each) for each in FAMILIES]
    best = best_fit(fits)
    rows = [_fit_row(fit, fit is best, life) for fit in fits]
    return StepResult(
        {
            PARAMETRIC_FITS.name: pd.DataFrame(rows),
            PARAMETRIC_ESTIMATES.name: _estimates(fits),
            EXPONENTIAL_RATES.name: _rates(lives),
        },
        {
            "best_family": best.family.name if best else None,
            "families_fitted": sum(fit.ok for fit in fits),
        },
        tuple(_notes(lives, fits)),
    )


def _fit_row(fit: Fit, best: bool, life: Life) -> dict[str, Figure]:
    row: dict[str, Figure] = dict.fromkeys(PARAMETRIC_FITS.names[1:])
    row |= {"family": fit.family.name, "status": fit.status, "best": best}
    if fit.ok:
        oldest = life.lives.time[life.lives.count > 0].max()
        # Where most parts show no sign of failing, a family's tail says nothing of them.
        weak = life.mixture and life.mixture.model is WEAK_SUBPOPULATION
        furthest = oldest * (1 if weak else FURTHEST)
        b10, median = (age if age <= furthest else None for age in fit.quantile([0.9, 0.5]))
        row |= {"log_likelihood": fit.log_likelihood, "aic": fit.aic}
        row |= {"b10": finite(b10), "median": finite(median)}
        if fit.mttf <= furthest and not weak:
            lower, upper = fit.mttf_limits
            upper = upper if upper <= FURTHEST_UPPER * oldest else np.inf
            row |= with_limits("mttf", fit.mttf, (lower, upper))
    return row


def _estimates(fits: Sequence[Fit]) -> pd.DataFrame:
    rows = [
        (fit.family.name, name, fit.estimates[name], fit.se[name], *limits)
        for fit in fits
        if fit.ok
        for name, limits in fit.limits.items()
    ]
    return pd.DataFrame(rows, columns=PARAMETRIC_ESTIMATES.names[1:])


def _rates(lives: Lives) -> pd.DataFrame:
    return pd.DataFrame(
        {"censoring": censoring, **vars(test), **with_limits("mttf", test.mttf, test.mttf_limits)}
        for censoring in ("type_1", "type_2")
        if (test := life_test(lives, censoring))
    )


def _notes(lives: Lives, fits: Sequence[Fit]) -> list[Note]:
    notes = []
    if few := [fit.family for fit in fits if fit.status == "too_few_failures"]:
        needs = ", ".join(f"the {family.title} needs {family.min_failures}" for family in few)
        message = f"Too few failures ({exact(lives.failures)}) for some fits: {needs}."
        notes.append(Note("too_few_failures", message))
    if endless := [f"the {fit.family.title}" for fit in fits if fit.status == "no_finite_maximum"]:
        message = (
            f"There is no estimate for {', '.join(endless)}: these lives fit ever better as a"
            " parameter goes to infinity."
        )
        notes.append(Note("no_finite_maximum", message))
    if at_once := lives.count[lives.event & (lives.time == 0)].sum():
        message = (
            f"Failures at age 0 ({exact(at_once)}) are fitted as failures at some age up to"
            f" {exact(lives.resolution)}, the least that the log can tell from 0."
        )
        notes.append(Note("failures_at_age_0", message))
    return notes


PARAMETRIC_FITS_STEP = Step(
    "parametric_fits",
    "estimates",
    "Life distributions fitted by maximum likelihood and ranked by AIC, with their MTTF.",
    _parametric_fits,
    (PARAMETRIC_FITS, PARAMETRIC_ESTIMATES, EXPONENTIAL_RATES),
    (TIME_TO_EVENT_STEP,),
)
