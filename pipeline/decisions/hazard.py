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

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.decisions.service import History, Parts, Stratum
from partlife.pipeline.decisions.spans import accrued_since, hazard_sums
from partlife.pipeline.estimators.newton import MAX_HALVINGS, Evaluation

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
    bins: Floats = np.minimum(_BINS_TO_REFERENCE * np.sqrt(relative_age), _BINS - 1)
    return bins.astype(np.int64)


def _ratio(log_ratio: Floats) -> Floats:
    ratio: Floats = np.exp(np.minimum(np.maximum(log_ratio, -_MAX_LOG_RATIO), _MAX_LOG_RATIO))
    return ratio


def _before_each_bin(rates: Floats) -> Floats:
    """The integral of the cells' rates up to each bin's start, for a column of rates or several."""
    within = rates.reshape(len(Stratum), _BINS, -1) * _WIDTHS
    before = np.zeros(within.shape)
    np.cumsum(within[:, :-1], axis=1, out=before[:, 1:])
    return before.reshape(rates.shape)


@dataclass(frozen=True, eq=False)
class _Curve:
    """Each cell's hazard per reference age, its integral up to the cell, and the covariates'
    effects. Each has a column for each set of coefficients.
    """

    rates: Floats
    before: Floats
    effects: Floats | None

    def ratios(self, parts: Parts | History) -> Floats:
        if self.effects is None:
            return np.ones((len(parts.count), 1))
        return _ratio(parts.covariates @ self.effects)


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
        return self.accrued_at(parts, parts.age_after(np.concatenate(([0], days))), shifts)

    def accrued_at(
        self, parts: Parts | History, ages: Floats, shifts: Floats | None = None
    ) -> Floats:
        """The same from the first row of `ages` to each later one."""
        curve = self._fitted if shifts is None else self._curve(self.spread @ shifts)
        ages, first_cell = ages / self.reference, parts.stratum * _BINS
        accrued = accrued_since(ages, first_cell, _EDGES[:-1], (curve.rates, curve.before))
        accrued *= curve.ratios(parts)
        return accrued

    def age_on_accruing(
        self, parts: Parts | History, rows: Ints, ages: Floats, hazards: Floats
    ) -> Floats:
        """The age by which each of `rows` accrues that much from `ages`; inf past the last bin."""
        ratios, totals = (
            self._fitted.ratios(parts),
            self._fitted.before.reshape(len(Stratum), _BINS),
        )
        strata, more, ends = parts.stratum[rows], hazards / ratios[rows, 0], np.empty(len(rows))
        for stratum, total in enumerate(totals):
            own = strata == stratum
            wanted = np.interp(ages[own] / self.reference, _EDGES[:-1], total) + more[own]
            ends[own] = np.interp(wanted, total, _EDGES[:-1], right=np.inf) * self.reference
        return ends

    @cached_property
    def _fitted(self) -> _Curve:
        return self._curve(0.0)

    def _curve(self, moves: Floats | float) -> _Curve:
        coefficients, scale = self.coefficients[:, None] + moves, self.mean_rate * self.reference
        if self.is_constant:
            rates = scale * _ratio(coefficients).repeat(_CELLS, axis=0)
            return _Curve(rates, _before_each_bin(rates), None)
        shape = _ratio(_BASIS @ coefficients[:_TERMS])
        rates = scale * np.maximum(shape, _LEAST_EVENTS / self.events)
        return _Curve(rates, _before_each_bin(rates), coefficients[_TERMS:])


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
        cells, scale = lives.stratum[:, None] * _BINS + bins, self.mean_rate * self.reference
        return _Stretches(cells, ages - _EDGES[bins], scale, np.ascontiguousarray(lives.covariates))

    def at(self, coefficients: Floats) -> Evaluation:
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
    """Spans of age: the cells of their ends and their starts, and how far into those they lie.

    A span's hazard is a difference of two integrals, so its exposure in each bin is not needed.
    """

    cells: Ints
    into: Floats
    scale: float
    covariates: Floats

    def each(self, rates: Floats, effects: Floats) -> tuple[Floats, Floats]:
        """The hazard that each accrues, and its gradient in the coefficients."""
        terms = rates[:, None] * np.column_stack([np.ones(_CELLS), _BASIS])
        totals = _before_each_bin(terms)[self.cells] + terms[self.cells] * self.into[..., None]
        sums = totals[:, 0] - totals[:, 1]
        sums *= self.scale * _ratio(self.covariates @ effects)[:, None]
        return sums[:, 0], np.hstack([sums[:, 1:], sums[:, :1] * self.covariates])

    def total(self, rates: Floats, effects: Floats, weights: Floats) -> Evaluation:
        """The weighted sum of those hazards, its gradient and its Hessian."""
        covariates = self.covariates
        ratios = self.scale * weights * _ratio(covariates @ effects)
        by_life, by_cell = hazard_sums(
            self.cells, self.into, _WIDTHS[:, 0], rates, ratios, covariates
        )
        hessian, mixed = np.empty((_TERMS + len(effects),) * 2), _BASIS.T @ by_cell
        hessian[:_TERMS, :_TERMS] = (_BASIS.T * by_cell[:, 0]) @ _BASIS
        hessian[:_TERMS, _TERMS:], hessian[_TERMS:, :_TERMS] = mixed[:, 1:], mixed[:, 1:].T
        hessian[_TERMS:, _TERMS:] = (covariates.T * by_life) @ covariates
        return float(by_life.sum()), np.concatenate((mixed[:, 0], by_life @ covariates)), hessian


