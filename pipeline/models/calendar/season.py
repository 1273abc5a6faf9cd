"""The time of year's effect: harmonics on the log hazard, shrunk as far as the evidence asks."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from partlife.pipeline.arrays import Floats
from partlife.pipeline.models.calendar.tally import WEEK, YEAR, Tally

MIN_WEEKS, MIN_EVENTS = 104, 20

# One year that holds more of the events than this cannot show that a pattern repeats.
_MOST_IN_A_YEAR = 0.8
_SLOTS = 48
_ORDERS = np.arange(1, 7)
# The prior spread of the first harmonic, and the power of its order by which later ones fall.
_PRIORS = ((0.12, 1.5), (0.3, 1.5), (0.7, 1.5), (0.3, 0.5), (1.0, 0.5))
_PRECISIONS = np.array([sd / np.tile(_ORDERS, 2) ** fall for sd, fall in _PRIORS]) ** -2
_CHANCE_OF_NONE = 0.7


def _harmonics(days: Floats) -> Floats:
    angles = np.outer(2 * np.pi * days / YEAR, _ORDERS)
    return np.hstack([np.cos(angles), np.sin(angles)])


_BASIS = _harmonics((np.arange(_SLOTS) + 0.5) * YEAR / _SLOTS)


@dataclass(frozen=True, eq=False)
class Season:
    coefficients: Floats
    covariance: Floats

    def at(self, days: Floats) -> Floats:
        """The factor, whose mean over a year is 1."""
        mean = np.exp(_BASIS @ self.coefficients).mean()
        factor: Floats = np.exp(_harmonics(days) @ self.coefficients) / mean
        return factor

    def variance(self, days: Floats) -> float:
        """Of the log of the mean factor over these days."""
        factor = self.at(days)
        slope = factor @ _harmonics(days) / factor.sum()
        slope -= softmax(_BASIS @ self.coefficients) @ _BASIS
        return float(slope @ self.covariance @ slope)


NO_SEASON = Season(np.zeros(2 * len(_ORDERS)), np.zeros((2 * len(_ORDERS),) * 2))


def fit_season(tally: Tally) -> Season:
    """Averaged over the priors by marginal likelihood; none unless a season is the likelier."""
    if np.count_nonzero(tally.expected) < MIN_WEEKS or tally.observed.sum() < MIN_EVENTS:
        return NO_SEASON
    by_year = np.bincount(np.arange(len(tally))[::-1] // 52, tally.observed)
    if by_year.max() > _MOST_IN_A_YEAR * by_year.sum():
        return NO_SEASON
    tally = tally.scaled(tally.local_ratio())
    dispersion = max(1, _dispersion(tally, 6), _dispersion(tally, 12))
    slot = (tally.middles / YEAR % 1 * _SLOTS).astype(np.int64)
    observed, expected = (
        np.bincount(slot, each, _SLOTS) / dispersion for each in (tally.observed, tally.expected)
    )
    evidence, modes, covariances = _fit(observed, expected)
    odds = np.log((1 - _CHANCE_OF_NONE) / _CHANCE_OF_NONE / len(_PRIORS))
    weights = softmax(np.append(evidence + odds, 0))[:-1]
    if weights.sum() < 0.5:
        return NO_SEASON
    mean = weights @ modes
    moment = np.tensordot(weights, covariances, 1) + (modes.T * weights) @ modes
    return Season(mean, moment - np.outer(mean, mean))


def _dispersion(tally: Tally, parts: int) -> float:
    """How much more than chance the same part of the year differs between years (Pearson)."""
    block = ((tally.edges[-1] - tally.edges[1:] + WEEK / 2) / YEAR * parts).astype(np.int64)
    size = (block.max() // parts + 1) * parts
    observed, expected = (
        np.bincount(block, each, size).reshape(-1, parts)
        for each in (tally.observed, tally.expected)
    )
    shares = expected / expected.sum(axis=0).clip(1e-12)
    fitted = shares * observed.sum(axis=0)
    seen = (fitted > 0.05) & (shares < 0.99)
    # Each year counts as it does in the fit, and a heavy one pulls the fit to itself (as in HC2).
    squares = (observed - fitted)[seen] ** 2 / (fitted * (1 - shares))[seen]
    return float(shares[seen] @ squares / shares[seen].sum().clip(1e-12)) * parts / (parts - 1)


def _fit(observed: Floats, expected: Floats) -> tuple[Floats, Floats, Floats]:
    """For each prior: the log Bayes factor against no season (Laplace), the mode, its covariance.

    Given their total the counts are multinomial, which leaves the level out of it.
    """
    total, shares, modes = observed.sum(), expected / expected.sum(), np.zeros_like(_PRECISIONS)
    priors = _PRECISIONS[:, None] * np.eye(modes.shape[1])
    for _ in range(40):
        chances = shares * np.exp(modes @ _BASIS.T)
        scales = chances.sum(axis=1, keepdims=True)
        chances /= scales
        centred = _BASIS - (chances @ _BASIS)[:, None]
        information = total * (centred.swapaxes(1, 2) * chances[:, None]) @ centred + priors
        gradients = observed @ centred - _PRECISIONS * modes
        steps = np.linalg.solve(information, gradients[..., None])[..., 0]
        lengths = np.abs(steps @ _BASIS.T).max(axis=1, keepdims=True)
        if lengths.max() < 1e-3:
            break
        modes = modes + steps * (lengths >= 1e-3) / np.maximum(lengths, 1)
    peaks = modes @ (observed @ _BASIS) - total * np.log(scales[:, 0])
    penalties = (_PRECISIONS * modes**2 - np.log(_PRECISIONS)).sum(axis=1)
    evidence = peaks - (penalties + np.linalg.slogdet(information)[1]) / 2
    return evidence, modes, np.linalg.inv(information)
