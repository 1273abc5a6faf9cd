"""The section on regression models."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from partlife.pipeline.settings.section import Section


class ForestSettings(Section):
    """`[models.forest]`: the random survival forest."""

    enabled: bool = True
    """False leaves out the forest and the single tree, which take most of the scoring time."""
    preset: Literal["auto", "paper"] = "auto"
    """`auto`: 24 trees whose leaves would hold 15 failures. `paper`: Andronov and Badokina's 156
    trees, with leaves of one life."""
    trees: int | None = Field(default=None, ge=1)
    """The number of trees; default: the preset's."""
    max_depth: int = Field(default=9, ge=1)
    """The most splits between a tree's root and a leaf."""
    min_split: int = Field(default=8, ge=2)
    """The fewest lives in a node that may be split."""
    min_leaf: int | None = Field(default=None, ge=1)
    """The fewest lives in a leaf; default: the preset's."""
    features: Literal["log2", "sqrt", "half", "all"] | None = None
    """How many of the terms each split chooses from; default: `half` for `auto` from 250 failures,
    and else `log2`."""
    search: int = Field(default=0, ge=0)
    """How many random settings to try beside these. Each takes about twice the forest's time."""
    importance: bool = False
    """Whether to measure each covariate's permutation importance."""


class ModelSettings(Section):
    """`[models]`: Cox, the forest and their scores."""

    ties: Literal["efron", "breslow"] = "efron"
    """How Cox's model treats failures at the same age."""
    strata: tuple[str, ...] = ()
    """Covariates, such as a site, whose values each get their own baseline in Cox's model."""
    folds: int = Field(default=5, ge=2, le=20)
    """How many folds the lives are dealt into for scoring."""
    covariate_sets: dict[str, Annotated[tuple[str, ...], Field(min_length=1)]] = Field(
        default_factory=dict
    )
    """Sets to score beside all covariates, such as `{ usage = ["load", "hours"] }`."""
    profiles: dict[str, dict[str, float | str]] = Field(default_factory=dict)
    """Parts to predict for, such as `{ harsh = { load = 9, site = "North" } }`; a covariate that is
    not named takes its typical value."""
    forest: ForestSettings = ForestSettings()

    @field_validator("covariate_sets")
    @classmethod
    def _leaves_our_names(cls, sets: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
        if {"all", "none"} & set(sets):
            raise ValueError("`all` and `none` are always scored; give the set another name")
        return sets
