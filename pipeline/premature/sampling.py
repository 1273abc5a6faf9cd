"""Which removed parts to inspect next, drawn so that their findings stand for all the rest."""

import hashlib
from collections.abc import Iterable

import numpy as np

from partlife.pipeline.arrays import Floats

# A part that is surely one or the other is drawn this much less often than the most doubtful.
LEAST_WEIGHT = 1 / 3


def inclusion_probabilities(chance: Floats, size: int) -> Floats:
    """They add up to `size`, in proportion to each outcome's standard deviation (Neyman)."""
    weight = np.maximum(2 * np.sqrt(chance * (1 - chance)), LEAST_WEIGHT)
    certain = np.full(len(weight), size >= len(weight))
    while not certain.all():
        probability = weight * (size - certain.sum()) / weight[~certain].sum()
        if (probability[~certain] <= 1).all():
            # The file shows these, so they are rounded before the draw and not after.
            return np.where(certain, 1.0, [float(f"{each:.3g}") for each in probability])
        certain |= probability > 1
    return np.ones(len(weight))


def lots(keys: Iterable[str], *salt: int) -> Floats:
    """A uniform number for each key. It ignores the other rows, so a list outlasts a refresh."""
    digests = (hashlib.sha256(repr((key, *salt)).encode()).hexdigest() for key in keys)
    return np.array([int(digest[:12], 16) / 16**12 for digest in digests])
