"""Quantiles, mid-ranks and Student's robust weights, for rows that carry weights."""

from typing import Any

import numpy as np

from ._arrays import Array

TIE = 1e-9  # Standardised values this close are one value, rounded in two ways.


def weighted_quantiles(values: Array, weights: Array, shares: Any) -> Array:
    """The least values with these shares of the weight at or below them.

    A table is taken column by column, and gives a row for each share.
    """
    if np.ptp(weights) == 0:
        ranks = np.ceil(np.multiply(shares, len(values)) - TIE).astype(int) - 1
        return np.asarray(np.sort(values.T).T[np.maximum(ranks, 0)])
    columns = values.reshape(len(values), -1).T
    found = []
    for column, order in zip(columns, np.argsort(columns), strict=True):
        below = np.cumsum(weights[order])
        # A sum that misses its share by rounding alone has reached it, at any scale of weights.
        wanted = np.multiply(shares, below[-1]) - TIE * below[-1] / len(below)
        found.append(column[order[np.searchsorted(below, wanted)]])
    return np.stack(found, axis=-1).reshape(np.shape(shares) + values.shape[1:])


def midranks_of_totals(totals: np.ndarray) -> Array:
    """From the total weight at each of some rising values: that below it, plus half its own."""
    return np.cumsum(totals) - totals / 2


def midranks(values: np.ndarray, weights: Array, tie: float = TIE) -> Array:
    """The weight of the rows below each value, plus half that of the rows tied with it.

    Values tie within `tie`. Its default suits values of the order of 1.
    """
    order = np.argsort(values)
    ordered = values[order]
    is_new = np.diff(ordered) > tie * (1 + np.abs(ordered[1:]))
    group = np.concatenate([[0], np.cumsum(is_new)])
    ranks = np.empty(len(values))
    ranks[order] = midranks_of_totals(np.bincount(group, weights[order]))[group]
    return ranks


def student_weights(points: Array, df: float) -> Array:
    """Each standardised point's weight in a fit under Student errors: (ν + m) / (ν + ‖z‖²)."""
    return np.asarray((df + points.shape[1]) / (df + np.square(points).sum(axis=1)))
