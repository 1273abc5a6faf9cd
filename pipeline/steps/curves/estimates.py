"""The step that gives the figures to quote, and the several ways in which a part may fail."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.curves.thinning import rows_along
from partlife.pipeline.estimators.families.mixture import MixtureFit
from partlife.pipeline.estimators.life import Life
from partlife.pipeline.estimators.life_frames import incidence_frame, mixture_frame, modes_frame
from partlife.pipeline.estimators.modes import Modes
from partlife.pipeline.estimators.quoted import FAR, life_estimates
from partlife.pipeline.report.wording import number, percent
from partlife.pipeline.steps.curve_rows import MAX_POINTS, finite
from partlife.pipeline.steps.curves.decisive import decisive_result
from partlife.pipeline.steps.curves.life import life_of
from partlife.pipeline.steps.step import Component, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables.curves_estimates import (
    CUMULATIVE_INCIDENCE,
    FAILURE_MODES,
    LIFE_ESTIMATES,
    MIXTURE_FITS,
)


def _life_estimates(component: Component, _: Tables) -> StepResult:
    life = life_of(component)
    estimates = life_estimates(life, sorted(set(component.settings.curves.reliability_ages)))
    tables = {LIFE_ESTIMATES.name: estimates}
    if life.mixture:
        tables[MIXTURE_FITS.name] = mixture_frame(life.mixture)
    if life.modes:
        tables[FAILURE_MODES.name] = modes_frame(life.modes, life.reach)
        tables[CUMULATIVE_INCIDENCE.name] = _incidence(life.modes)
    quoted = estimates[estimates["quantity"] != "reliability"]
    summary = {
        f"quoted_{quantity}": finite(estimate)
        for quantity, estimate in zip(quoted["quantity"], quoted["estimate"], strict=True)
    }
    decisive = decisive_result(component)
    notes = (*decisive.notes, *_notes(life, estimates))
    return StepResult(tables, summary | dict(decisive.summary), notes)


def _incidence(modes: Modes) -> pd.DataFrame:
    def thinned(curve: pd.DataFrame) -> pd.DataFrame:
        time, height = (curve[name].to_numpy(np.float64) for name in ("time", "incidence"))
        return curve.iloc[rows_along(time, height, at_most=MAX_POINTS)]

    curves = incidence_frame(modes).groupby("failure_mode", sort=False)
    return pd.concat([thinned(curve) for _, curve in curves])


def _notes(life: Life, estimates: pd.DataFrame) -> Iterator[Note]:
    assumed = (estimates["method"] == "weibayes").any()
    if assumed and life.assumed_shape:
        message = f"The figures assume the Weibull shape that is set, {life.assumed_shape:g}."
        yield Note("assumed_shape", message)
    elif assumed:
        yield Note(
            "assumed_shape",
            "These lives cannot give a Weibull shape, so the figures allow for any from about 0.5"
            " to 5. Set the component's `shape`, if it is known, to narrow them.",
        )
    elif life.assumed_shape and life.shape:
        message = (
            f"The failures give a shape of their own, so the `shape` of {life.assumed_shape:g}"
        )
        yield Note("shape_not_used", f"{message} that is set is not used.")
    if life.mixture:
        yield Note(life.mixture.model.name, _about_mixture(life.mixture, life.reach))
    if life.lives is not life.recorded:
        yield Note(
            "rounded_ages",
            "The failures' ages are rounded to a few steps, so each is taken to lie within half a"
            " step of its recorded age.",
        )


def _about_mixture(fit: MixtureFit, reach: float) -> str:
    first, *others = fit.populations
    share = f"{percent(first.share.estimate)} of the parts"
    share += f" ({percent(first.share.lower)} to {percent(first.share.upper)})"
    scale = f"a characteristic life of {number(first.scale.estimate)}"
    if not others:
        return (
            f"The failures look like those of a weak subpopulation: {share}, with {scale}. Nothing"
            " shows yet how long the others last, so there is no mean life."
        )
    later = others[0].scale.estimate
    theirs = "far beyond the ages observed" if later > FAR * reach else f"of {number(later)}"
    return (
        f"Two populations fit far better than one: {share} have {scale}, and the others one"
        f" {theirs}. Look for a batch or a second way to fail."
    )


LIFE_ESTIMATES_STEP = Step(
    "life_estimates",
    "estimates",
    "The B10, median and mean life to quote, with limits; failure modes and mixed populations.",
    _life_estimates,
    (LIFE_ESTIMATES, MIXTURE_FITS, FAILURE_MODES, CUMULATIVE_INCIDENCE),
    (TIME_TO_EVENT_STEP,),
)
