"""Find the recorded failures that were premature replacements of a sound part.

Every function takes a row for each life:

- `covariates`: a DataFrame of numbers or text, or an array; None where a function allows it.
- `time`, `event`, `entry`, `lower`, `count`: as for `kaplan_meier`, with failures as recorded.
- `failure_share`: c, the share of recorded failures that were real. Ages alone cannot reveal it.
- `finding`: "confirmed" or "no_fault_found" where an inspection settled a failure, else None.

Premature means earlier than expected, so a real failure that came early looks the same. It takes
10 recorded failures. Unusable input raises `InputError`.
"""

from dataclasses import dataclass
from numbers import Real
from typing import TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from partlife.api.checks import covariate_frame, require_whole
from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.errors import InputError
from partlife.pipeline.estimators.families.fit import Fit
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.design import Design, build_design
from partlife.pipeline.models.inference import machine_numbers
from partlife.pipeline.premature.corrected import correct_with_covariates
from partlife.pipeline.premature.detector import NO_FIT, Failure, detect
from partlife.pipeline.premature.evidence import FINDINGS, MIN_FAILURES, Evidence, FailureShare
from partlife.pipeline.premature.solvers import check_solver, default_solver
from partlife.pipeline.premature.survprd import relabel

__all__ = ["corrected_weibull", "premature_probabilities", "survprd"]

Covariates = pd.DataFrame | ArrayLike
_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class SurvPrdResult:
    vote: Floats
    event: Flags
    has_signal: bool
    solver: str
    trace: pd.DataFrame
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class CorrectedWeibull:
    weibull: Fit
    hazard_ratios: pd.DataFrame
    notes: tuple[str, ...]


def survprd(
    covariates: Covariates,
    time: ArrayLike,
    event: ArrayLike,
    *,
    failure_share: float,
    iterations: int = 1000,
    solver: str | None = "compiled",
    seed: int = 0,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
    finding: ArrayLike | None = None,
    machine_id: ArrayLike | None = None,
) -> SurvPrdResult:
    """SurvPRD (Alabdallah et al. 2023): vote on which recorded failures were real.

    `.vote` is, for each row, the share of searches that kept it as a real failure, so a low vote
    means premature; a censored row has 0. `.event` keeps the share c of recorded failures with the
    highest votes. Do not fit a model to it: use `corrected_weibull`. `.has_signal` is False where
    the covariates do not predict failure, and the votes are then little better than a guess.
    `.trace` shows convergence, and `.notes` says what was done to the covariates.

    `solver` is "compiled" or "deap", the paper's genetic search, or "exact". None takes "compiled"
    up to 2,000 failures and "exact" above; `.solver` says which. Rows with one `machine_id` stay in
    the same half.
    """
    require_whole(iterations=(iterations, 2), seed=(seed, 0))
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
    solver = default_solver(lives.failures) if solver is None else check_solver(solver)
    evidence, design = _evidence(covariates, lives, finding, failure_share)
    if not design.terms:
        raise InputError(
            " ".join(["SurvPRD needs a covariate that differs between lives.", *design.notes])
            + " premature_probabilities works without one."
        )
    machines = machine_numbers(pd.Series(_labels("machine_id", machine_id, lives)))
    labels = relabel(
        evidence, machines, failure_share, iterations=iterations, solver=solver, seed=seed
    )
    return SurvPrdResult(
        labels.vote, labels.event, labels.has_signal, solver, labels.trace, design.notes
    )


def premature_probabilities(
    covariates: Covariates | None,
    time: ArrayLike,
    event: ArrayLike,
    *,
    failure_share: float,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
    finding: ArrayLike | None = None,
) -> Floats:
    """For each row, the probability that its recorded failure was premature; NaN if censored.

    It comes from a likelihood in which a part is replaced at its true failure age or at a fraction
    of it. This is more accurate than `survprd`, and needs no covariates.
    """
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
    evidence, _ = _evidence(covariates, lives, finding, failure_share)
    order = evidence.content_order()
    return _fitted(detect(evidence.take(order), failure_share))[order.argsort()]


def corrected_weibull(
    covariates: Covariates | None,
    time: ArrayLike,
    event: ArrayLike,
    *,
    failure_share: float,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
    finding: ArrayLike | None = None,
) -> CorrectedWeibull:
    """The true life, from the likelihood of `premature_probabilities`. Its limits take c as known.

    `.weibull` is like a result of `fit_family`: for a part with mean covariates, or without
    covariates for all parts together. `.hazard_ratios` has a row for each term, whose `status` is
    `ok` or `separation`. `.notes` says what was done to the covariates.
    """
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
    evidence, design = _evidence(covariates, lives, finding, failure_share)
    evidence = evidence.take(evidence.content_order())
    share = FailureShare(failure_share, "setting")
    fit, ratios = correct_with_covariates(evidence, design.terms, share)
    return CorrectedWeibull(_fitted(fit).weibull, ratios, design.notes)


def _evidence(
    covariates: Covariates | None, lives: Lives, finding: ArrayLike | None, failure_share: float
) -> tuple[Evidence, Design]:
    if not (isinstance(failure_share, Real) and 0 < failure_share <= 1):
        raise InputError(f"failure_share must be above 0 and at most 1, not {failure_share!r}")
    frame = pd.DataFrame(index=range(len(lives)))
    if covariates is not None:
        frame = covariate_frame(cast(pd.DataFrame, covariates))
    if len(frame) != len(lives):
        raise InputError(f"covariates has {len(frame)} rows but time has {len(lives)}")
    findings = _labels("finding", finding, lives)
    if unknown := [label for label in findings if label is not None and label not in FINDINGS]:
        raise InputError(f"finding must be {' or '.join(FINDINGS)} or None, not {unknown[0]!r}")
    if lives.failures < MIN_FAILURES:
        raise InputError(f"it takes {MIN_FAILURES} recorded failures, not {lives.failures:g}")
    design = build_design(frame, lives.count)
    return Evidence.of(lives, design.matrix(frame), findings), design


def _labels(name: str, values: ArrayLike | None, lives: Lives) -> NDArray[np.object_]:
    """One label for each life, with None for every kind of missing value."""
    labels = np.full(len(lives), None) if values is None else np.array(values, dtype=object)
    if labels.shape != (len(lives),):
        raise InputError(f"{name} must have one value for each of the {len(lives)} lives")
    labels[pd.isna(labels)] = None
    return labels


def _fitted(fit: _Result | Failure) -> _Result:
    if isinstance(fit, str):
        raise InputError(NO_FIT[fit])
    return fit
