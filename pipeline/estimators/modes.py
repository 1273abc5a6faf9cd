"""Several ways to fail: a Weibull for each, with the other modes' failures censored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.curves.incidence import Incidence, cumulative_incidence
from partlife.pipeline.estimators.families.compound import Competing
from partlife.pipeline.estimators.families.family import LOG_SPREAD, WEIBULL
from partlife.pipeline.estimators.families.fit import Fit, fit_family
from partlife.pipeline.estimators.families.posterior import (
    POINTS,
    Estimate,
    Posterior,
    weibull_shape,
)
from partlife.pipeline.estimators.families.weibayes import weibayes
from partlife.pipeline.lives import Lives

UNKNOWN, OTHER = "(unknown)", "(other)"
MOST_MODES = 8
# Modes of one shape add up to a single Weibull, so they are kept apart only on this evidence.
SHAPES_DIFFER = 0.01


@dataclass(frozen=True, eq=False)
class Mode:
    """rows: its failures. Unless `fit` is `ok`, `working` and `posterior` are a constant rate's."""

    name: str
    rows: Flags
    failures: float
    fit: Fit
    working: Floats
    posterior: Posterior

    @cached_property
    def shape(self) -> Estimate | None:
        if not self.fit.ok:
            return None
        return self.posterior.figure(weibull_shape)._replace(estimate=self.fit.estimates["shape"])


@dataclass(frozen=True, eq=False)
class Modes:
    """The commonest first. The modes are taken to strike independently."""

    lives: Lives
    modes: Sequence[Mode]

    @property
    def model(self) -> Competing:
        return Competing(2 * len(self.modes))

    @property
    def working(self) -> Floats:
        return np.concatenate([mode.working for mode in self.modes])

    @property
    def shapes_differ(self) -> bool:
        """By Cochran's Q on the log shapes."""
        fits = [mode.fit for mode in self.modes if mode.fit.ok]
        if len(fits) < 2:
            return False
        values = np.array([fit.working[LOG_SPREAD] for fit in fits])
        weights = np.array([1 / fit.covariance[LOG_SPREAD, LOG_SPREAD] for fit in fits])
        spread = weights @ (values - np.average(values, weights=weights)) ** 2
        return bool(special.chdtrc(len(fits) - 1, spread) < SHAPES_DIFFER)

    def posterior(self) -> Posterior:
        generator = np.random.default_rng(0)
        points = np.hstack([mode.posterior.resampled(generator) for mode in self.modes])
        return Posterior(self.model, points, np.full(POINTS, 1 / POINTS))

    def without(self, removed: Mode) -> "Modes":
        return replace(self, modes=[mode for mode in self.modes if mode is not removed])

    def incidence(self) -> list[Incidence]:
        return cumulative_incidence(self.lives, [mode.rows for mode in self.modes])


def fit_modes(lives: Lives, labels: pd.Series) -> Modes | None:
    """None unless the failures have two modes. Those without a label form one, as do rare ones."""
    failed = labels[lives.event]
    names = np.full(len(lives), "", dtype=object)
    names[lives.event] = failed.astype(str).where(failed.notna(), "").replace("", UNKNOWN)
    counts = pd.Series(lives.count[lives.event]).groupby(names[lives.event]).sum()
    if len(counts) < 2:
        return None
    ranked = list(counts.sort_values(ascending=False, kind="stable").index)
    if len(ranked) > MOST_MODES:
        ranked = [name for name in ranked if name != OTHER][: MOST_MODES - 1]
        names[lives.event & ~np.isin(names, ranked)] = OTHER
        ranked.append(OTHER)
    modes = [_mode(lives, name, names == name) for name in ranked]
    return Modes(lives, [mode for mode in modes if mode]) if all(modes) else None


def _mode(lives: Lives, name: str, rows: Flags) -> Mode | None:
    middle = (lives.lower + lives.time) / 2
    time, lower = np.where(rows, (lives.time, lives.lower), middle)
    own = replace(lives, time=time, lower=lower, event=rows)
    fit = fit_family(own, WEIBULL)
    if fit.ok:
        return Mode(name, rows, own.failures, fit, fit.working, fit.posterior)
    constant = weibayes(own, 1.0)
    if constant is None or constant.fitted is None:
        return None
    return Mode(name, rows, own.failures, fit, constant.peaks.points[0], constant.fitted)
