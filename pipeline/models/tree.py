"""One small survival tree, written out as rules that an engineer can read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.models.accuracy import since_entry
from partlife.pipeline.models.design import Category, Design, build_design
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.forest import SINGLE_TREE, Forest, grow_forest

ENTRY = "age at entry"

Bounds = dict[int, tuple[float, float]]


def tree_leaves(sample: Sample, horizon: float, seed: int) -> pd.DataFrame:
    """Each leaf's rule, lives, failures and Kaplan-Meier chance of failure within `horizon`.

    The riskiest comes first. The chance is NaN for a leaf that was not watched that long.
    """
    sample = sample.in_fixed_order()
    design = build_design(sample.covariates, sample.lives.count)
    matrix, watched = design.matrix(sample.covariates), since_entry(sample.lives)
    tree = grow_forest(sample.lives, matrix, SINGLE_TREE, np.random.default_rng(seed))
    nodes = tree.leaves(matrix, sample.lives.entry)
    leaves = []
    for node, bounds in _leaf_bounds(tree, 0, {}):
        lives = watched.take(nodes == node)
        survival = float(kaplan_meier(lives).at(horizon))
        leaves.append(
            {
                "rule": _rule(design, bounds),
                "lives": lives.count.sum(),
                "failures": lives.failures,
                "horizon": horizon,
                "p_failure": 1 - survival
                if lives.time.max() >= horizon or not survival
                else np.nan,
            }
        )
    return pd.DataFrame(leaves).sort_values(
        "p_failure", ascending=False, kind="stable", ignore_index=True
    )


def _leaf_bounds(forest: Forest, node: int, bounds: Bounds) -> Iterator[tuple[int, Bounds]]:
    """The leaves below `node`, each with the range (low, high] that it allows some features."""
    tree = forest.trees[0]
    if tree.children_left[node] < 0:
        yield node, bounds
        return
    feature = int(tree.feature[node])
    cut = float(forest.cuts[feature][int(tree.threshold[node])])
    low, high = bounds.get(feature, (-np.inf, np.inf))
    yield from _leaf_bounds(forest, tree.children_left[node], bounds | {feature: (low, cut)})
    yield from _leaf_bounds(forest, tree.children_right[node], bounds | {feature: (cut, high)})


def _rule(design: Design, bounds: Bounds) -> str:
    names, sources = [*design.terms, ENTRY], [*design.sources, ENTRY]
    levels = {each.name: each.levels for each in design.covariates if isinstance(each, Category)}
    conditions, allowed = [], {name: list(values) for name, values in levels.items()}
    for feature, (low, high) in bounds.items():
        name, covariate = names[feature], sources[feature]
        if covariate in levels:
            level = name.removeprefix(f"{covariate}=")
            allowed[covariate] = [
                each for each in allowed[covariate] if (each == level) == (low == 0)
            ]
        elif name != covariate:
            conditions.append(f"{covariate} is {'missing' if low == 0 else 'known'}")
        elif low == -np.inf:
            conditions.append(f"{name} <= {high:g}")
        else:
            conditions.append(
                f"{name} > {low:g}" if high == np.inf else f"{low:g} < {name} <= {high:g}"
            )
    for covariate, inside in allowed.items():
        outside = [level for level in levels[covariate] if level not in inside]
        if len(inside) <= len(outside):
            conditions.append(f"{covariate} is {' or '.join(inside)}")
        elif outside:
            conditions.append(f"{covariate} is not {' or '.join(outside)}")
    return " and ".join(conditions) or "every life"
