"""Fitted regressions as frames, for the warehouse and for Python users alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats, Ints
from partlife.pipeline.estimators.curves.thinning import rows_along
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.concordance import Concordance, concordance
from partlife.pipeline.models.cox import CoxFit
from partlife.pipeline.models.design import Category, Design
from partlife.pipeline.models.extremes import (
    Capped,
    Caps,
    cap_extremes,
    capped_values,
    moved_by_capping,
)
from partlife.pipeline.models.inference import (
    ChiSquare,
    finite_exp,
    hazard_ratios,
    linear_predictor,
)
from partlife.pipeline.models.residuals import (
    Transform,
    clustered_covariance,
    proportional_hazards_tests,
    scaled_schoenfeld_residuals,
)
from partlife.pipeline.models.strata import Strata
from partlife.pipeline.models.weibull import WeibullRegression

MAX_BASELINE_AGES = 1000
MAX_RESIDUALS = 500
# The residuals' trend averages those within this share of the failures on either side.
TREND_REACH = 1 / 6


@dataclass(frozen=True, eq=False)
class CoxFrames:
    """machines: each row's machine number. Errors are clustered on it if `repeat_lives`.

    An unbounded term's tests and residuals would describe the penalty, and are left out.
    """

    fit: CoxFit
    design: Design
    machines: Ints
    repeat_lives: bool
    transform: Transform = "km"
    strata: Strata | None = None

    @cached_property
    def clustered(self) -> Floats | None:
        return clustered_covariance(self.fit, self.machines) if self.repeat_lives else None

    @cached_property
    def extremes_warning(self) -> str | None:
        terms = np.array(self.design.terms)[self.fit.estimable]
        return self._capped.warning(terms.tolist()) if self._capped else None

    @cached_property
    def _capped(self) -> Capped | None:
        return cap_extremes(self.fit)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        fit, terms = self.fit, np.flatnonzero(self.fit.estimable)
        clustered_se = np.full(len(terms), np.nan)
        if self.clustered is not None:
            clustered_se[~fit.unbounded] = np.sqrt(self.clustered.diagonal()[~fit.unbounded])
        se = np.where(np.isnan(clustered_se), fit.se, clustered_se)
        ratios = hazard_ratios(fit.coef, se, "ok")
        ratios["p_value"][fit.unbounded] = np.nan
        trends = self._trends([[term] for term in range(len(terms))])
        estimates = pd.DataFrame(
            {
                "coef": fit.coef,
                "se": fit.se,
                "clustered_se": clustered_se,
                **ratios,
                "ph_p_value": [test.p_value if test else np.nan for test in trends],
                "unbounded": fit.unbounded,
                "rests_on_extremes": self._capped.moved if self._capped else False,
            },
            index=terms,
        )
        status = np.where(fit.estimable, fit.status, "not_estimable")
        return _terms(self.design).join(estimates).assign(status=status)

    @cached_property
    def tests(self) -> pd.DataFrame:
        fit, sources = self.fit, np.array(self.design.sources)[self.fit.estimable]
        groups: dict[str | None, list[int]] = {
            str(name): np.flatnonzero(sources == name).tolist() for name in dict.fromkeys(sources)
        }
        groups[None] = list(range(len(sources)))
        trends = zip(groups, self._trends(list(groups.values())), strict=True)
        covariance = fit.covariance if self.clustered is None else self.clustered
        tests = [
            ("likelihood_ratio", None, fit.likelihood_ratio_test),
            ("wald", None, fit.wald_test(covariance) if fit.status == "ok" else None),
            ("score", None, fit.score_test),
            *(("proportional_hazards", name, test) for name, test in trends),
        ]
        return pd.DataFrame(
            [
                (kind, name, test.statistic, test.df, test.p_value)
                for kind, name, test in tests
                if test
            ],
            columns=["test", "covariate", "statistic", "df", "p_value"],
        )

    @cached_property
    def baseline(self) -> pd.DataFrame:
        fit, problem = self.fit, self.fit.problem
        owner = np.zeros(len(problem.ages), dtype=np.int64)
        if fit.strata is not None:
            owner[problem.stop[fit.lives.event] - 1] = fit.strata[fit.lives.event]
        total = fit.baseline[1:] - fit.baseline[np.searchsorted(owner, owner)]
        shown = np.concatenate(
            [
                rows[rows_along(problem.ages[rows], total[rows], at_most=MAX_BASELINE_AGES)]
                for rows in np.split(np.arange(len(owner)), np.flatnonzero(np.diff(owner)) + 1)
            ]
        )
        at_mean = total[shown]
        return pd.DataFrame(
            {
                "time": problem.ages[shown],
                "cumulative_hazard": finite_exp(np.log(at_mean) - problem.centre @ fit.coef),
                "cumulative_hazard_at_mean": at_mean,
            }
            | ({"stratum": self.strata.labels[owner[shown]]} if self.strata else {})
        )

    @cached_property
    def schoenfeld_residuals(self) -> pd.DataFrame:
        """One point for each failed row; where those are too many, means over runs of ages."""
        fit = self.fit
        if fit.unbounded.all() or fit.dispersion:
            return pd.DataFrame(columns=["term", "time", "failures", "residual", "trend"])
        ages, age = np.unique(fit.lives.time[fit.lives.event], return_inverse=True)
        count = fit.failed[fit.lives.event]
        tied = np.bincount(age, count)
        share = (np.cumsum(tied) - tied / 2) / count.sum()
        if len(age) > MAX_RESIDUALS:
            point = np.unique(np.floor(share * MAX_RESIDUALS), return_inverse=True)[1][age]
        else:
            point = age.argsort(kind="stable").argsort()
        failures = np.bincount(point, count)
        scaled = scaled_schoenfeld_residuals(fit).T[~fit.unbounded]
        terms = np.array(self.design.terms)[fit.estimable][~fit.unbounded]
        time, place, *residuals = (
            np.bincount(point, count * values) / failures
            for values in (ages[age], share[age], *scaled)
        )
        near = (np.abs(place[:, None] - place) <= TREND_REACH + 1e-9) * failures
        return pd.DataFrame(
            {
                "term": np.repeat(terms, len(time)),
                "time": np.tile(time, len(residuals)),
                "failures": np.tile(failures, len(residuals)),
                "residual": np.ravel(residuals),
                "trend": np.ravel(np.array(residuals) @ near.T / near.sum(axis=1)),
            }
        )

    @cached_property
    def concordance(self) -> Concordance | None:
        risk = linear_predictor(self.fit.problem.columns.T, self.fit.coef)
        lives, strata = self.fit.lives, self.fit.strata
        if strata is None:
            return concordance([(lives, risk, self.machines)])
        groups = np.split(np.argsort(strata), np.cumsum(np.bincount(strata))[:-1])
        return concordance([(lives.take(rows), risk[rows], self.machines[rows]) for rows in groups])

    def _trends(self, groups: list[list[int]]) -> list[ChiSquare | None]:
        return proportional_hazards_tests(self.fit, groups, self.transform)


def weibull_coefficients(
    fit: WeibullRegression,
    design: Design,
    lives: Lives,
    matrix: Floats,
    machines: Ints,
    caps: Caps | None = None,
) -> pd.DataFrame:
    """`caps` are those of `matrix`, if they are at hand."""
    clustered = fit.clustered(lives, matrix, machines)
    return _terms(design).assign(
        coef=fit.coef,
        se=fit.se,
        **hazard_ratios(fit.coef, (clustered or fit).se, fit.status),
        life_ratio=finite_exp(-fit.coef / fit.shape),
        rests_on_extremes=moved_by_capping(fit, lives, caps or capped_values(matrix, lives.count)),
        status=fit.status,
        clustered_se=clustered.se if clustered else np.nan,
    )


def _terms(design: Design) -> pd.DataFrame:
    references = {
        coding.name: coding.levels[0]
        for coding in design.covariates
        if isinstance(coding, Category)
    }
    return pd.DataFrame(
        {
            "term": design.terms,
            "covariate": design.sources,
            "reference": [references.get(name) for name in design.sources],
        }
    )
