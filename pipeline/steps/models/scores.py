"""How well the models predict machines that they were not fitted to."""

from collections.abc import Iterator

import pandas as pd

from partlife.pipeline.models.comparison import (
    ALL,
    MIN_FAILURES,
    MIN_TREE_FAILURES,
    OBSTACLES,
    Comparison,
    Obstacle,
    Plan,
    compare_models,
)
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.forest import Growth
from partlife.pipeline.models.score_frames import (
    curves_frame,
    importance_frame,
    middle_horizon,
    scores_frame,
    verdicts_frame,
)
from partlife.pipeline.models.tree import tree_leaves
from partlife.pipeline.steps.curve_rows import finite
from partlife.pipeline.steps.models.covariates import has_covariates, sample_at_entry
from partlife.pipeline.steps.step import Component, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables.models import (
    FOREST_IMPORTANCE,
    MODEL_COMPARISON,
    MODEL_SCORES,
    SCORE_CURVES,
    SURVIVAL_TREE,
)


def _scores(component: Component, _: Tables) -> StepResult:
    if not has_covariates(component):
        return _without_scores("no_covariates")
    if component.lives.failures < MIN_FAILURES:
        return _without_scores("too_few_failures")
    if component.lives.rough:
        return _without_scores("rough_ages")
    sample = sample_at_entry(component)
    plan = _plan(component, sample)
    comparison = compare_models(sample, plan)
    if isinstance(comparison, str):
        return _without_scores(comparison)
    tables = {
        MODEL_SCORES.name: scores_frame(comparison),
        MODEL_COMPARISON.name: verdicts_frame(comparison),
        SCORE_CURVES.name: curves_frame(comparison),
        FOREST_IMPORTANCE.name: importance_frame(comparison),
    }
    proven = {
        (each.model, each.covariate_set) for each in comparison.entrants if each.beats_no_covariates
    }
    if ("tree", ALL) in proven:
        horizon = comparison.horizons[middle_horizon(comparison)]
        tables[SURVIVAL_TREE.name] = tree_leaves(sample, horizon, plan.seed)
    best = comparison.best
    return StepResult(
        tables,
        {"best_model": best.model, "c_index": finite(best.score.c_index)},
        tuple(_notes(component, plan, comparison)),
    )


def _plan(component: Component, sample: Sample) -> Plan:
    settings = component.settings.models
    forest, known = settings.forest, set(sample.covariates)
    preset = Growth() if forest.preset == "paper" else Growth.suited(sample.lives.failures)
    trees, min_leaf = forest.trees or preset.trees, forest.min_leaf or preset.min_leaf
    features = forest.features or preset.features
    return Plan(
        models=Plan.models if forest.enabled else ("weibull", "cox"),
        covariate_sets={
            label: names for label, names in settings.covariate_sets.items() if known >= set(names)
        },
        folds=settings.folds,
        ties=settings.ties,
        growth=Growth(trees, forest.max_depth, forest.min_split, min_leaf, features),
        search=forest.search,
        importance=forest.importance,
        seed=component.settings.seed,
    )


def _leaf(growth: Growth) -> str:
    return f"{growth.min_leaf:.1%}" if growth.min_leaf < 1 else f"{growth.min_leaf:g}"


def _without_scores(status: Obstacle) -> StepResult:
    row = dict.fromkeys(MODEL_COMPARISON.names[1:]) | {"status": status}
    return StepResult(
        {MODEL_COMPARISON.name: pd.DataFrame([row])},
        {"best_model": None},
        (Note(status, f"The models are not scored: {OBSTACLES[status]}."),),
    )


def _notes(component: Component, plan: Plan, comparison: Comparison) -> Iterator[Note]:
    if not comparison.best.beats_no_covariates:
        yield Note(
            "covariates_unproven",
            "On machines that it was not fitted to, no model with covariates predicts clearly "
            "better than Kaplan-Meier without them.",
        )
    if "forest" in plan.models and component.lives.failures < MIN_TREE_FAILURES:
        yield Note("no_forest", f"The tree and the forest need {MIN_TREE_FAILURES} failures.")
    for label, names in component.settings.models.covariate_sets.items():
        if label not in plan.covariate_sets:
            yield Note(
                "covariate_set",
                f"Covariate set `{label}` is not scored: this component lacks some of "
                f"{', '.join(names)}.",
            )
    if plan.search and comparison.growths:
        chosen = "; ".join(
            f"{growth.max_depth}, {growth.min_split}, {_leaf(growth)}, {growth.features}"
            for growth in comparison.growths
        )
        yield Note(
            "forest_search",
            f"Fold by fold, the search chose max_depth, min_split, min_leaf, features: {chosen}.",
        )


MODEL_SCORES_STEP = Step(
    "model_scores",
    "models",
    "Cross-validated C-index, Brier score and AUC of each model, and whether covariates help.",
    _scores,
    (MODEL_SCORES, MODEL_COMPARISON, SCORE_CURVES, FOREST_IMPORTANCE, SURVIVAL_TREE),
    (TIME_TO_EVENT_STEP,),
)
