"""Orthonormal bases of weighted columns, and least squares on them."""

import numpy as np

from .._arrays import Array
from .fitted import triangle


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
