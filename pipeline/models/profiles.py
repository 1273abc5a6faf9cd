"""Imagined parts, with chosen covariates, to predict for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.cox import CoxFit
from partlife.pipeline.models.design import Category, Design, Number
from partlife.pipeline.models.inference import failure_probability
from partlife.pipeline.models.weibull import WeibullRegression

Values = Mapping[str, float | str]

LOW_AND_HIGH = (0.1, 0.9)


@dataclass(frozen=True)
class Profile:
    """values: one for each covariate of the design. `varies` names the one that is not typical."""

    name: str
    values: Values
    varies: str | None = None


def typical_values(design: Design) -> Values:
    """The median of each number, and the commonest level of each category."""
    return {
        coding.name: coding.median if isinstance(coding, Number) else coding.commonest
        for coding in design.covariates
    }


def contrasting_profiles(design: Design, covariates: pd.DataFrame, count: Floats) -> list[Profile]:
    """The typical part; then, a covariate at a time, each level or a low and a high value."""
    typical = typical_values(design)
    profiles = [Profile("typical", typical)]
    for coding in design.covariates:
        name = coding.name
        if isinstance(coding, Category) and name in design.sources:
            profiles += [
                Profile(f"{name}={level}", {**typical, name: level}, name)
                for level in coding.levels
            ]
        elif name in design.terms:
            values = covariates[name].to_numpy(np.float64, na_value=np.nan)
            known = np.isfinite(values) & (count > 0)
            ends = np.quantile(
                values[known], LOW_AND_HIGH, weights=count[known], method="inverted_cdf"
            )
            if not np.ptp(ends):
                ends = np.array([values[known].min(), values[known].max()])
            profiles += [Profile(f"{name}={end:g}", {**typical, name: end}, name) for end in ends]
    return profiles


def failure_curves(model: CoxFit | WeibullRegression, matrix: Floats, ages: Floats) -> pd.DataFrame:
    """For each row of `matrix` in turn, the chance of failure by each age, with 95% limits."""
    p_failure, lower, upper = failure_probability(*model.log_cumulative_hazard(matrix, ages))
    return pd.DataFrame(
        {
            "time": np.tile(ages, len(matrix)),
            "p_failure": p_failure.ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
        }
    )


def objection(design: Design, values: Values) -> str | None:
    """Why the model cannot predict for these values, if it cannot."""
    codings = {coding.name: coding for coding in design.covariates if coding.name in design.sources}
    for name, value in values.items():
        coding = codings.get(name)
        if coding is None:
            return f"`{name}` is not among the model's covariates ({', '.join(codings)})"
        if isinstance(coding, Number) and isinstance(value, str):
            return f"`{name}` must be a number"
        if isinstance(coding, Category) and value not in coding.levels:
            return f"`{name}` must be one of these, in quotes: {', '.join(coding.levels)}"
    return None
