"""Score every model on the same folds, and say which, if any, beats having no covariates."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
from scipy.special import stdtr

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.accuracy import observe, since_entry
from partlife.pipeline.models.cox import Ties
from partlife.pipeline.models.cross_validation import Fold, Score, cross_validate
from partlife.pipeline.models.design import build_design
from partlife.pipeline.models.folds import Sample, deal_folds
from partlife.pipeline.models.forest import SINGLE_TREE, Growth, grow_forest
from partlife.pipeline.models.forest_tuning import permutation_importance, search_growth
from partlife.pipeline.models.inference import failed_machines
from partlife.pipeline.models.predictors import (
    Predictor,
    cox_predictor,
    kaplan_meier_predictor,
    weibull_predictor,
)

Model = Literal["weibull", "cox", "tree", "forest"]
Obstacle = Literal[
    "too_few_failures", "no_covariates", "too_few_machines", "no_follow_up", "rough_ages"
]

BASELINE = "kaplan_meier"
ALL, NONE = "all", "none"
MIN_FAILURES = 10
MIN_TREE_FAILURES = 30
# The one-sided level of the claim that covariates help, shared among the models that are tried.
LEVEL = 0.05
# Each fold trains the models that score the others. With useless covariates that doubles the
# variance of the C-index, which a standard error for fixed predictions does not see.
SHARED_TRAINING = np.sqrt(2)
OBSTACLES: dict[Obstacle, str] = {
    "too_few_failures": f"that takes at least {MIN_FAILURES} failures",
    "no_covariates": "there is no usable covariate",
    "too_few_machines": "the failures come from too few machines to fill the folds",
    "rough_ages": "the failures' ages are too rough to say which part failed first",
    "no_follow_up": "nearly every life ends as soon as it begins",
}


@dataclass(frozen=True)
class Plan:
    """covariate_sets: named choices of covariates, to score beside all of them.
    search: how many random settings the forest tries within each training fold.
    """

    models: Sequence[Model] = get_args(Model)
    covariate_sets: Mapping[str, Sequence[str]] = field(default_factory=dict)
    folds: int = 5
    ties: Ties = "efron"
    growth: Growth = field(default_factory=Growth)
    search: int = 0
    importance: bool = False
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Entrant:
    """p_value: of the C-index against 0.5, one-sided, times the number of models tried."""

    model: str
    covariate_set: str
    score: Score
    p_value: float = np.nan
    beats_no_covariates: bool = False


@dataclass(frozen=True, eq=False)
class Comparison:
    """entrants: Kaplan-Meier first.
    importance, growths: of the forest on all covariates, with a value for each fold.
    """

    horizons: Floats
    entrants: list[Entrant]
    importance: Mapping[str, list[float]]
    growths: list[Growth]

    @property
    def best(self) -> Entrant:
        """The lowest integrated Brier score among the proven models, or else Kaplan-Meier."""
        proven = (entrant for entrant in self.entrants if entrant.beats_no_covariates)
        return min(proven, key=lambda each: each.score.integrated_brier, default=self.entrants[0])


def compare_models(sample: Sample, plan: Plan) -> Comparison | Obstacle:
    """A part that was found failed is taken to fail in the middle of its interval."""
    if sample.lives.failures < MIN_FAILURES:
        return "too_few_failures"
    if not build_design(sample.covariates, sample.lives.count).terms:
        return "no_covariates"
    machines = failed_machines(sample.lives, sample.machines)
    if machines < plan.folds:
        return "too_few_machines"
    sample = replace(sample, lives=sample.lives.at_midpoints()).in_fixed_order()
    folds = _folds(sample, plan)
    if not all(fold.training.lives.failures for fold in folds):
        return "too_few_machines"
    if not len(folds[0].outcomes.horizons):
        return "no_follow_up"

    baseline = cross_validate(lambda fold: kaplan_meier_predictor(fold.training.lives), folds)
    fitters, scores = {}, {}
    for label, names in {ALL: list(sample.covariates.columns), **plan.covariate_sets}.items():
        own_folds = [replace(fold, covariates=names) for fold in folds]
        fitters[label] = _Fitter(replace(plan, importance=plan.importance and label == ALL))
        for model in plan.models:
            if not any(fold.design.terms for fold in own_folds):
                score = Score("no_covariates")
            elif model in ("tree", "forest") and sample.lives.failures < MIN_TREE_FAILURES:
                score = Score("too_few_failures")
            else:
                score = cross_validate(getattr(fitters[label], model), own_folds)
            scores[model, label] = score
    entrants = [Entrant(BASELINE, NONE, baseline), *_judge(scores, baseline, machines)]
    horizons = folds[0].outcomes.horizons
    return Comparison(horizons, entrants, dict(fitters[ALL].importance), fitters[ALL].growths)


def _folds(sample: Sample, plan: Plan) -> list[Fold]:
    """The folds, as yet without covariates, with horizons that every training set has seen."""
    sample, dealt = deal_folds(sample, plan.folds, np.random.default_rng(plan.seed))
    tests = [dealt == number for number in np.unique(dealt)]
    watched = since_entry(sample.lives).time
    outcomes = observe(sample.lives, min(watched[~test].max(initial=0.0) for test in tests))
    return [
        Fold(number, sample.take(~test), sample.take(test), outcomes.take(test), covariates=())
        for number, test in enumerate(tests)
    ]


def _judge(
    scores: Mapping[tuple[Model, str], Score], baseline: Score, machines: int
) -> list[Entrant]:
    """A model wins if it ranks lives clearly better than chance, and has the lower Brier score.

    The Brier score alone would not do: a smooth curve can beat Kaplan-Meier on useless covariates.
    """
    tried = sum(score.status == "ok" for score in scores.values())
    entrants = []
    for (model, label), score in scores.items():
        lead = (score.c_index - 0.5) / max(SHARED_TRAINING * score.c_index_se, 1e-12)
        p_value = float(np.minimum(tried * stdtr(machines - 1, -lead), 1.0))
        beats = p_value < LEVEL and score.integrated_brier < baseline.integrated_brier
        entrants.append(Entrant(model, label, score, p_value, beats))
    return entrants


class _Fitter:
    """A method for each `Model`. What is asked of a forest is noted at once, so none is kept."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.importance: dict[str, list[float]] = defaultdict(list)
        self.growths: list[Growth] = []

    def weibull(self, fold: Fold) -> Predictor | str:
        return weibull_predictor(fold.training.lives, fold.training_matrix)

    def cox(self, fold: Fold) -> Predictor | str:
        return cox_predictor(fold.training.lives, fold.training_matrix, self._plan.ties)

    def tree(self, fold: Fold) -> Predictor:
        generator = self._generator(fold)
        return grow_forest(fold.training.lives, fold.training_matrix, SINGLE_TREE, generator)

    def forest(self, fold: Fold) -> Predictor:
        plan, growth, generator = self._plan, self._plan.growth, self._generator(fold)
        if plan.search:
            growth = search_growth(fold.training, fold.design, growth, plan.search, generator)
        self.growths.append(growth)
        forest = grow_forest(fold.training.lives, fold.training_matrix, growth, generator)
        if plan.importance:
            falls = permutation_importance(forest, fold.design, fold.test, generator)
            for name, fall in falls.items():
                self.importance[name].append(fall)
        return forest

    def _generator(self, fold: Fold) -> np.random.Generator:
        """A fresh stream, so that no model's score depends on what else is asked for."""
        return np.random.default_rng([self._plan.seed, fold.number + 1])
