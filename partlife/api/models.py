"""What shortens a life, and how well that can be predicted.

Every function takes `covariates`, a DataFrame of numbers and text with a row for each life, and
then the lives as the curves take them: `time`, `event`, `entry`, `lower` and `count`. Rows are
matched by position. A covariate that is constant, repeated or an identifier is left out, gaps are
filled and rare categories pooled; the result's `notes` say so. A text's reference level is the
first in sorted order, unless that one seldom fails; a pandas categorical keeps its own first.

Limits are 95%. Unusable input, or too little of it for any estimate, raises `InputError`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Unpack, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.api.checks import (
    checked_ages,
    checked_labels,
    covariate_frame,
    require_one_of,
    require_whole,
)
from partlife.api.columns import LifeColumns, lives_of, with_life_columns
from partlife.pipeline.arrays import Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.estimators.families.family import FAMILY_NAMED
from partlife.pipeline.lives import Lives
from partlife.pipeline.models import comparison, rough, score_frames
from partlife.pipeline.models.cox import CoxFit, Ties, fit_cox
from partlife.pipeline.models.design import Design, build_design, with_sound_references
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.forest import Forest, Growth, grow_forest
from partlife.pipeline.models.inference import NO_FIT, has_repeats, machine_numbers
from partlife.pipeline.models.profiles import failure_curves
from partlife.pipeline.models.regression_frames import CoxFrames, weibull_coefficients
from partlife.pipeline.models.residuals import Transform
from partlife.pipeline.models.strata import Strata
from partlife.pipeline.models.weibull import WeibullRegression, fit_weibull_regression

__all__ = ["compare_models", "cox_regression", "survival_forest", "weibull_regression"]


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted regression. Its `status` is `ok`, or `separation` for a penalised fit."""

    status: str
    coefficients: pd.DataFrame
    log_likelihood: float
    notes: tuple[str, ...]
    _model: CoxFit | WeibullRegression = field(repr=False)
    _design: Design = field(repr=False)

    def failure_probability(self, covariates: pd.DataFrame, ages: ArrayLike) -> pd.DataFrame:
        """`p_failure`, `lower` and `upper` by each `time`, for a new part like each `row`."""
        frame, times = covariate_frame(covariates), checked_ages("ages", ages)
        curves = self._curves(frame, times)
        curves.insert(0, "row", frame.index.repeat(len(times)))
        return curves

    def _curves(self, frame: pd.DataFrame, times: Floats) -> pd.DataFrame:
        return failure_curves(self._model, self._design.matrix(frame), times)


@dataclass(frozen=True, eq=False)
class CoxResult(Regression):
    tests: pd.DataFrame
    baseline: pd.DataFrame = field(repr=False)
    schoenfeld_residuals: pd.DataFrame = field(repr=False)
    concordance: float | None
    _strata: Strata | None = field(default=None, repr=False)

    def _curves(self, frame: pd.DataFrame, times: Floats) -> pd.DataFrame:
        if self._strata is None or not isinstance(self._model, CoxFit) or frame.empty:
            return super()._curves(frame, times)
        numbers, matrix, pieces = self._strata.numbers(frame), self._design.matrix(frame), []
        for stratum in np.unique(numbers):
            model, rows = self._model.within(stratum), numbers == stratum
            if not model.lives.failures:
                raise InputError(
                    f"nothing has failed in the stratum {self._strata.labels[stratum]}"
                )
            curves = failure_curves(model, matrix[rows], times)
            pieces.append(curves.set_axis(np.flatnonzero(rows.repeat(len(times)))))
        return pd.concat(pieces).sort_index()


@dataclass(frozen=True, eq=False)
class WeibullResult(Regression):
    shape: float
    aic: float


@dataclass(frozen=True, eq=False)
class ForestResult:
    notes: tuple[str, ...]
    _forest: Forest = field(repr=False)
    _design: Design = field(repr=False)

    def failure_probability(
        self, covariates: pd.DataFrame, ages: ArrayLike, *, entry: float = 0.0
    ) -> pd.DataFrame:
        """`p_failure` by each `time`, for a part like each `row` that still works at `entry`."""
        frame, times = covariate_frame(covariates), checked_ages("ages", ages)
        start = checked_ages("entry", entry)
        if len(start) != 1:
            raise InputError("entry must be one age")
        matrix, entries = self._design.matrix(frame), np.full(len(frame), start)
        survival = self._forest.survival(matrix, entries, times - start)
        return pd.DataFrame(
            {
                "row": frame.index.repeat(len(times)),
                "time": np.tile(times, len(frame)),
                "p_failure": 1 - survival.ravel(),
            }
        )


