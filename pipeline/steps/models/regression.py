"""What shortens a component's life: Cox, Weibull and exponential regression."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.estimators.families.family import EXPONENTIAL, WEIBULL, Family
from partlife.pipeline.models import rough
from partlife.pipeline.models.cox import CoxFit, fit_cox
from partlife.pipeline.models.design import Design, build_design
from partlife.pipeline.models.extremes import Caps, capped_values
from partlife.pipeline.models.folds import Sample
from partlife.pipeline.models.inference import MIN_FAILURES, NO_FIT, FitStatus, has_repeats
from partlife.pipeline.models.profiles import (
    Profile,
    Values,
    contrasting_profiles,
    failure_curves,
    objection,
    typical_values,
)
from partlife.pipeline.models.regression_frames import CoxFrames, weibull_coefficients
from partlife.pipeline.models.rough import Spread, spread_failures
from partlife.pipeline.models.strata import Strata
from partlife.pipeline.models.weibull import WeibullRegression, fit_weibull_regression
from partlife.pipeline.report.wording import exact
from partlife.pipeline.steps.models.covariates import (
    has_covariates,
    sample_at_entry,
    sample_over_time,
)
from partlife.pipeline.steps.step import Component, Figure, Note, Step, StepResult, Tables
from partlife.pipeline.steps.time_to_event import TIME_TO_EVENT_STEP
from partlife.pipeline.store.tables.models import (
    COVARIATE_PROFILES,
    COX_BASELINE,
    COX_COEFFICIENTS,
    COX_TESTS,
    REGRESSION_FITS,
    SCHOENFELD_RESIDUALS,
    WEIBULL_COEFFICIENTS,
)

PROFILE_AGES = 51
FAILURES_PER_TERM = 10
SIGNIFICANT = 0.05
MODELS = ("cox", WEIBULL.name, EXPONENTIAL.name)


@dataclass(frozen=True, eq=False)
class _Coded:
    """A sample with its design. `weight` counts each life once, however many rows it has."""

    sample: Sample
    weight: Floats
    design: Design
    strata: Strata | None = None

    @classmethod
    def of(cls, sample: Sample, share: Floats | float = 1.0) -> "_Coded":
        weight = sample.lives.count * share
        return cls(sample, weight, build_design(sample.covariates, weight))

    def stratified(self, names: Sequence[str]) -> "_Coded":
        """Those of `names` that it has become strata, and are no longer terms."""
        covariates = self.sample.covariates
        if not (names := [name for name in dict.fromkeys(names) if name in covariates]):
            return self
        design = build_design(covariates.drop(columns=names), self.weight)
        return replace(self, design=design, strata=Strata.of(covariates, names))

    @cached_property
    def matrix(self) -> Floats:
        return self.design.matrix(self.sample.covariates)

    @cached_property
    def caps(self) -> Caps:
        return capped_values(self.matrix, self.weight)


def _regressions(component: Component, _: Tables) -> StepResult:
    if not has_covariates(component):
        return _without_fits("no_covariates")
    if component.lives.failures < MIN_FAILURES:
        return _without_fits("too_few_failures")
    fixed = _Coded.of(sample_at_entry(component))
    spread = spread_failures(component.lives, fixed.matrix)
    varying = _for_cox(component, fixed, spread)
    cox = _cox(component, varying, has_repeats(fixed.sample.machines), spread.dispersion)
    parts = [cox, *(_parametric(component, fixed, family) for family in (WEIBULL, EXPONENTIAL))]
    names = dict.fromkeys(name for part in parts for name in part.tables)
    tables = {
        name: pd.concat([part.tables[name] for part in parts if name in part.tables])
        for name in names
    }
    notes = [*(Note("covariate", note) for note in varying.design.notes), *cox.notes]
    said = {note.code for note in cox.notes}
    notes += [note for part in parts for note in part.notes if note.code not in said]
    return StepResult(tables, cox.summary, tuple(notes))


def _for_cox(component: Component, fixed: _Coded, spread: Spread) -> _Coded:
    coded = fixed
    if not component.readings.empty:
        coded = _Coded.of(*sample_over_time(component, fixed.sample, spread))
    elif spread.lives is not component.lives:
        sample = replace(fixed.sample.take(spread.rows), lives=spread.lives)
        coded = _Coded(sample, spread.lives.count, fixed.design)
    return coded.stratified(component.settings.models.strata)


def _without_fits(status: FitStatus, models: Sequence[str] = MODELS) -> StepResult:
    tables = {REGRESSION_FITS.name: pd.DataFrame([_fit_row(model, status) for model in models])}
    if "cox" not in models:
        note = Note(status, f"{models[0].capitalize()} regression: {NO_FIT[status]}")
        return StepResult(tables, notes=(note,))
    blank = dict.fromkeys(COX_COEFFICIENTS.names[1:])
    tables[COX_COEFFICIENTS.name] = pd.DataFrame([blank | {"status": status}])
    return StepResult(tables, {"cox_status": status}, (Note(status, NO_FIT[status]),))


def _cox(
    component: Component, coded: _Coded, repeat_lives: bool, dispersion: float | None
) -> StepResult:
    settings = component.settings.models
    strata = coded.strata.numbers(coded.sample.covariates) if coded.strata else None
    fit = fit_cox(coded.sample.lives, coded.matrix, settings.ties, strata)
    if isinstance(fit, str):
        return _without_fits(fit, ["cox"])
    fit = shown = fit.widened(dispersion)
    frames = CoxFrames(fit, coded.design, coded.sample.machines, repeat_lives, strata=coded.strata)
    notes = [*_cox_notes(component, frames), *_absent_strata(component, coded)]
    if coded.strata and strata is not None:
        chosen = int(np.bincount(strata, fit.failed).argmax())
        shown = fit.within(chosen)
        message = (
            f"Cox's model has a baseline hazard for each {_listed(coded.strata.names)}, and "
            "compares only lives that share one. Its profiles are for "
            f"{coded.strata.labels[chosen]}."
        )
        notes.append(Note("strata", message))
    figures = {"log_likelihood": fit.log_likelihood}
    if index := frames.concordance:
        figures |= {"concordance": index.value, "concordance_se": index.se}
    objections = (
        Note("profile", f"Profile `{name}` is left out: {why}.")
        for name, values in settings.profiles.items()
        if (why := objection(coded.design, values))
    )
    return StepResult(
        {
            COX_COEFFICIENTS.name: frames.coefficients,
            COX_TESTS.name: frames.tests,
            COX_BASELINE.name: frames.baseline.reindex(columns=COX_BASELINE.names[1:]),
            SCHOENFELD_RESIDUALS.name: frames.schoenfeld_residuals,
            REGRESSION_FITS.name: pd.DataFrame([_fit_row("cox", fit.status, **figures)]),
            COVARIATE_PROFILES.name: _profiles("cox", shown, coded, settings.profiles),
        },
        {
            "cox_status": fit.status,
            "terms": len(fit.coef),
            "likelihood_ratio_p_value": fit.likelihood_ratio_test.p_value,
        },
        (*notes, *objections),
    )


def _absent_strata(component: Component, coded: _Coded) -> Iterator[Note]:
    wanted = component.settings.models.strata
    if absent := [name for name in wanted if name not in coded.sample.covariates]:
        yield Note(
            "no_strata", f"This component has no covariate {_listed(absent)} to stratify by."
        )


def _parametric(component: Component, coded: _Coded, family: Family) -> StepResult:
    if not coded.design.terms:
        return _without_fits("no_covariates", [family.name])
    fit = fit_weibull_regression(component.lives, coded.matrix, family)
    if not fit.usable:
        return _without_fits(fit.status, [family.name])
    figures = {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "shape": fit.shape}
    row = _fit_row(family.name, fit.status, **figures, scale=np.exp(fit.parameters[0]))
    given = (component.lives, coded.matrix, coded.sample.machines)
    coefficients = weibull_coefficients(fit, coded.design, *given, coded.caps)
    tables = {
        REGRESSION_FITS.name: pd.DataFrame([row]),
        WEIBULL_COEFFICIENTS.name: coefficients.assign(model=family.name),
    }
    if family is WEIBULL:
        chosen = component.settings.models.profiles
        tables[COVARIATE_PROFILES.name] = _profiles(
            family.name, fit.clustered(*given) or fit, coded, chosen
        )
    return StepResult(tables)


def _fit_row(model: str, status: FitStatus, **figures: float) -> dict[str, Figure]:
    blank: dict[str, Figure] = dict.fromkeys(REGRESSION_FITS.names[1:], np.nan)
    return blank | {"model": model, "status": status, **figures}


def _profiles(
    name: str, fit: CoxFit | WeibullRegression, coded: _Coded, chosen: Mapping[str, Values]
) -> pd.DataFrame:
    design, lives = coded.design, coded.sample.lives
    profiles = contrasting_profiles(design, coded.sample.covariates, coded.weight) + [
        Profile(label, {**typical_values(design), **values})
        for label, values in chosen.items()
        if not objection(design, values)
    ]
    ages = np.unique(np.linspace(0, lives.time[lives.event].max(), PROFILE_AGES))
    matrix = design.matrix(pd.DataFrame([profile.values for profile in profiles]))
    return failure_curves(fit, matrix, ages).assign(
        model=name,
        profile=np.repeat([profile.name for profile in profiles], len(ages)),
        covariate=np.array([profile.varies for profile in profiles]).repeat(len(ages)),
        status=fit.status,
    )


def _cox_notes(component: Component, frames: CoxFrames) -> Iterator[Note]:
    fit, lives = frames.fit, component.lives
    terms = np.array(frames.design.terms)
    if frames.extremes_warning:
        yield Note("extreme_values", frames.extremes_warning)
    if fit.status == "separation":
        yield Note(
            "separation",
            f"The effect of {_listed(terms[fit.estimable][fit.unbounded])} has no finite estimate, "
            "as when a category never fails. A light penalty keeps it finite: trust its direction, "
            "not its size.",
        )
    if not fit.estimable.all():
        yield Note(
            "not_estimable",
            f"The effect of {_listed(terms[~fit.estimable])} cannot be told from that of age or of "
            "the other covariates among parts at risk together.",
        )
    if lives.failures < FAILURES_PER_TERM * len(fit.coef):
        yield Note(
            "few_failures_per_term",
            f"With {exact(lives.failures)} failures, fewer than {FAILURES_PER_TERM} for each term, "
            "the hazard ratios and their limits are rough.",
        )
    trends = frames.tests[frames.tests["test"] == "proportional_hazards"]
    if (trends["covariate"].isna() & (trends["p_value"] < SIGNIFICANT)).any():
        worst = trends.dropna().nsmallest(1, "p_value")["covariate"]
        yield Note(
            "not_proportional",
            f"Effects change with age, most clearly that of {_listed(worst)}. Read the hazard "
            "ratios as averages over the ages observed.",
        )
    if frames.repeat_lives and frames.clustered is None:
        yield Note(
            "not_clustered",
            "Too few machines had a failure to cluster the errors by machine. If a machine's lives "
            "resemble each other, the limits are too narrow.",
        )
    if fit.dispersion:
        yield Note("rough_ages", rough.NOTE)
    elif found := lives.count[lives.found_failed].sum():
        yield Note(
            "found_failed",
            f"Cox's model places each failure that was found later ({exact(found)}) in the "
            "middle of its interval. Weibull regression uses the whole interval.",
        )
    if earliest := lives.entry[lives.count > 0].min():
        yield Note(
            "late_entry",
            f"No part was watched before age {exact(earliest)}, so Cox's baseline and profiles "
            "are for parts that reach that age.",
        )


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


COX_COEFFICIENTS_STEP = Step(
    "cox_coefficients",
    "models",
    "How each covariate changes the hazard, by Cox, Weibull and exponential regression.",
    _regressions,
    (
        COX_COEFFICIENTS,
        COX_TESTS,
        COX_BASELINE,
        SCHOENFELD_RESIDUALS,
        REGRESSION_FITS,
        WEIBULL_COEFFICIENTS,
        COVARIATE_PROFILES,
    ),
    (TIME_TO_EVENT_STEP,),
)
