"""A comparison of models as frames, for the warehouse and for Python users alike."""

import numpy as np
import pandas as pd

from partlife.pipeline.models.comparison import Comparison


def middle_horizon(comparison: Comparison) -> int:
    """Which horizon the headline Brier score and AUC are taken at."""
    return len(comparison.horizons) // 2


def scores_frame(comparison: Comparison) -> pd.DataFrame:
    horizons, middle = comparison.horizons, middle_horizon(comparison)
    rows = []
    for entrant in comparison.entrants:
        score = entrant.score
        scored = score.status == "ok"
        metrics = {
            "c_index": (score.c_index, score.c_index_se, np.nan),
            "brier": (score.brier[middle] if scored else np.nan, np.nan, horizons[middle]),
            "integrated_brier": (score.integrated_brier, np.nan, horizons[-1]),
            "auc": (score.auc[middle] if scored else np.nan, np.nan, horizons[middle]),
        }
        for metric, (value, se, horizon) in metrics.items():
            status = "no_pairs" if scored and np.isnan(value) else score.status
            rows.append((entrant.model, entrant.covariate_set, metric, value, se, horizon, status))
    columns = ["model", "covariate_set", "metric", "value", "se", "horizon", "status"]
    return pd.DataFrame(rows, columns=columns)


def verdicts_frame(comparison: Comparison) -> pd.DataFrame:
    baseline = comparison.entrants[0].score.integrated_brier
    return pd.DataFrame(
        {
            "model": entrant.model,
            "covariate_set": entrant.covariate_set,
            "brier_skill": 1 - entrant.score.integrated_brier / baseline if baseline else np.nan,
            "p_value": entrant.p_value,
            "beats_no_covariates": entrant.beats_no_covariates,
            "best": entrant is comparison.best,
            "status": entrant.score.status,
        }
        for entrant in comparison.entrants
    )


def curves_frame(comparison: Comparison) -> pd.DataFrame:
    rows = [
        (entrant.model, entrant.covariate_set, *point)
        for entrant in comparison.entrants
        if entrant.score.status == "ok"
        for point in zip(comparison.horizons, entrant.score.brier, entrant.score.auc, strict=True)
    ]
    return pd.DataFrame(rows, columns=["model", "covariate_set", "horizon", "brier", "auc"])


def importance_frame(comparison: Comparison) -> pd.DataFrame:
    rows = [
        (name, np.mean(falls), pd.Series(falls).sem())
        for name, falls in comparison.importance.items()
    ]
    frame = pd.DataFrame(rows, columns=["covariate", "importance", "se"])
    return frame.sort_values("importance", ascending=False, kind="stable", ignore_index=True)
