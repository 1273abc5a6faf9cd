"""Laws of Z, where log(age at failure) = location + spread * Z."""

from typing import Protocol

import numpy as np
from scipy import special

from partlife.pipeline.arrays import Floats

# A function of z, with its first and second derivatives.
Derivatives = tuple[Floats, Floats, Floats]

LOG_ROOT_TWO_PI = float(np.log(2 * np.pi) / 2)


class Law(Protocol):
    def log_density(self, z: Floats) -> Derivatives: ...

    def log_survival(self, z: Floats) -> Derivatives: ...

    def inverse(self, log_survival: Floats) -> Floats:
        """The z that has this log survival."""

    def log_mean(self, spread: Floats) -> Floats:
        """log E[exp(spread Z)], which may be infinite."""


class ExtremeValue:
    """S(z) = exp(-exp(z)): Weibull and exponential lives."""

    def log_density(self, z: Floats) -> Derivatives:
        tail = -np.exp(z)
        return z + tail, 1 + tail, tail

    def log_survival(self, z: Floats) -> Derivatives:
        tail = -np.exp(z)
        return tail, tail, tail

    def inverse(self, log_survival: Floats) -> Floats:
        return np.log(-log_survival)

    def log_mean(self, spread: Floats) -> Floats:
        return special.gammaln(1 + spread)


class Normal:
    """S(z) = Phi(-z): log-normal lives."""

    def log_density(self, z: Floats) -> Derivatives:
        return -z * z / 2 - LOG_ROOT_TWO_PI, -z, np.full_like(z, -1.0)

    def log_survival(self, z: Floats) -> Derivatives:
        value = special.log_ndtr(-z)
        slope = -np.exp(-z * z / 2 - LOG_ROOT_TWO_PI - value)
        return value, slope, -slope * (slope + z)

    def inverse(self, log_survival: Floats) -> Floats:
        return -special.ndtri_exp(log_survival)

    def log_mean(self, spread: Floats) -> Floats:
        return spread * spread / 2


class Logistic:
    """S(z) = 1 / (1 + exp(z)): log-logistic lives."""

    def log_density(self, z: Floats) -> Derivatives:
        value, slope, curvature = self.log_survival(z)
        return z + 2 * value, 1 + 2 * slope, 2 * curvature

    def log_survival(self, z: Floats) -> Derivatives:
        value = -np.maximum(z, 0) - np.log1p(np.exp(-np.abs(z)))
        slope = np.expm1(value)
        return value, slope, slope * (1 + slope)

    def inverse(self, log_survival: Floats) -> Floats:
        return np.log(-np.expm1(log_survival)) - log_survival

    def log_mean(self, spread: Floats) -> Floats:
        return np.where(spread < 1, -np.log(np.abs(np.sinc(spread))), np.inf)
