"""Score one model on lives that it was not fitted to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.accuracy import Outcomes, integrated
from partlife.pipeline.models.concordance import concordance
from partlife.pipeline.models.design import Design, build_design
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.predictors import Predictor, kaplan_meier_predictor


@dataclass(frozen=True, eq=False)
class Fold:
    """outcomes: those of the test lives. The design is learnt from the training lives alone."""

    number: int
    training: Sample
    test: Sample
    outcomes: Outcomes
    covariates: Sequence[str]

    @cached_property
    def design(self) -> Design:
        chosen = self.training.covariates[list(self.covariates)]
        return build_design(chosen, self.training.lives.count)

    @cached_property
    def training_matrix(self) -> Floats:
        return self.design.matrix(self.training.covariates)

    @cached_property
    def test_matrix(self) -> Floats:
        return self.design.matrix(self.test.covariates)


@dataclass(frozen=True, eq=False)
class Score:
    """Unless `status` is `ok` there are no numbers. `brier` and `auc` have one for each horizon."""

    status: str
    c_index: float = np.nan
    c_index_se: float = np.nan
    integrated_brier: float = np.nan
    brier: Floats = field(default_factory=lambda: np.empty(0))
    auc: Floats = field(default_factory=lambda: np.empty(0))


def cross_validate(fit: Callable[[Fold], Predictor | str], folds: Sequence[Fold]) -> Score:
    """`fit` gives a model or a status. A fold without a term is predicted by Kaplan-Meier.

    Pairs of lives stay within a fold: across folds, they would compare the risks of different fits.
    """
    ranked, errors, pairs = [], [], []
    for fold in folds:
        model = fit(fold) if fold.design.terms else kaplan_meier_predictor(fold.training.lives)
        if isinstance(model, str):
            return Score(model)
        lives, outcomes = fold.test.lives, fold.outcomes
        survival = model.survival(fold.test_matrix, lives.entry, outcomes.horizons)
        ranked.append((lives, model.log_risk(fold.test_matrix), fold.test.machines))
        errors.append(outcomes.squared_errors(survival))
        pairs.append(outcomes.ranked_pairs(survival))
    brier = np.sum(errors, axis=0) / sum(fold.test.lives.count.sum() for fold in folds)
    in_order, compared = np.sum(pairs, axis=0)
    index = concordance(ranked)
    return Score(
        status="ok",
        c_index=index.value if index else np.nan,
        c_index_se=index.se if index else np.nan,
        integrated_brier=integrated(folds[0].outcomes.horizons, brier),
        brier=brier,
        auc=in_order / np.where(compared > 0, compared, np.nan),
    )
