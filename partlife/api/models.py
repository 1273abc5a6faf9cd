"""What shortens a life, and how well that can be predicted.

Every function takes `covariates`, a DataFrame of numbers and text with a row for each life, and
then the lives as the curves take them: `time`, `event`, `entry`, `lower` and `count`. Rows are
matched by position. A covariate that is constant, repeated or an identifier is left out, gaps are
filled and rare categories pooled; the result's `notes` say so. A text's reference level is the
first in sorted order, unless that one seldom fails; a pandas categorical keeps its own first.

Limits are 95%. Unusable input, or too little of it for any estimate, raises `InputError`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from partlife.api.checks import checked_ages, covariate_frame, require_one_of, require_whole
from partlife.pipeline.errors import InputError
from partlife.pipeline.estimators.families.family import FAMILY_NAMED
from partlife.pipeline.lives import Lives
from partlife.pipeline.models import comparison, score_frames
from partlife.pipeline.models.cox import CoxFit, Ties, fit_cox
from partlife.pipeline.models.design import Design, build_design, with_sound_references
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.forest import Forest, Growth, grow_forest
from partlife.pipeline.models.inference import NO_FIT, has_repeats, machine_numbers
from partlife.pipeline.models.profiles import failure_curves
from partlife.pipeline.models.regression_frames import CoxFrames, weibull_coefficients
from partlife.pipeline.models.residuals import Transform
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
        curves = failure_curves(self._model, self._design.matrix(frame), times)
        curves.insert(0, "row", frame.index.repeat(len(times)))
        return curves


@dataclass(frozen=True, eq=False)
class CoxResult(Regression):
    tests: pd.DataFrame
    baseline: pd.DataFrame = field(repr=False)
    schoenfeld_residuals: pd.DataFrame = field(repr=False)
    concordance: float | None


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


def cox_regression(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
    machine_id: ArrayLike | None = None,
    ties: Ties = "efron",
    transform: Transform = "km",
) -> CoxResult:
    """Cox's proportional hazards model. A part found failed fails mid-interval.

    The result has `.status`, `.log_likelihood`, `.concordance` and
    `.failure_probability(covariates, ages)`. Its `.coefficients`, `.tests`, `.baseline` and
    `.schoenfeld_residuals` have the columns of the warehouse's Cox tables. Predictions stay flat
    beyond the last failure's age, and `.notes` warns of hazard ratios that extreme values decide.

    For covariates that change, give a row for each stretch from `entry` to `time`. Errors are
    clustered on `machine_id` where one has several rows. `ties` is `efron` or `breslow`.
    Proportional hazards are tested against a `transform` of age: `km`, `rank`, `identity` or `log`.
    """
    require_one_of("ties", ties, get_args(Ties))
    require_one_of("transform", transform, get_args(Transform))
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
    sample, design = _coded(covariates, lives, machine_id)
    fit = fit_cox(lives, design.matrix(sample.covariates), ties)
    if isinstance(fit, str):
        raise InputError(NO_FIT[fit])
    frames = CoxFrames(fit, design, sample.machines, has_repeats(sample.machines), transform)
    return CoxResult(
        fit.status,
        frames.coefficients,
        fit.log_likelihood,
        (*design.notes, frames.extremes_warning) if frames.extremes_warning else design.notes,
        fit,
        design,
        frames.tests,
        frames.baseline,
        frames.schoenfeld_residuals,
        frames.concordance.value if frames.concordance else None,
    )


def weibull_regression(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    family: Literal["weibull", "exponential"] = "weibull",
    *,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
) -> WeibullResult:
    """Weibull or exponential regression. A part found failed counts with its whole interval.

    The result has `.status`, `.shape`, `.log_likelihood`, `.aic`,
    `.failure_probability(covariates, ages)` and `.coefficients`, which gives each term's hazard
    ratio and the factor by which it multiplies a part's life.
    """
    require_one_of("family", family, ("weibull", "exponential"))
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
    sample, design = _coded(covariates, lives)
    matrix = design.matrix(sample.covariates)
    fit = fit_weibull_regression(lives, matrix, FAMILY_NAMED[family])
    if not fit.usable:
        raise InputError(NO_FIT[fit.status])
    coefficients = weibull_coefficients(fit, design, lives, matrix)
    return WeibullResult(
        fit.status, coefficients, fit.log_likelihood, design.notes, fit, design, fit.shape, fit.aic
    )


def survival_forest(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
    trees: int = Growth.trees,
    seed: int = 0,
) -> ForestResult:
    """A random survival forest, which needs 30 failures.

    The result has `.failure_probability(covariates, ages, entry=0)`. Its curves stay flat beyond
    the longest time from entry to a failure. `compare_models` tells whether it is worth using.
    """
    require_whole(trees=(trees, 1), seed=(seed, 0))
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
    sample, design = _coded(covariates, lives)
    if lives.failures < comparison.MIN_TREE_FAILURES:
        raise InputError(f"A forest needs {comparison.MIN_TREE_FAILURES} failures.")
    sample = sample.in_fixed_order()
    matrix, generator = design.matrix(sample.covariates), np.random.default_rng(seed)
    forest = grow_forest(sample.lives, matrix, Growth(trees), generator)
    return ForestResult(design.notes, forest, design)


def compare_models(
    covariates: pd.DataFrame,
    time: ArrayLike,
    event: ArrayLike,
    *,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
    machine_id: ArrayLike | None = None,
    models: Sequence[comparison.Model] = ("weibull", "cox", "tree", "forest"),
    covariate_sets: Mapping[str, Sequence[str]] | None = None,
    folds: int = 5,
    search: int = 0,
    importance: bool = False,
    seed: int = 0,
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
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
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
        design.notes,
    )


def _coded(
    covariates: pd.DataFrame, lives: Lives, machine_id: ArrayLike | None = None
) -> tuple[Sample, Design]:
    frame = covariate_frame(covariates)
    if len(frame) != len(lives):
        raise InputError(f"covariates has {len(frame)} rows but time has {len(lives)} values")
    ids = np.asarray([None] * len(lives) if machine_id is None else machine_id, dtype=object)
    if ids.shape != (len(lives),):
        raise InputError(f"machine_id must be one column of {len(lives)} values, one for each row")
    frame = with_sound_references(frame, lives.count * lives.event)
    design = build_design(frame, lives.count)
    if not design.terms:
        raise InputError(" ".join((NO_FIT["no_covariates"], *design.notes)))
    return Sample(lives, frame, machine_numbers(pd.Series(ids))), design
