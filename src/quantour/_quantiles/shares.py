"""The share of new rows that a contour can be expected to hold.

A hyperplane passes through the rows that determine it, so a contour holds more of its own rows
than of new ones. Fitted without such a row, it would nearly always leave that row outside, while
any other row would keep its side. So the leave-one-out share is about the fitted share, less one
row at each point that determines a hyperplane. Other rows tied with it stay inside, as a value
that recurs among the fitted rows will recur among new ones.
"""

import math

import numpy as np

from .._arrays import Mask
from .._sample.sample import Sample

_FULL_GRID = 0.3


def expected_share(sample: Sample, inside: Mask, basis: np.ndarray) -> float:
    """`inside` marks distinct rows, and `basis` lists those that determine the hyperplanes."""
    rows = sample.rows
    used = sample.weights > 0
    position = rows.position[used]
    weights = sample.weights[used]
    unit = weights.max()
    weight = np.bincount(position, weights / unit)
    if _are_counts(sample):
        one_row = np.full(rows.count, 1 / unit)
    else:
        one_row = weight / np.bincount(position)
    basic = np.zeros(rows.count, bool)
    basic[basis] = True
    basic &= inside
    # Among rows of equal responses, any that span the covariates would do as well as these.
    responses = rows.values[basic, rows.regressors - 1 :]
    _, tie, tie_size = np.unique(responses, axis=0, return_inverse=True, return_counts=True)
    needed = np.minimum(rows.regressors / tie_size, 1)[tie.ravel()]
    # (weight inside − weight of one row at each needed basic point) / all weight
    return float((weight[inside].sum() - needed @ one_row[basic]) / weight.sum())


def _are_counts(sample: Sample) -> bool:
    """Whether the weights can be counts of equal rows, and not a survey's weights.

    Counts are mostly 1, unless the rows fill much of the grid of their columns' values.
    """
    weights = sample.weights[sample.weights > 0]
    if (weights % 1).any():
        return False
    if np.median(weights) == 1:
        return True
    grid = math.prod(len(np.unique(column)) for column in sample.rows.values.T)
    return sample.rows.count / grid >= _FULL_GRID