@dataclass(frozen=True, eq=False)
class ComparisonResult:
    verdicts: pd.DataFrame
    scores: pd.DataFrame
    curves: pd.DataFrame = field(repr=False)
    importance: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...]


@with_life_columns
def cox_regression(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    *,
    machine_id: ArrayLike | None = None,
    ties: Ties = "efron",
    transform: Transform = "km",
    strata: str | Sequence[str] = (),
    **columns: Unpack[LifeColumns],
) -> CoxResult:
    """Cox's proportional hazards model.

    The result has `.status`, `.log_likelihood`, `.concordance` and
    `.failure_probability(covariates, ages)`. Its `.coefficients`, `.tests`, `.baseline` and
    `.schoenfeld_residuals` have the columns of the warehouse's Cox tables. Predictions stay flat
    beyond the last failure's age, and `.notes` warns of hazard ratios that extreme values decide.

    For covariates that change, give a row for each stretch from `entry` to `time`. Errors are
    clustered on `machine_id` where one has several rows. `ties` is `efron` or `breslow`.
    Proportional hazards are tested against a `transform` of age: `km`, `rank`, `identity` or `log`.
    `strata` names covariates whose values each get a baseline hazard instead of a hazard ratio.

    A part found failed fails mid-interval. Where the intervals are wide, it is instead spread over
    its own as a Weibull regression expects, and proportional hazards are not tested.
    """
    require_one_of("ties", ties, get_args(Ties))
    require_one_of("transform", transform, get_args(Transform))
    lives = lives_of(time, event, columns)
    sample, design = _coded(covariates, lives, machine_id)
    spread = rough.spread_failures(lives, design.matrix(sample.covariates))
    groups, repeats = None, has_repeats(sample.machines)
    if names := [strata] if isinstance(strata, str) else list(dict.fromkeys(strata)):
        groups = Strata.of(sample.covariates, names)
        design = build_design(sample.covariates.drop(columns=names), lives.count)
    sample = replace(sample.take(spread.rows), lives=spread.lives)
    numbers = groups.numbers(sample.covariates) if groups else None
    fit = fit_cox(sample.lives, design.matrix(sample.covariates), ties, numbers)
    if isinstance(fit, str):
        raise InputError(NO_FIT[fit])
    fit = fit.widened(spread.dispersion)
    frames = CoxFrames(fit, design, sample.machines, repeats, transform, groups)
    warnings = (frames.extremes_warning, rough.NOTE if fit.dispersion else None)
    return CoxResult(
        fit.status,
        frames.coefficients,
        fit.log_likelihood,
        (*design.notes, *filter(None, warnings)),
        fit,
        design,
        frames.tests,
        frames.baseline,
        frames.schoenfeld_residuals,
        frames.concordance.value if frames.concordance else None,
        groups,
    )


@with_life_columns
def weibull_regression(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    family: Literal["weibull", "exponential"] = "weibull",
    *,
    machine_id: ArrayLike | None = None,
    **columns: Unpack[LifeColumns],
) -> WeibullResult:
    """Weibull or exponential regression. A part found failed counts with its whole interval.

    The result has `.status`, `.shape`, `.log_likelihood`, `.aic`,
    `.failure_probability(covariates, ages)` and `.coefficients`, which gives each term's hazard
    ratio and the factor by which it multiplies a part's life. Errors are clustered on
    `machine_id` where one has several rows.
    """
    require_one_of("family", family, ("weibull", "exponential"))
    lives = lives_of(time, event, columns)
    sample, design = _coded(covariates, lives, machine_id)
    matrix = design.matrix(sample.covariates)
    fit = fit_weibull_regression(lives, matrix, FAMILY_NAMED[family])
    if not fit.usable:
        raise InputError(NO_FIT[fit.status])
    coefficients = weibull_coefficients(fit, design, lives, matrix, sample.machines)
    fit = fit.clustered(lives, matrix, sample.machines) or fit
    return WeibullResult(
        fit.status, coefficients, fit.log_likelihood, design.notes, fit, design, fit.shape, fit.aic
    )


