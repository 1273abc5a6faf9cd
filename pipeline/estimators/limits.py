"""The confidence level of every published limit, and the limits that estimators share."""

import numpy as np

from partlife.pipeline.arrays import Floats

CONFIDENCE = 0.95
# The normal quantile that leaves (1 - CONFIDENCE) / 2 above it.
Z = 1.959963984540054


def log_limits(estimate: Floats, se: Floats) -> tuple[Floats, Floats]:
    """Limits that are symmetric on the log scale; both 0 for an estimate of 0."""
    factor = np.exp(Z * se / np.where(estimate > 0, estimate, np.inf))
    return estimate / factor, estimate * factor
