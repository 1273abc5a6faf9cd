"""How a model's back-tests compare with the naive forecasts', and how far to lean on those."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.decisions.naive import NAIVES, interval_score, poisson_interval

# The model has clearly lost with so many dates, errors and a score this many times the naive ones,
# and a difference of this many standard errors.
MIN_DATES, CLEAR_RATIO, CLEAR_ERRORS = 5, 1.25, 2.0


def beside_naive(trials: pd.DataFrame) -> pd.DataFrame:
    """From a column for each of `NAIVES`, keep the one that is harder to beat."""
    actual = trials["actual"].to_numpy(np.float64)
    limits = {naive: poisson_interval(trials[naive]) for naive in NAIVES}
    best = min(NAIVES, key=lambda naive: interval_score(*limits[naive], actual).sum())
    return trials.drop(columns=list(NAIVES)).assign(
        covered=(trials["lower"] <= actual) & (actual <= trials["upper"]),
        naive=best,
        naive_expected=trials[best],
        naive_lower=limits[best][0],
        naive_upper=limits[best][1],
    )


def scores(backtests: pd.DataFrame, prefix: str = "") -> Floats:
    names = (f"{prefix}lower", f"{prefix}upper", "actual")
    return interval_score(*(backtests[name].to_numpy(np.float64) for name in names))


def naive_weight(backtests: pd.DataFrame) -> float:
    """0 unless the model clearly lost. Then each counts inversely to its score's square.

    A model that was only more cautious, and no further from what happened, has not lost.
    """
    actual, own, naive = (backtests[c].to_numpy() for c in ("actual", "expected", "naive_expected"))
    if np.abs(own - actual).sum() <= CLEAR_RATIO * np.abs(naive - actual).sum():
        return 0.0
    ours, theirs = scores(backtests), scores(backtests, "naive_")
    date, horizon = (pd.factorize(backtests[name])[0] for name in ("forecast_date", "horizon_days"))
    # Each horizon has an equal say, and the horizons of one date are one piece of evidence.
    typical = (np.bincount(horizon, ours + theirs) / np.bincount(horizon)).clip(1)[horizon]
    ours, theirs = (np.bincount(date, each / typical).astype(np.float64) for each in (ours, theirs))
    if len(ours) < MIN_DATES or ours.sum() <= CLEAR_RATIO * theirs.sum():
        return 0.0
    if (ours - theirs).mean() < CLEAR_ERRORS * (ours - theirs).std(ddof=1) / np.sqrt(len(ours)):
        return 0.0
    return float(ours.sum() ** 2 / (ours.sum() ** 2 + theirs.sum() ** 2))


def skill_rows(backtests: pd.DataFrame) -> list[dict[str, object]]:
    """For each horizon, and last for all."""
    ours, theirs = scores(backtests), scores(backtests, "naive_")
    horizon, covered, expected, actual = (
        backtests[name].to_numpy(np.float64)
        for name in ("horizon_days", "covered", "expected", "actual")
    )
    shared = {"naive": backtests["naive"].iloc[0], "naive_weight": naive_weight(backtests)}
    groups = {days: horizon == days for days in np.unique(horizon)} | {None: horizon > 0}
    return [
        {
            "horizon_days": days,
            "forecasts": rows.sum(),
            "coverage": covered[rows].mean(),
            "bias": expected[rows].sum() / actual[rows].sum() - 1 if actual[rows].any() else None,
            "score": ours[rows].mean(),
            "naive_score": theirs[rows].mean(),
            "skill": 1 - ours[rows].sum() / theirs[rows].sum() if theirs[rows].any() else None,
            **shared,
        }
        for days, rows in groups.items()
    ]
