"""Refit a sample of the lives with lifelines, and see whether our estimators agree with it."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.design import build_design
from partlife.pipeline.models.folds import Sample

MIN_FAILURES = 5
# lifelines loops in Python over lives or failures, so these bound its cost.
MOST_FAILURES, MOST_CENSORED, MOST_TERMS = 40, 60, 3
# In survival for Kaplan-Meier, and in standard errors for the others.
TOLERANCES = {"kaplan_meier": 1e-9, "weibull": 0.05, "cox": 0.05}


@dataclass(frozen=True)
class Opinion:
    """status: `agrees`, `disagrees`, or `no_answer` if lifelines could not fit the sample."""

    estimator: str
    status: str
    lives: int
    difference: float
    tolerance: float


def second_opinions(sample: Sample, seed: int) -> Iterator[Opinion]:
    """One for each estimator of ours that has a plain estimate on the sample."""
    # lifelines takes no age of 0.
    sample = sample.take(sample.lives.time > 0)
    if sample.lives.failures < MIN_FAILURES:
        return
    sample = _drawn(sample.in_fixed_order(), np.random.default_rng(seed))
    comparisons: dict[str, Callable[[Sample], float | None]] = {
        "kaplan_meier": _kaplan_meier,
        "weibull": _weibull,
        "cox": _cox,
    }
    for name, compare in comparisons.items():
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                difference = compare(sample)
            except (ValueError, ArithmeticError):  # Its ConvergenceError is a ValueError.
                difference = np.nan
        if difference is not None:
            agrees = "agrees" if difference <= TOLERANCES[name] else "disagrees"
            status = "no_answer" if np.isnan(difference) else agrees
            yield Opinion(name, status, len(sample.lives), difference, TOLERANCES[name])


def _drawn(sample: Sample, generator: np.random.Generator) -> Sample:
    """Single lives, with ages in units of their median. It need not resemble the fleet."""
    lives, rows = sample.lives, []
    for kind, most in ((lives.event, MOST_FAILURES), (~lives.event, MOST_CENSORED)):
        ends = np.cumsum(np.ceil(lives.count) * kind)
        chosen = generator.choice(int(ends[-1]), min(int(ends[-1]), most), replace=False)
        rows.append(np.searchsorted(ends, chosen, "right"))
    sample = sample.take(np.concatenate(rows))
    lives, unit = sample.lives, np.median(sample.lives.time)
    time, entry, lower = (ages / unit for ages in (lives.time, lives.entry, lives.lower))
    return replace(sample, lives=Lives.of(time, lives.event, entry=entry, lower=lower))


def _entries(lives: Lives) -> Floats | None:
    return lives.entry if lives.entry.any() else None


def _kaplan_meier(sample: Sample) -> float:
    from lifelines import KaplanMeierFitter
    from lifelines.exceptions import StatError

    lives = sample.lives.at_midpoints()
    ours = kaplan_meier(lives)
    try:
        theirs = KaplanMeierFitter().fit(lives.time, lives.event, ours.time, _entries(lives))
    except StatError:  # It refuses a risk set that empties before the last entry.
        return np.nan
    return float(np.abs(theirs.survival_function_.to_numpy()[:, 0] - ours.survival).max())


def _weibull(sample: Sample) -> float | None:
    from lifelines import WeibullFitter

    lives = sample.lives
    ours = fit_family(lives, WEIBULL)
    # lifelines keeps its parameters above 1e-9.
    if not ours.ok or ours.estimates["scale"] < 1e-6:
        return None
    # It starts at our estimate, and leaves that only if its own likelihood is higher elsewhere.
    start = np.array([ours.estimates["scale"], ours.estimates["shape"]])
    given = {"entry": _entries(lives), "initial_point": start, "timeline": [1.0]}
    theirs = WeibullFitter()
    theirs._scipy_fit_callback = _stopping_once()
    if lives.found_failed.any():
        upper = np.where(lives.event, lives.time, np.inf)
        theirs.fit_interval_censoring(lives.lower, upper, **given)
    else:
        theirs.fit(lives.time, lives.event, **given)
    working = WEIBULL.working({"scale": theirs.lambda_, "shape": theirs.rho_})
    return float((np.abs(working - ours.working) / np.sqrt(ours.covariance.diagonal())).max())


def _stopping_once() -> Callable[[Floats], None]:
    """Ends lifelines' simplex search, which takes most of its time. Its L-BFGS then goes on."""
    calls = count()

    def callback(_: Floats) -> None:
        if not next(calls):
            raise StopIteration

    return callback


def _cox(sample: Sample) -> float | None:
    from lifelines import CoxTimeVaryingFitter

    lives = sample.lives.at_midpoints()
    matrix = build_design(sample.covariates).matrix(sample.covariates)
    # Terms that separate in so small a sample have no estimate to compare.
    varies = matrix[lives.event].std(axis=0) > 0
    matrix = matrix[:, varies][:, :MOST_TERMS]
    ours = fit_cox(lives, matrix)
    if isinstance(ours, str) or ours.status != "ok" or not ours.estimable.all():
        return None
    frame = pd.DataFrame(matrix).add_prefix("x")
    frame = frame.assign(start=lives.entry, stop=lives.time, event=lives.event)
    theirs = CoxTimeVaryingFitter().fit(
        frame, event_col="event", initial_point=ours.coef * matrix.std(axis=0, ddof=1)
    )
    differences = np.abs([theirs.params_ - ours.coef, theirs.standard_errors_ - ours.se])
    return float((differences / ours.se).max())
