"""Sort a fleet's components into high, medium and low risk."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats

# High is at least this many times the fleet's middle rate; low is at most its inverse.
RATIO = 1.5
ENOUGH_FAILURES = 5
# A curve is trusted while this share of its largest risk set remains.
TRUSTED_SHARE = 0.1


def risk_groups(curves: pd.DataFrame, components: pd.DataFrame) -> dict[str, str]:
    """Compare failures per unit of service, (1 - S(a)) / area under S up to a, across components.

    The age a is the median age to which the components' curves are trusted, or a component's own
    if that is less. One with under five failures can only be `low`, where even the upper limit
    of its rate is. Those that the data cannot place are left out.

    curves: Kaplan-Meier rows with `component`, `time`, `survival` and `at_risk`.
    components: `component` and `failures`.
    """
    failures = dict(zip(components["component"], components["failures"].fillna(0), strict=True))
    usable = _usable_curves(curves)
    horizons = {name: _trusted_to(time, at_risk) for name, (time, _, at_risk) in usable.items()}
    known = [name for name in usable if horizons[name] > 0 and name in failures]
    measured = [name for name in known if failures[name] >= ENOUGH_FAILURES]
    if not measured:
        return {}
    common_age = float(np.median([horizons[name] for name in measured]))
    rates = {name: _rate(*usable[name][:2], min(common_age, horizons[name])) for name in measured}
    positive = [rate for rate in rates.values() if rate > 0]
    if len(positive) < 2:
        return {}
    middle = float(np.exp(np.median(np.log(positive))))
    groups = {
        name: "high" if rate >= middle * RATIO else "low" if rate <= middle / RATIO else "medium"
        for name, rate in rates.items()
    }
    for name in known:
        time, _, at_risk = usable[name]
        if name not in groups and horizons[name] >= common_age / 2:
            service = at_risk @ np.diff(np.minimum(time, common_age), prepend=0.0)
            if _most_failures(failures[name]) <= service * middle / RATIO:
                groups[name] = "low"
    return groups


def _usable_curves(curves: pd.DataFrame) -> dict[str, tuple[Floats, Floats, Floats]]:
    """Time, survival and number at risk, but not of a curve that a thin risk set took to 0."""
    columns = curves[["time", "survival", "at_risk"]].to_numpy(np.float64)
    usable = {}
    for name, rows in curves.groupby("component", observed=True).indices.items():
        time, survival, at_risk = columns[rows][np.argsort(columns[rows, 0])].T
        if not (survival[:-1] == 0).any():
            usable[str(name)] = time, survival, at_risk
    return usable


def _trusted_to(time: Floats, at_risk: Floats) -> float:
    return float(time[at_risk >= TRUSTED_SHARE * at_risk.max()][-1])


def _rate(time: Floats, survival: Floats, age: float) -> float:
    steps = np.append(1.0, survival[time <= age])
    return float((1 - steps[-1]) / (steps @ np.diff(time[time <= age], prepend=0.0, append=age)))


def _most_failures(failures: float) -> float:
    """The upper 95% limit of a Poisson mean, by Wilson and Hilferty's cube root."""
    shape = failures + 1
    return float(shape * (1 - 1 / (9 * shape) + 1.645 / (3 * np.sqrt(shape))) ** 3)
