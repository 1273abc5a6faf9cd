"""Find the recorded failures that were premature replacements of a sound part.

Every function takes a row for each life:

- `covariates`: a DataFrame of numbers or text, or an array; None where a function allows it.
- `time`, `event`, `entry`, `lower`, `count`: as for `kaplan_meier`, with failures as recorded.
- `failure_share`: c, the share of recorded failures that were real. Ages alone cannot reveal it.
- `finding`: "confirmed" or "no_fault_found" where an inspection settled a failure, else None.

`premature_probabilities` and `corrected_weibull` also take what else the log holds:

- `circumstances`: a DataFrame with a row for each life and any of the columns `end_date`,
  `start_date`, `machine_id`, `installed` (the machine's date), `site`, `text` (of the order that
  ended the life) and `inspection_probability` (with which an inspected part was drawn).
  `end_date` alone finds campaigns; with `start_date`, ages help to tell them from shocks.
- `events`: a DataFrame of the machines' other rows, with `machine_id`, `date`, `kind` ("alarm",
  "repair", or another component's "failure") and, optionally, `text`.

With ages alone, premature means earlier than expected, so a real failure that came early looks
the same. It takes 10 recorded failures. Unusable input raises `InputError`.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from numbers import Real
from typing import ParamSpec, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from partlife.api.checks import covariate_frame, require_whole
from partlife.api.circumstances import checked_circumstances, checked_events
from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.errors import InputError
from partlife.pipeline.estimators.families.fit import Fit
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.design import Design, build_design
from partlife.pipeline.models.inference import machine_numbers
from partlife.pipeline.premature.assessment import Inquiry, assess
from partlife.pipeline.premature.circumstances.history import History
from partlife.pipeline.premature.circumstances.survey import survey
from partlife.pipeline.premature.corrected import correct_with_covariates
from partlife.pipeline.premature.detector import NO_FIT, Failure
from partlife.pipeline.premature.evidence import (
    FINDINGS,
    MIN_FAILURES,
    MIN_FINDINGS,
    Evidence,
    FailureShare,
)
from partlife.pipeline.premature.solvers import check_solver, default_solver
from partlife.pipeline.premature.survprd import relabel

__all__ = ["corrected_weibull", "premature_probabilities", "survprd"]

Covariates = pd.DataFrame | ArrayLike
_Result = TypeVar("_Result")
_Arguments = ParamSpec("_Arguments")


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
    _check_share(failure_share)
    evidence, design = _evidence(_frame(covariates, lives), lives, finding)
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


@dataclass(frozen=True, eq=False)
class _Case:
    """The rows are in the order of their content; `places` says where each of the user's went."""

    inquiry: Inquiry
    design: Design
    places: Ints


def _case(
    covariates: Covariates | None,
    time: ArrayLike,
    event: ArrayLike,
    *,
    failure_share: float | None = None,
    entry: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    count: ArrayLike | None = None,
    finding: ArrayLike | None = None,
    circumstances: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
) -> _Case:
    lives = Lives.of(time, event, entry=entry, lower=lower, count=count)
    if failure_share is not None:
        _check_share(failure_share)
    frame, rows = _frame(covariates, lives), checked_circumstances(circumstances, lives)
    evidence, design = _evidence(frame, lives, finding, rows["inspection_probability"].to_numpy())
    keys = (pd.factorize(column, sort=True)[0] for _, column in rows.items())
    order = evidence.ranks(*keys).argsort(kind="stable")
    groups = frame.reset_index(drop=True).join(rows["site"], lsuffix=" (covariate)").iloc[order]
    history = History.of(rows.iloc[order], groups, checked_events(events, rows), lives.resolution)
    inquiry = Inquiry(evidence.take(order), survey(history), failure_share, binding=True)
    return _Case(inquiry, design, order.argsort())


def _taking(
    read: Callable[_Arguments, _Case],
) -> Callable[[Callable[[_Case], _Result]], Callable[_Arguments, _Result]]:
    """Give a function of a case the arguments that `read` makes one from."""

    def decorate(work: Callable[[_Case], _Result]) -> Callable[_Arguments, _Result]:
        @wraps(work)
        def public(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            return work(read(*args, **kwargs))

        returns = work.__annotations__["return"]
        public.__annotations__ = read.__annotations__ | {"return": returns}
        vars(public)["__signature__"] = inspect.signature(read).replace(return_annotation=returns)
        return public

    return decorate


@_taking(_case)
def premature_probabilities(case: _Case) -> Floats:
    """For each row, the probability that its recorded failure was premature; NaN if censored.

    It weighs the circumstances of each removal beside a likelihood in which a part is replaced at
    its true failure age or at a fraction of it, and findings reweigh each signal. This is more
    accurate than `survprd`, and needs no covariates.

    Without `failure_share`, c comes from 20 findings, or else from the campaigns and other patterns
    found. Failing both it is assumed to be 0.8: the result is then a ranking, not to be added up.
    """
    return _fitted(assess(case.inquiry)).chance[case.places]


@_taking(_case)
def corrected_weibull(case: _Case) -> CorrectedWeibull:
    """The true life, allowing for the removals that `premature_probabilities` finds sound.

    `.weibull` is like a result of `fit_family`: for a part with mean covariates, or without
    covariates for all parts together. `.hazard_ratios` has a row for each term, whose `status` is
    `ok` or `separation`. `.notes` says what was done to the covariates. The limits take a stated
    `failure_share` as known. Without one, c is never assumed: it takes findings or evidence.
    """
    evidence, stated = case.inquiry.evidence, case.inquiry.setting
    if stated and not case.inquiry.found.patterns and not evidence.inspected.any():
        share = FailureShare(stated, "setting")
    else:
        assessment = _fitted(assess(case.inquiry))
        evidence, share = replace(evidence, marked=assessment.marked), assessment.share
    if share.source == "assumed":
        raise InputError(
            "Nothing here shows how many of the recorded failures were real. Give failure_share, "
            f"{MIN_FINDINGS} findings, or circumstances that show a campaign or a schedule."
        )
    fit, ratios = correct_with_covariates(evidence, case.design.terms, share)
    return CorrectedWeibull(_fitted(fit).weibull, ratios, case.design.notes)


def _check_share(failure_share: object) -> None:
    if not (isinstance(failure_share, Real) and 0 < float(failure_share) <= 1):
        raise InputError(f"failure_share must be above 0 and at most 1, not {failure_share!r}")


def _frame(covariates: Covariates | None, lives: Lives) -> pd.DataFrame:
    if covariates is None:
        return pd.DataFrame(index=range(len(lives)))
    frame = covariate_frame(cast(pd.DataFrame, covariates))
    if len(frame) != len(lives):
        raise InputError(f"covariates has {len(frame)} rows but time has {len(lives)}")
    return frame


def _evidence(
    frame: pd.DataFrame, lives: Lives, finding: ArrayLike | None, drawn: Floats | None = None
) -> tuple[Evidence, Design]:
    findings = _labels("finding", finding, lives)
    if unknown := [label for label in findings if label is not None and label not in FINDINGS]:
        raise InputError(f"finding must be {' or '.join(FINDINGS)} or None, not {unknown[0]!r}")
    if lives.failures < MIN_FAILURES:
        raise InputError(f"it takes {MIN_FAILURES} recorded failures, not {lives.failures:g}")
    design = build_design(frame, lives.count)
    return Evidence.of(lives, design.matrix(frame), findings, drawn), design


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