@with_life_columns
def survival_forest(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    *,
    trees: int = Growth.trees,
    seed: int = 0,
    **columns: Unpack[LifeColumns],
) -> ForestResult:
    """A random survival forest, which needs 30 failures.

    The result has `.failure_probability(covariates, ages, entry=0)`. Its curves stay flat beyond
    the longest time from entry to a failure. `compare_models` tells whether it is worth using.
    """
    require_whole(trees=(trees, 1), seed=(seed, 0))
    lives = lives_of(time, event, columns)
    sample, design = _coded(covariates, lives)
    if lives.failures < comparison.MIN_TREE_FAILURES:
        raise InputError(f"A forest needs {comparison.MIN_TREE_FAILURES} failures.")
    sample = sample.in_fixed_order()
    matrix, generator = design.matrix(sample.covariates), np.random.default_rng(seed)
    forest = grow_forest(sample.lives, matrix, Growth(trees), generator)
    return ForestResult(_with_midpoints_note(design, lives), forest, design)


@with_life_columns
def compare_models(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    *,
    machine_id: ArrayLike | None = None,
    models: Sequence[comparison.Model] = ("weibull", "cox", "tree", "forest"),
    covariate_sets: Mapping[str, Sequence[str]] | None = None,
    folds: int = 5,
    search: int = 0,
    importance: bool = False,
    seed: int = 0,
    **columns: Unpack[LifeColumns],
) -> ComparisonResult:
    """Cross-validate the models beside Kaplan-Meier, keeping each `machine_id` within one fold.

    `.verdicts` says which, if any, beats having no covariates; `.scores` has the C-index, Brier
    score, integrated Brier score and AUC; `.curves` has the Brier score and AUC by horizon.
    `covariate_sets` names choices of columns to score beside all of them. The forest can try
    `search` random settings, and with `importance` fills `.importance` for each covariate.
    """
    require_whole(folds=(folds, 2), search=(search, 0), seed=(seed, 0))
    for model in models:
        require_one_of("each of models", model, get_args(comparison.Model))
    lives = lives_of(time, event, columns)
    sample, design = _coded(covariates, lives, machine_id)
    sets = dict(covariate_sets or {})
    for label, names in sets.items():
        if label in (comparison.ALL, comparison.NONE):
            raise InputError(f"{label!r} is always scored; give the covariate set another name")
        for name in names:
            require_one_of(f"each covariate of {label!r}", name, tuple(sample.covariates.columns))
    plan = comparison.Plan(models, sets, folds, search=search, importance=importance, seed=seed)
    found = comparison.compare_models(sample, plan)
    if isinstance(found, str):
        raise InputError(f"The models cannot be scored: {comparison.OBSTACLES[found]}.")
    return ComparisonResult(
        score_frames.verdicts_frame(found),
        score_frames.scores_frame(found),
        score_frames.curves_frame(found),
        score_frames.importance_frame(found),
        _with_midpoints_note(design, lives),
    )


def _with_midpoints_note(design: Design, lives: Lives) -> tuple[str, ...]:
    note = "The failures' intervals are wide, and their midpoints stand in: this can mislead."
    return (*design.notes, note) if lives.rough else design.notes


def _coded(
    covariates: pd.DataFrame, lives: Lives, machine_id: ArrayLike | None = None
) -> tuple[Sample, Design]:
    frame = covariate_frame(covariates)
    if len(frame) != len(lives):
        raise InputError(f"covariates has {len(frame)} rows but time has {len(lives)} values")
    ids = np.full(len(lives), None) if machine_id is None else machine_id
    machines = machine_numbers(checked_labels("machine_id", ids, len(lives)))
    frame = with_sound_references(frame, lives.count * lives.event)
    design = build_design(frame, lives.count)
    if not design.terms:
        raise InputError(" ".join((NO_FIT["no_covariates"], *design.notes)))
    return Sample(lives, frame, machines), design
