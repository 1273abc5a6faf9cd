"""The law behind the generalized gamma, computed without underflow."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from partlife.pipeline.arrays import Flags, Floats
from partlife.pipeline.estimators.families.laws import LOG_ROOT_TWO_PI, Derivatives

# For |q| below this the incomplete gamma loses digits, and an expansion is good to 1e-9.
NEARLY_NORMAL = 0.01
# For log x below this, P(k, x) = x^k / Gamma(k + 1) to the last digit.
SMALL_LOG_X = -40.0
LOG_UNDERFLOW = -690.0


class LogGamma:
    """x = k exp(q Z) is Gamma(k) with k = 1 / q^2 (Prentice 1974). q = 0 is the normal law.

    At large |q|, x underflows while x^k is still far from 0, so everything starts from log x.
    `q` may be an array that broadcasts against z.
    """

    def __init__(self, q: ArrayLike) -> None:
        self.q = np.asarray(q, dtype=np.float64)
        self._near = np.abs(self.q) < NEARLY_NORMAL
        self._far_q = np.where(self._near, 1.0, self.q)
        self._k = self._far_q**-2
        self._constant = -LOG_ROOT_TWO_PI - _stirling_error(self.q**2)

    def log_density(self, z: Floats) -> Derivatives:
        u = self.q * z
        excess = _excess(u)
        return self._constant - z * z * excess / 2, -z * (1 + u * excess / 2), -np.exp(u)

    def log_survival(self, z: Floats) -> Derivatives:
        density, density_slope, _ = self.log_density(z)
        if self._near.all():
            value = self._nearly_normal(z)
        else:
            value = _log_gamma_tail(self._k, self._far_q * z + np.log(self._k), self._far_q > 0)
            if self._near.any():
                value = np.where(self._near, self._nearly_normal(z), value)
        hazard = np.exp(density - value)
        # Where the density has vanished its slope may be infinite.
        curvature = np.where(hazard > 0, -hazard * (hazard + density_slope), 0.0)
        lost = np.isneginf(value)
        if lost.any():
            # That far out, the hazard is the rate at which the density falls.
            hazard = np.where(lost, -density_slope, hazard)
            value = np.where(lost, np.fmax(density - np.log(hazard), -np.inf), value)
            curvature = np.where(lost, -np.exp(self.q * z), curvature)
        return value, -hazard, curvature

    def inverse(self, log_survival: Floats) -> Floats:
        k, q = self._k, self._far_q
        log_failed = np.log(-np.expm1(log_survival))
        log_p = np.where(q > 0, log_failed, log_survival)
        log_q = np.where(q > 0, log_survival, log_failed)
        log_x = np.asarray((log_p + special.gammaln(k + 1)) / k)
        k = np.broadcast_to(k, log_x.shape)
        upper = (log_x > SMALL_LOG_X) & (log_q < -7)
        lower = (log_x > SMALL_LOG_X) & ~upper
        log_x[upper] = np.log(special.gammainccinv(k[upper], np.exp(log_q[upper])))
        log_x[lower] = np.log(special.gammaincinv(k[lower], np.exp(log_p[lower])))
        z: Floats = (log_x - np.log(self._k)) / q
        if self._near.any():
            w, q = -special.ndtri_exp(log_survival), self.q
            cornish_fisher = w - q * (w * w + 2) / 6 + q * q * w * (w * w + 5) / 36
            z = np.where(self._near, np.where(np.isfinite(w), cornish_fisher, w), z)
        return z

    def log_mean(self, spread: Floats) -> Floats:
        k, power, q = self._k, spread / self._far_q, self.q
        exact = special.gammaln(k + power) - special.gammaln(k) - power * np.log(k)
        cumulants = spread**2 / 2 - q * (spread / 2 + spread**3 / 6)
        cumulants = cumulants + q * q * (spread**2 / 4 + spread**4 / 12)
        return np.where(self._near, cumulants, np.where(k + power > 0, exact, np.inf))

    def _nearly_normal(self, z: Floats) -> Floats:
        """Barndorff-Nielsen's r*, with its correction expanded in q z."""
        u = self.q * z
        return special.log_ndtr(-z * np.sqrt(_excess(u)) - self.q * (1 / 3 - u / 36))


def _excess(u: Floats) -> Floats:
    """2 (exp(u) - 1 - u) / u^2, which is 1 at 0."""
    series = 1 + u * (1 / 3 + u * (1 / 12 + u / 60))
    return np.where(np.abs(u) < 1e-3, series, 2 * (np.expm1(u) - u) / (u * u))


def _stirling_error(inverse_k: Floats) -> Floats:
    """log Gamma(k) less Stirling's formula, from 1 / k so that k may be infinite."""
    k = 1 / np.maximum(inverse_k, 0.01)
    direct = special.gammaln(k) - (k - 0.5) * np.log(k) + k - LOG_ROOT_TWO_PI
    return np.where(inverse_k < 0.01, inverse_k / 12 - inverse_k**3 / 360, direct)


def _log_gamma_tail(k: Floats, log_x: Floats, upper: Flags) -> Floats:
    """log Q(k, x) where `upper`, else log P(k, x); -inf where it underflows."""
    x, small = np.exp(log_x), log_x < SMALL_LOG_X
    log_p = np.where(small, k * log_x - special.gammaln(k + 1), np.log(special.gammainc(k, x)))
    complement = np.asarray(-np.expm1(log_p))
    # The upper function is several times slower, and needed only where 1 - P cancels.
    cancels = (complement < 1e-3) & ~small
    if cancels.any():
        shapes = np.broadcast_to(k, cancels.shape)[cancels]
        complement[cancels] = special.gammaincc(shapes, np.asarray(x)[cancels])
        log_p = np.where(cancels, np.log1p(-complement), log_p)
    log_q = np.where(log_p < -1, np.log1p(-np.exp(log_p)), np.log(complement))
    value = np.where(upper, log_q, log_p)
    return np.where((value < LOG_UNDERFLOW) & ~small, -np.inf, value)
