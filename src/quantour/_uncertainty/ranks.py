"""Weighted ranks, and bases of the columns that are made from them."""

import numpy as np

from .._arrays import Array
from .fitted import triangle

_TIE = 1e-9  # Equal rows can differ by this much after a change of coordinates.


def midranks(values: Array, share: Array) -> Array:
    """The share of rows below each value, plus half of those tied with it.

    The values are of the order of 1, and the shares sum to 1.
    """
    order = np.argsort(values)
    ordered = values[order]
    is_new = np.diff(ordered) > _TIE * (1 + np.abs(ordered[1:]))
    tie = np.concatenate([[0], np.cumsum(is_new)])
    mass = np.bincount(tie, share[order])
    ranks = np.empty(len(values))
    ranks[order] = (np.cumsum(mass) - mass / 2)[tie]
    return ranks


def orthonormal(columns: Array, share: Array, given: Array | None = None) -> Array:
    """A basis of what the columns add to the orthonormal ones `given`, in the weighted mean.

    What rounding alone could have left is dropped, so the columns may be dependent.
    """
    lengths = np.sqrt(share @ columns**2)
    columns = columns[:, lengths > 0] / lengths[lengths > 0]
    if given is not None:
        columns = residuals(columns, given, share)
    root = np.sqrt(share)[:, None]
    _, sizes, axes = np.linalg.svd(triangle(columns * root), full_matrices=False)
    kept = sizes > 1e-7
    return np.asarray(columns @ (axes[kept].T / sizes[kept]))


def residuals(columns: Array, basis: Array, share: Array) -> Array:
    """The columns less their weighted least-squares fit on an orthonormal basis."""
    return np.asarray(columns - basis @ ((basis.T * share) @ columns))
