"""Find where counts along an axis, of days or of ages, far exceed a smooth expectation."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import gammaincinv, kl_div

from partlife.pipeline.arrays import Floats, Ints

# A smaller excess is a wobble of the baseline, and fewer removals are no pattern.
MIN_RATIO, MIN_REMOVALS = 1.7, 4
# A lesser excess stays in the baseline: leaving it out would only drag that down.
STARK_RATIO = 2.8
# Added to the log of the number of places searched: about one false find in 25 searches.
MARGIN = 2.0
TINY = 1e-9


@dataclass(frozen=True)
class Window:
    """The bins `first` to `last` of one row of the counts."""

    row: int
    first: int
    last: int

    @property
    def bins(self) -> slice:
        return slice(self.first, self.last + 1)


def surprise(observed: ArrayLike, expected: ArrayLike) -> Floats:
    """The Poisson log likelihood ratio of an excess; 0 for a shortfall."""
    mean = np.maximum(expected, TINY)
    return np.asarray(kl_div(np.maximum(observed, mean), mean), np.float64)


def size_log_odds(removals: float, ratio: float, even: float) -> float:
    """That so large an excess is planned. At the ratio `even`, real failures are as likely.

    The ratio is taken at its lower 90% limit, and a handful of removals counts for less.
    """
    size = np.log(ratio * gammaincinv(removals, 0.1) / removals / even)
    return float(2.7 * size - 1.5 * max(size - 1.1, 0) - 8 / removals)


def local_sums(values: Floats, spread: float) -> Floats:
    """Sums under a bell of this standard deviation and of height 1."""
    for _ in range(3):
        values = scipy.ndimage.uniform_filter1d(values, 2 * round(spread) + 1, mode="constant")
    sums: Floats = np.maximum(values, 0) * np.sqrt(2 * np.pi) * max(spread, 0.4)
    return sums


def level(counts: Floats, expected: Floats, spread: float) -> Floats:
    """The smooth ratio along each row. Where counts are few it leans on a wider stretch."""
    ratio: Floats = (counts.sum(-1, keepdims=True) + 1) / (expected.sum(-1, keepdims=True) + TINY)
    for width in (6 * spread, spread):
        ratio = (local_sums(counts, width) + 3) / (local_sums(expected, width) + 3 / ratio)
    return ratio


def scan(
    counts: Floats, expected: Floats, widest: Ints, family: Ints, taken: tuple[Window, ...] = ()
) -> list[Window]:
    """`taken`, and then the most surprising windows that overlap no other (Kulldorff's scan).

    Each row of the counts is a group. Groups of one `family` share no part, so their windows may
    overlap. `widest` is the greatest number of bins in a window that starts at each bin.
    """
    rows, bins = np.nonzero(counts)
    places = rows * 2 * (counts.shape[1] + int(widest.max())) + bins
    reach = np.searchsorted(places, places + widest[bins]) - np.arange(len(places))
    start = np.repeat(np.arange(len(places)), reach)
    end = start + np.arange(len(start)) - np.repeat(reach.cumsum() - reach, reach)

    def within(values: Floats) -> Floats:
        through = values.cumsum(axis=1)[rows, bins]
        sums: Floats = through[end] - (through - values[rows, bins])[start]
        return sums

    seen, mean = within(counts), within(expected)
    kept = np.flatnonzero((seen >= MIN_REMOVALS) & (seen > MIN_RATIO * mean))
    score = surprise(seen[kept], mean[kept])
    # A window in one group of many has had more chances to stand out.
    score -= np.log(np.bincount(family))[family[rows[start[kept]]]]
    strong = score > np.log(counts.shape[1]) + MARGIN
    kept = kept[strong][np.argsort(-score[strong], kind="stable")]
    left = np.array([rows[start[kept]], bins[start[kept]], bins[end[kept]]])

    found: list[Window] = []
    while len(found) < len(taken) or left.size:
        window = taken[len(found)] if len(found) < len(taken) else Window(*left[:, 0].tolist())
        found.append(window)
        row, first, last = left
        apart = (family[row] == family[window.row]) & (row != window.row)
        left = left[:, apart | (last < window.first) | (first > window.last)]
    return found


def above(windows: list[Window], counts: Floats, expected: Floats, ratio: float) -> list[Window]:
    return [
        each
        for each in windows
        if counts[each.row, each.bins].sum() > ratio * expected[each.row, each.bins].sum()
    ]


def runs(windows: list[Window], pause: int) -> list[list[Window]]:
    """The windows of each row, gathered where they are no further apart than `pause`."""
    found: list[list[Window]] = []
    for window in sorted(windows, key=lambda each: (each.row, each.first)):
        last = found[-1][-1] if found else None
        if last and window.row == last.row and window.first <= last.last + pause:
            found[-1].append(window)
        else:
            found.append([window])
    return found


def bin_ratios(counts: Floats, expected: Floats) -> tuple[Floats, float]:
    """Each bin's odds that a removal is in excess, and the ratio that the typical removal met.

    The bins' ratios have a distribution of their own, found by EM on a grid. So a steady campaign
    gives all its days the same odds, and the quiet days within a fitful one get none.
    """
    expected = np.maximum(expected, TINY)
    overall = max(counts.sum() / expected.sum(), 1)
    grid = np.append(1, np.maximum(overall * 2.0 ** np.arange(-6, 6.5, 0.5), 1))
    log_chance = np.outer(counts, np.log(grid)) - np.outer(expected, grid)
    chance = np.exp(log_chance - log_chance.max(axis=1, keepdims=True))
    weight = np.full(len(grid), 1 / len(grid))
    # A few imagined bins at the overall ratio keep a short run from being read as fitful.
    steady = 2.0 * (np.arange(len(grid)) == np.abs(grid - overall).argmin())
    for _ in range(25):
        posterior = chance * weight + 1e-300
        posterior /= posterior.sum(axis=1, keepdims=True)
        weight = posterior.sum(axis=0) + steady
    typical = counts @ posterior @ np.log(grid) / counts.sum()
    return np.maximum(1 / (posterior @ (1 / grid)) - 1, 0), float(np.exp(typical))


def covered(
    first: Floats, last: Floats, weight: Floats, row: Ints, shape: tuple[int, int]
) -> Floats:
    """The weighted length of the spans (first, last) that falls in each unit bin, by row."""
    rows, size = shape
    steps = np.zeros(rows * (size + 2))
    for end, sign in ((first, 1), (last, -1)):
        part, whole = np.modf(np.clip(end, 0, size))
        place = row * (size + 2) + whole.astype(np.int64)
        steps += np.bincount(place, sign * weight * (1 - part), len(steps))
        steps += np.bincount(place + 1, sign * weight * part, len(steps))
    lengths: Floats = np.maximum(steps.reshape(rows, size + 2).cumsum(axis=1)[:, :size], 0)
    return lengths
