"""Survival models for a fleet's components, and a project as definitions for Dagster.

The names in `__all__` are the public Python API. Each loads its libraries when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from partlife.pipeline.errors import InputError

if TYPE_CHECKING:
    from partlife.api.curves import (
        exponential_life_test,
        fit_family,
        hazard_shape,
        kaplan_meier,
        kernel_hazard,
        log_rank,
        mean_cumulative_function,
        nelson_aalen,
        spline_hazard,
        turnbull,
        weighted_kaplan_meier,
    )
    from partlife.api.decisions import forecast_spares
    from partlife.api.deployment import PartlifeProjectComponent, dagster_definitions
    from partlife.api.estimates import failure_modes, fit_mixture, life_estimates
    from partlife.api.models import (
        compare_models,
        cox_regression,
        survival_forest,
        weibull_regression,
    )
    from partlife.api.premature import corrected_weibull, premature_probabilities, survprd

__all__ = [
    "InputError",
    "PartlifeProjectComponent",
    "compare_models",
    "corrected_weibull",
    "cox_regression",
    "dagster_definitions",
    "exponential_life_test",
    "failure_modes",
    "fit_family",
    "fit_mixture",
    "forecast_spares",
    "hazard_shape",
    "kaplan_meier",
    "kernel_hazard",
    "life_estimates",
    "log_rank",
    "mean_cumulative_function",
    "nelson_aalen",
    "premature_probabilities",
    "spline_hazard",
    "survival_forest",
    "survprd",
    "turnbull",
    "weibull_regression",
    "weighted_kaplan_meier",
]

_AREAS = ("curves", "estimates", "models", "premature", "decisions")
_DEPLOYMENT = ("PartlifeProjectComponent", "dagster_definitions")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Apart, so that a code location loads no estimator and a notebook no Dagster.
        areas = ("deployment",) if name in _DEPLOYMENT else _AREAS
        for area in areas if name in __all__ else ():
            module = import_module(f"partlife.api.{area}")
            if name in module.__all__:
                return getattr(module, name)
        raise AttributeError(f"module 'partlife' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
