"""The hazard that forecasts rest on: a Weibull whose shape may change with age.

    log h(t) = a + b log t + sum_k c_k max(0, log t - log knot_k) + later-life terms + x . beta

The bends c_k are normal about 0, so without evidence this is a Weibull regression. How far they
may go is averaged over, by marginal likelihood (Laplace). The hazard is held constant within
narrow bins of age, which makes the likelihood Poisson (Holford 1980). A part that was found failed
gives the chance of failing somewhere in its interval.

A plain Weibull will not do: on a large fleet its error outweighs chance, and its 90% interval for
demand holds little more than half the time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.decisions.service import History, Parts, Stratum

MIN_EVENTS_FOR_SHAPE = 5

# Bins are even in the square root of age: 48 up to the reference age, and 48 more to four times it.
_BINS_TO_REFERENCE = 48
_BINS = 2 * _BINS_TO_REFERENCE
_EDGES = (np.arange(_BINS + 1) / _BINS_TO_REFERENCE) ** 2
_WIDTHS = np.diff(_EDGES)[:, None]
_KNOTS = _EDGES[[4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 58]]
_LATER_KNOTS = _EDGES[[8, 16, 28]]
_CELLS = len(Stratum) * _BINS

# Prior standard deviations, on the log hazard.
BEND_SDS = (0.05, 0.15, 0.4, 1.0, 2.5, 7.0, 20.0)
NO_BENDS = (1e-4,)
_UNSEEN_BEND_SD = 1.0
_LEVEL_SD, _SLOPE_SD = 2.5, 2.0
_LATER_LEVEL_SD, _LATER_SLOPE_SD = 1.0, 0.5
_UNSEEN_SLOPE_SD, _MOST_BENDS_UNSEEN = 0.4, 4
_UNKNOWN_AGE_SD = 0.7
_COVARIATE_SD = 1.0
# A hazard too thinly seen to have a shape may still halve or double as the parts age.
_DRIFT_SD = 0.7
# No record can show a hazard so low that all its exposure would give fewer events than this.
_LEAST_EVENTS = 0.5

_MAX_LOG_RATIO = 30.0
_NEGLIGIBLE_EVIDENCE = 6.0


def _basis() -> Floats:
    """A row for each stratum's bins. The columns are in the order of `_prior_sds`."""
    log_age = np.log((_EDGES[:-1] + _EDGES[1:]) / 2)[:, None]
    line = np.hstack([np.ones_like(log_age), log_age - np.log(0.5)])
    every = np.hstack([line, np.maximum(log_age - np.log(_KNOTS), 0)])
    later = np.hstack([line, np.minimum(log_age - np.log(_LATER_KNOTS), 0)])
    level = line[:, :1]
    return np.block(
        [[every, 0 * later, 0 * level], [every, later, 0 * level], [0 * every, 0 * later, level]]
    )


def _prior_sds(bend_sd: float, slope_sd: float, covariates: int) -> Floats:
    # Past the data a bend is only a guess, however sharply the hazard turned before.
    unseen_sd = min(bend_sd, _UNSEEN_BEND_SD)
    return np.concatenate(
        [
            [_LEVEL_SD, slope_sd],
            np.where(_KNOTS < 1, bend_sd, unseen_sd),
            [_LATER_LEVEL_SD, _LATER_SLOPE_SD],
            np.full(len(_LATER_KNOTS), unseen_sd),
            [_UNKNOWN_AGE_SD],
            np.full(covariates, _COVARIATE_SD),
        ]
    )


_BASIS = _basis()
_TERMS = _BASIS.shape[1]


def _bin_of(relative_age: Floats) -> Ints:
    """The last bin has no end."""
    return (_BINS_TO_REFERENCE * np.sqrt(relative_age)).clip(max=_BINS - 1).astype(np.int64)


def _ratio(log_ratio: Floats) -> Floats:
    ratio: Floats = np.exp(log_ratio.clip(-_MAX_LOG_RATIO, _MAX_LOG_RATIO))
    return ratio


