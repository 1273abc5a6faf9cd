"""The step that estimates a component's hazard and names its shape."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.adequacy import Adequacy, adequacy
from partlife.pipeline.estimators.families.family import FAMILY_NAMED, Family
from partlife.pipeline.estimators.hazards.hazard_range import hazard_grid
from partlife.pipeline.estimators.hazards.hazard_shape import UNDETERMINED, hazard_shape
from partlife.pipeline.estimators.hazards.kernel_hazard import kernel_hazard
from partlife.pipeline.estimators.hazards.spline_hazard import MIN_FAILURES, spline_hazard
from partlife.pipeline.estimators.risk_sets import risk_table
from partlife.pipeline.steps.curve_rows import Columns, p_text, stacked
from partlife.pipeline.steps.curves.families import PARAMETRIC_FITS_STEP
from partlife.pipeline.steps.curves.life import life_of
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.store.tables.curves import (
    HAZARD_CURVES,
    HAZARD_SUMMARY,
    PARAMETRIC_ESTIMATES,
    PARAMETRIC_FITS,
)

WHY_NOT = {
    "too_few_failures": f"It takes {MIN_FAILURES} failures to draw the hazard.",
    "too_few_ages": "The lives end at too few different ages to draw the hazard.",
}


def _hazard_curves(component: Component, tables: Tables) -> StepResult:
    lives, settings = component.lives, component.settings.curves
    table = risk_table(lives)
    grid = hazard_grid(lives, table)
    fitted = _fitted(tables[PARAMETRIC_ESTIMATES.name])
    status = "too_few_failures" if lives.failures < MIN_FAILURES else "too_few_ages"
    pieces: list[Columns] = []
    spline = None
    if grid is not None:
        if spline := spline_hazard(lives, grid):
            status, (lower, upper) = "ok", spline.band
            pieces.append(_piece("spline", grid, spline.hazard, lower, upper))
        if spline and not lives.rough:
            kernel = kernel_hazard(
                lives, table, grid, settings.kernel_bandwidth, boundary=settings.kernel_boundary
            )
            pieces.append(_piece("kernel", grid, kernel.hazard))
        for family, working in fitted.items():
            pieces.append(_piece(family.name, grid, _family_hazard(family, working, grid)))

    life = life_of(component)
    shape = life.agreed_shape(hazard_shape(spline))
    fits = tables[PARAMETRIC_FITS.name]
    best = next(
        (name for name, is_best in zip(fits["family"], fits["best"], strict=True) if is_best), None
    )
    test = adequacy(life.lives, FAMILY_NAMED[best], fitted[FAMILY_NAMED[best]]) if best else None
    row: dict[str, Figure] = dict.fromkeys(HAZARD_SUMMARY.names[1:])
    row |= {"status": status, "hazard_shape": shape.name, "subtype": shape.subtype}
    row |= {"best_family": best, **(vars(test) if test else {})}
    return StepResult(
        {HAZARD_CURVES.name: stacked(pieces), HAZARD_SUMMARY.name: pd.DataFrame([row])},
        {name: row[name] for name in ("hazard_shape", "subtype", "adequate")},
        tuple(_notes(status, shape == UNDETERMINED, best, test)),
    )


def _fitted(estimates: pd.DataFrame) -> dict[Family, Floats]:
    """The working parameters of each family that has estimates."""
    named: dict[Family, dict[str, float]] = {}
    for family, parameter, estimate in zip(
        estimates["family"], estimates["parameter"], estimates["estimate"], strict=True
    ):
        named.setdefault(FAMILY_NAMED[family], {})[parameter] = estimate
    return {family: family.working(values) for family, values in named.items()}


def _family_hazard(family: Family, working: Floats, grid: Floats) -> Floats:
    """A hazard that is infinite at age 0 gives its mean over the first half step there."""
    hazard = family.hazard(grid, working)
    if grid[0] == 0:
        half_step = grid[1] / 2
        mean = -family.log_survival(half_step, working) / half_step
        hazard[0] = np.fmin(hazard[0], mean)
    return hazard


def _piece(estimator: str, grid: Floats, hazard: Floats, *limits: Floats) -> Columns:
    lower, upper = limits or (np.nan, np.nan)
    return {"estimator": estimator, "time": grid, "hazard": hazard, "lower": lower, "upper": upper}


def _notes(status: str, undetermined: bool, best: str | None, test: Adequacy | None) -> list[Note]:
    notes = []
    if status != "ok":
        notes.append(Note(status, WHY_NOT[status]))
    elif undetermined:
        message = "The failures neither establish a rise or fall in the hazard nor rule one out."
        notes.append(Note("shape_undetermined", message))
    if best and test and not test.adequate:
        message = (
            f"Even the best family, the {FAMILY_NAMED[best].title}, does not fit these lives"
            f" ({p_text(test.p_value)}). Prefer the observed curve and the spline hazard."
        )
        notes.append(Note("family_inadequate", message))
    return notes


HAZARD_CURVES_STEP = Step(
    "hazard_curves",
    "estimates",
    "The hazard by spline, by kernel and under each family; its shape; whether a family fits.",
    _hazard_curves,
    (HAZARD_CURVES, HAZARD_SUMMARY),
    (PARAMETRIC_FITS_STEP,),
)
