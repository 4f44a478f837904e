"""Discard most of a polytope's redundant halfspaces, in a tenth of the time that Qhull would take.

The polytope is `dual @ v <= 1`. A row of `dual` that is a sum of other rows, with positive shares
that add up to less than 1, is implied by them. Such rows are looked for among the simplices of a
rough hull, walking from the one that served the row before. Each removal is proved on its own, so
a poor hull costs time and not correctness.
"""

import numpy as np

from .._arrays import Array
from .._engine.jit.compiling import kernel
from .._engine.jit.records import Flags, FloatTable, IndexTable

_MOST_STEPS = 50
# The error of a share is about EPSILON times the square of its simplex's condition, at most.
_WORST_CONDITION = 1e4
_MARGIN = 1e-6


@kernel
def _find_simplices(
    dual: FloatTable, inverses: FloatTable, neighbours: IndexTable, sound: Flags, implied: Flags
) -> None:
    """`inverses` stacks each simplex's matrix, from a row of `dual` to its shares."""
    dimension = dual.shape[1]
    simplex = 0
    for row in range(len(dual)):
        for _ in range(_MOST_STEPS):
            total, least, opposite = 0.0, 1.0, 0
            for corner in range(dimension):
                share = 0.0
                for column in range(dimension):
                    share += inverses[simplex * dimension + corner, column] * dual[row, column]
                total += share
                opposite += (corner - opposite) * (share < least)
                least = min(least, share)
            if least >= 0:
                implied[row] = sound[simplex] and least > _MARGIN and total < 1 - 10 * _MARGIN
                break
            simplex = neighbours[simplex, opposite]


def not_implied(dual: Array, corners: Array, neighbours: np.ndarray) -> np.ndarray:
    """The rows that some simplices do not show to be redundant.

    `corners[i]` holds rows of `dual`, and `neighbours[i, j]` is the simplex opposite the j-th.
    """
    sides = corners.transpose(0, 2, 1).copy()
    sides[np.linalg.det(sides) == 0] = np.nan
    inverses = np.linalg.inv(sides)
    condition = np.linalg.norm(sides, axis=(1, 2)) * np.linalg.norm(inverses, axis=(1, 2))
    sound = (condition < _WORST_CONDITION).astype(np.int8)
    implied = np.zeros(len(dual), np.int8)
    stacked = np.asarray(inverses, float).reshape(-1, dual.shape[1])
    _find_simplices(np.ascontiguousarray(dual), stacked, neighbours, sound, implied)
    return np.flatnonzero(implied == 0).astype(np.int32)