def _before_each_bin(rates: Floats) -> Floats:
    """The integral of the cells' rates up to each bin's start, for a column of rates or several."""
    within = rates.reshape(len(Stratum), _BINS, -1) * _WIDTHS
    before = np.zeros_like(within)
    np.cumsum(within[:, :-1], axis=1, out=before[:, 1:])
    return before.reshape(rates.shape)


@dataclass(frozen=True, eq=False)
class Hazard:
    """One cause of replacement. A constant rate has one coefficient, and ignores covariates.

    mean_rate: events for each unit of exposure, which the coefficients depart from.
    reference: the age that the bins and knots are laid out on.
    spread: a square root of the coefficients' covariance.
    events: how many it was fitted to.
    """

    mean_rate: float
    reference: float
    coefficients: Floats
    spread: Floats
    events: float

    @property
    def is_constant(self) -> bool:
        return len(self.coefficients) == 1

    @property
    def model(self) -> str:
        return "constant_rate" if self.is_constant else "flexible_weibull"

    def accrued(self, parts: Parts, days: Floats, shifts: Floats | None = None) -> Floats:
        """The hazard that each part accrues within each of `days`, indexed [day, part, shift].

        Each column of `shifts` moves the coefficients by that many standard errors.
        """
        return self.accrued_at(parts, parts.age_after(np.append(0, days)), shifts)

    def accrued_at(
        self, parts: Parts | History, ages: Floats, shifts: Floats | None = None
    ) -> Floats:
        """The same from the first row of `ages` to each later one."""
        coefficients = self.coefficients[:, None]
        if shifts is not None:
            coefficients = coefficients + self.spread @ shifts
        rates, ratios = self._rates(parts, coefficients)
        ages = ages / self.reference
        bins = _bin_of(ages)
        cells = parts.stratum * _BINS + bins
        total = _before_each_bin(rates)[cells] + rates[cells] * (ages - _EDGES[bins])[..., None]
        accrued: Floats = np.maximum(total[1:] - total[0], 0) * ratios
        return accrued

    def age_on_accruing(
        self, parts: Parts | History, rows: Ints, ages: Floats, hazards: Floats
    ) -> Floats:
        """The age by which each of `rows` accrues that much from `ages`; inf past the last bin."""
        rates, ratios = self._rates(parts, self.coefficients[:, None])
        totals = _before_each_bin(rates).reshape(len(Stratum), _BINS)
        strata, more, ends = parts.stratum[rows], hazards / ratios[rows, 0], np.empty(len(rows))
        for stratum, total in enumerate(totals):
            own = strata == stratum
            wanted = np.interp(ages[own] / self.reference, _EDGES[:-1], total) + more[own]
            ends[own] = np.interp(wanted, total, _EDGES[:-1], right=np.inf) * self.reference
        return ends

    def _rates(self, parts: Parts | History, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each cell's hazard per reference age, and each part's hazard ratio."""
        scale = self.mean_rate * self.reference
        if self.is_constant:
            ones = np.ones((len(parts.count), 1))
            return scale * _ratio(coefficients).repeat(_CELLS, axis=0), ones
        curve, effects = coefficients[:_TERMS], coefficients[_TERMS:]
        rates = scale * np.maximum(_ratio(_BASIS @ curve), _LEAST_EVENTS / self.events)
        return rates, _ratio(parts.covariates @ effects)


def constant_rate_error(events: float) -> float:
    """The standard error of the log of a past rate, as a guide to the coming one."""
    return float(np.sqrt(1 / events + _DRIFT_SD**2))


def fit_hazard(
    history: History,
    ended: Flags,
    bend_sds: Sequence[float] = BEND_SDS,
    factors: Floats | None = None,
) -> Hazard | None:
    """The hazard of the lives that `ended` marks, with the rest censored; None if it marks none.

    `factors` are the calendar's at each life's end. An event counts for less where they are high.
    """
    events = history.count * ended
    total = float(events.sum())
    if not total:
        return None
    mean_rate = total / history.exposure
    if total < MIN_EVENTS_FOR_SHAPE:
        spread = np.full((1, 1), constant_rate_error(total))
        return Hazard(mean_rate, history.exit.max(), np.zeros(1), spread, total)
    # A few stray ages must not stretch the bins.
    known = history.exit[(history.stratum != Stratum.UNKNOWN_AGE) & (history.exit > 0)]
    reference = float(np.quantile(known, 0.99) if len(known) else history.exit.max())
    if factors is not None:
        events = events / factors * total / (events / factors).sum()
    likelihood = _Likelihood(history, events, mean_rate, reference)
    coefficients, spread = _average_over_bends(likelihood, bend_sds)
    return Hazard(mean_rate, reference, coefficients, spread, total)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    history: History
    events: Floats
    mean_rate: float
    reference: float

    @cached_property
    def _found(self) -> Ints:
        """The rows that ended somewhere in an interval."""
        return np.flatnonzero((self.events > 0) & (self.history.lower < self.history.exit))

    @cached_property
    def inspection_ages(self) -> int:
        """If most failures were found failed, at how many clearly different ages; else 0."""
        if self.events[self._found].sum() <= self.events.sum() / 2:
            return 0
        ages = self.history.exit[self._found]
        return len(np.unique(np.round(4 * ages / ages.max())))

    @cached_property
    def _observed(self) -> Floats:
        """Each term, summed over the events of known age."""
        events = self.events * (self.history.lower == self.history.exit)
        cells = self.history.stratum * _BINS + _bin_of(self.history.exit / self.reference)
        by_cell = np.bincount(cells, events, _CELLS)
        return np.concatenate([by_cell @ _BASIS, events @ self.history.covariates])

    @cached_property
    def _survived(self) -> "_Stretches":
        history = self.history
        # An end at age 0 came within the first bin. With no exposure its hazard would be infinite.
        end = np.where(history.exit == 0, self.reference * _EDGES[1] / 2, history.lower)
        return self._stretches(history, history.entry, end)

    @cached_property
    def _intervals(self) -> "_Stretches":
        found = self.history.take(self._found)
        return self._stretches(found, found.lower, found.exit)

    def _stretches(self, lives: History, start: Floats, end: Floats) -> "_Stretches":
        ages = np.column_stack([end, start]) / self.reference
        bins = _bin_of(ages)
        cells = lives.stratum[:, None] * _BINS + bins
        signs = np.tile(self.mean_rate * self.reference * np.array([1, -1]), (len(ages), 1))
        values = np.hstack([signs, signs * (ages - _EDGES[bins])])
        columns = np.hstack([cells, _CELLS + cells])
        starts = np.arange(0, values.size + 1, 4)
        matrix = csr_array((values.ravel(), columns.ravel(), starts), (len(ages), 2 * _CELLS))
        return _Stretches(matrix, matrix.T, lives.covariates)

    def at(self, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, less a constant; its gradient; and the information."""
        rates, effects = _ratio(_BASIS @ coefficients[:_TERMS]), coefficients[_TERMS:]
        total, expected, information = self._survived.total(rates, effects, self.history.count)
        value, gradient = float(self._observed @ coefficients - total), self._observed - expected
        if not len(self._found):
            return value, gradient, information
        # An interval that accrues H adds log(1 - exp(-H)), whose slope in H is `odds`.
        events = self.events[self._found]
        accrued, slopes = self._intervals.each(rates, effects)
        odds = 1 / np.expm1(accrued.clip(1e-100, 500))
        _, gained, curvature = self._intervals.total(rates, effects, events * odds)
        information += (slopes.T * (events * odds * (1 + odds))) @ slopes - curvature
        # The likelihood may curve upwards where intervals hide the shape. That is no information.
        sizes, directions = np.linalg.eigh(information)
        information = (directions * sizes.clip(0)) @ directions.T
        return value - float(events @ np.log1p(odds)), gradient + gained, information


@dataclass(frozen=True, eq=False)
class _Stretches:
    """Spans of age. `matrix` takes the cells' rates, after their integrals up to each bin, to each
    span's hazard. That is four entries for a span, where its exposure in every bin would be 100.
    """

    matrix: csr_array
    by_cell: csc_array
    covariates: Floats

    def each(self, rates: Floats, effects: Floats) -> tuple[Floats, Floats]:
        """The hazard that each accrues, and its gradient in the coefficients."""
        terms = rates[:, None] * np.column_stack([np.ones(_CELLS), _BASIS])
        sums = self.matrix @ np.vstack([_before_each_bin(terms), terms])
        sums *= _ratio(self.covariates @ effects)[:, None]
        return sums[:, 0], np.hstack([sums[:, 1:], sums[:, :1] * self.covariates])

    def total(
        self, rates: Floats, effects: Floats, weights: Floats
    ) -> tuple[float, Floats, Floats]:
        """The weighted sum of those hazards, its gradient and its Hessian."""
        covariates = self.covariates
        ratios = weights * _ratio(covariates @ effects)
        by_life = ratios * (self.matrix @ np.append(_before_each_bin(rates), rates))
        sums = self.by_cell @ np.column_stack([ratios, ratios[:, None] * covariates])
        ending, partial = sums.reshape(2, len(Stratum), _BINS, -1)
        passing = np.cumsum(ending[:, ::-1], axis=1)[:, ::-1] - ending
        by_cell = rates[:, None] * (passing * _WIDTHS + partial).reshape(_CELLS, -1)

        hessian = np.empty((_TERMS + len(effects),) * 2)
        hessian[:_TERMS, :_TERMS] = (_BASIS.T * by_cell[:, 0]) @ _BASIS
        hessian[:_TERMS, _TERMS:] = _BASIS.T @ by_cell[:, 1:]
        hessian[_TERMS:, :_TERMS] = hessian[:_TERMS, _TERMS:].T
        hessian[_TERMS:, _TERMS:] = (covariates.T * by_life) @ covariates
        gradient = np.append(by_cell[:, 0] @ _BASIS, by_life @ covariates)
        return float(by_life.sum()), gradient, hessian


def _average_over_bends(
    likelihood: _Likelihood, bend_sds: Sequence[float]
) -> tuple[Floats, Floats]:
    """The posterior mean of the coefficients, and a square root of their covariance."""
    terms = likelihood.history.covariates.shape[1]
    mode = np.zeros(_TERMS + terms)
    evidence, modes, covariances = [], [], []
    slope_sd = _SLOPE_SD
    if likelihood.inspection_ages:
        # Nothing speaks against a wild shape between inspections, so the priors must.
        bend_sds = bend_sds[: min(likelihood.inspection_ages, _MOST_BENDS_UNSEEN)]
        slope_sd = _SLOPE_SD if likelihood.inspection_ages > 1 else _UNSEEN_SLOPE_SD
    for bend_sd in bend_sds:
        precision = _prior_sds(bend_sd, slope_sd, terms) ** -2
        mode, peak, information = _posterior_mode(likelihood, precision, mode)
        evidence.append(peak + (np.log(precision).sum() - np.linalg.slogdet(information)[1]) / 2)
        modes.append(mode)
        covariances.append(np.linalg.inv(information))
        if evidence[-1] < max(evidence) - _NEGLIGIBLE_EVIDENCE:
            break
    weights = np.exp(np.array(evidence) - max(evidence))
    mean = np.average(modes, axis=0, weights=weights)
    within = np.average(covariances, axis=0, weights=weights)
    between = np.cov(modes, rowvar=False, aweights=weights, bias=True)
    variances, directions = np.linalg.eigh(within + between)
    return mean, directions * np.sqrt(variances.clip(0))


def _posterior_mode(
    likelihood: _Likelihood, precision: Floats, start: Floats
) -> tuple[Floats, float, Floats]:
    """Newton's method with step halving. The prior keeps the information positive."""
    mode, peak, step = start, -np.inf, np.zeros_like(start)
    for _ in range(200):
        trial = mode + step
        value, gradient, curvature = likelihood.at(trial)
        value -= float(precision @ trial**2) / 2
        if value < peak:
            step /= 2
            continue
        mode, peak, information = trial, value, curvature + np.diag(precision)
        gradient -= precision * mode
        step[:] = np.linalg.solve(information, gradient)
        if gradient @ step < 1e-2:
            break
    return mode, peak, information
