"""The hazard over spans of age: the inner loops of its fit and of forecasts, compiled."""

import math

import numpy as np
from numba import njit

from partlife.pipeline.arrays import Floats, Ints


@njit(cache=True)
def hazard_sums(
    cells: Ints, into: Floats, widths: Floats, rates: Floats, ratios: Floats, covariates: Floats
) -> tuple[Floats, Floats]:
    """The hazard of each span; and that within each cell, plain and then times each covariate.

    `cells` and `into` place each span's end and then its start. Each stratum has a run of cells,
    one for each of `widths`.
    """
    bins, columns = len(widths), covariates.shape[1] + 1
    before = np.zeros(len(rates))
    for cell in range(len(rates)):
        if cell % bins:
            before[cell] = before[cell - 1] + rates[cell - 1] * widths[cell % bins - 1]
    by_span = np.zeros(len(ratios))
    ending, by_cell = np.zeros((len(rates), columns)), np.zeros((len(rates), columns))
    for span in range(len(ratios)):
        end, start, last, first = cells[span, 0], cells[span, 1], into[span, 0], into[span, 1]
        within = rates[end] * last - rates[start] * first
        by_span[span] = ratios[span] * (before[end] - before[start] + within)
        for column in range(columns):
            weight = ratios[span] * (covariates[span, column - 1] if column else 1.0)
            ending[end, column] += weight
            by_cell[end, column] += weight * last
            ending[start, column] -= weight
            by_cell[start, column] -= weight * first
    for top in range(bins, len(rates) + 1, bins):
        for column in range(columns):
            passing = 0.0
            for place in range(bins - 1, -1, -1):
                cell = top - bins + place
                exposure = by_cell[cell, column] + passing * widths[place]
                by_cell[cell, column] = rates[cell] * exposure
                passing += ending[cell, column]
    return by_span, by_cell


@njit(cache=True)
def accrued_since(
    ages: Floats, first_cell: Ints, edges: Floats, curve: tuple[Floats, Floats]
) -> Floats:
    """The hazard from the first row of `ages` to each later one, indexed [row, part, column].

    `edges` begin the bins, which are even in the square root of age. `curve` has each cell's
    rates, and their integrals up to the cell.
    """
    rates, before = curve
    last, bins_in_a_root = len(edges) - 1, 1 / math.sqrt(edges[1])
    totals = np.empty((len(ages), len(first_cell), rates.shape[1]))
    for row in range(len(ages)):
        for part in range(len(first_cell)):
            place = bins_in_a_root * math.sqrt(ages[row, part])
            at = int(place) if place < last else last
            cell, into = first_cell[part] + at, ages[row, part] - edges[at]
            for column in range(rates.shape[1]):
                total = before[cell, column] + rates[cell, column] * into
                totals[row, part, column] = (
                    max(total - totals[0, part, column], 0) if row else total
                )
    return totals[1:]