def _average_over_bends(
    likelihood: _Likelihood, bend_sds: Sequence[float]
) -> tuple[Floats, Floats]:
    """The posterior mean of the coefficients, and a square root of their covariance."""
    terms = likelihood.history.covariates.shape[1]
    mode = np.zeros(_TERMS + terms)
    evidence, modes, informations = [], [], []
    here = likelihood.at(mode)
    slope_sd = _SLOPE_SD
    if likelihood.inspection_ages:
        # Nothing speaks against a wild shape between inspections, so the priors must.
        bend_sds = bend_sds[: min(likelihood.inspection_ages, _MOST_BENDS_UNSEEN)]
        slope_sd = _SLOPE_SD if likelihood.inspection_ages > 1 else _UNSEEN_SLOPE_SD
    for bend_sd in bend_sds:
        precision = _prior_sds(bend_sd, slope_sd, terms) ** -2
        mode, here, peak = _posterior_mode(likelihood, precision, mode, here)
        information = here[2] + np.diag(precision)
        evidence.append(peak + (np.log(precision).sum() - np.linalg.slogdet(information)[1]) / 2)
        modes.append(mode)
        informations.append(information)
        if evidence[-1] < max(evidence) - _NEGLIGIBLE_EVIDENCE:
            break
    weights = np.exp(np.array(evidence) - max(evidence))
    weights /= weights.sum()
    mean = weights @ modes
    within = np.einsum("i,ijk->jk", weights, np.linalg.inv(informations))
    between = ((modes - mean).T * weights) @ (modes - mean)
    variances, directions = np.linalg.eigh(within + between)
    # Rounding decides which way each points, and forecasts probe them on one side only.
    directions *= np.sign(directions[abs(directions).argmax(axis=0), np.arange(len(mean))])
    return mean, directions * np.sqrt(variances.clip(0))


def _posterior_mode(
    likelihood: _Likelihood, precision: Floats, mode: Floats, here: Evaluation
) -> tuple[Floats, Evaluation, float]:
    """Newton's method with step halving. The prior keeps the information positive.

    It takes and gives a point with the likelihood there, and also gives the log posterior.
    """
    peak, prior = here[0] - float(precision @ mode**2) / 2, np.diag(precision)
    for _ in range(100):
        gradient = here[1] - precision * mode
        step = np.linalg.solve(here[2] + prior, gradient)
        if gradient @ step < 1e-2:
            break
        for _ in range(MAX_HALVINGS):
            trial = likelihood.at(mode + step)
            if (value := trial[0] - float(precision @ (mode + step) ** 2) / 2) >= peak:
                break
            step /= 2
        else:
            break
        mode, here, peak = mode + step, trial, value
    return mode, here, peak
