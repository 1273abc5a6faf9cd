"""Mixtures and failure modes as frames, for the warehouse and for Python users alike."""

import numpy as np
import pandas as pd

from partlife.pipeline.estimators.families.mixture import MixtureFit
from partlife.pipeline.estimators.families.posterior import Estimate
from partlife.pipeline.estimators.modes import Modes
from partlife.pipeline.estimators.quoted import FURTHEST_LOWER

_NONE = Estimate(np.nan, np.nan, np.nan)


def mixture_frame(fit: MixtureFit) -> pd.DataFrame:
    names = ("weak",) if len(fit.populations) == 1 else ("early", "late")
    rows = [
        {"model": fit.model.name, "population": name}
        | _with_limits("share", population.share)
        | _with_limits("shape", population.shape)
        | _with_limits("scale", population.scale)
        | {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "aic_gain": fit.aic_gain}
        for name, population in zip(names, fit.populations, strict=True)
    ]
    return pd.DataFrame(rows).replace(np.inf, np.nan)


def modes_frame(modes: Modes, reach: float) -> pd.DataFrame:
    """Each mode's fit, and the life without it. Ages far past `reach` are left out."""

    def ages(among: Modes) -> dict[str, float]:
        b10, median = among.model.quantile([0.9, 0.5], among.working)
        found = {"b10": b10, "median": median, "mean": float(among.model.mean(among.working))}
        return {
            name: age if age <= FURTHEST_LOWER * reach else np.nan for name, age in found.items()
        }

    combined, rows = ages(modes), []
    for mode in modes.modes:
        without = ages(modes.without(mode))
        rows.append(
            {"failure_mode": mode.name, "failures": mode.failures, "status": mode.fit.status}
            | _with_limits("shape", mode.shape or _NONE)
            | {"scale": float(np.exp(mode.working[0]))}
            | {f"{name}_combined": age for name, age in combined.items()}
            | {f"{name}_without": age for name, age in without.items()}
            | {f"{name}_gain": without[name] / combined[name] - 1 for name in ("b10", "mean")}
            | {"extrapolated": not without["median"] <= reach}
        )
    return pd.DataFrame(rows)


def incidence_frame(modes: Modes) -> pd.DataFrame:
    pieces = [
        pd.DataFrame({"failure_mode": mode.name, **vars(curve)})
        for mode, curve in zip(modes.modes, modes.incidence(), strict=True)
    ]
    return pd.concat(pieces, ignore_index=True)


def _with_limits(name: str, figure: Estimate) -> dict[str, object]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), figure, strict=True))
