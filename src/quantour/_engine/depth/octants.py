"""The depth of a point among many rows in space, by searching the eight octants of directions.

Floats prove a lower bound and an upper one. They nearly always meet, unless there are ties.
"""

import numpy as np

from ..._arrays import Array
from ..exact.floats import EPSILON
from ..jit.compiling import kernel
from ..jit.records import FloatTable, Ints
from .cones import ROUNDING, Cone, add_row, search_cone

# Roughly a rotation. It keeps the octants' edges away from the simple directions of rounded data.
_TURN = np.array([[0.7317, -0.5741, 0.3674], [0.6193, 0.3349, -0.7101], [0.2847, 0.7472, 0.6006]])


@kernel
def _search_octant(
    cone: Cone, vectors: FloatTable, weight: Ints, octant: int, tolerance: int
) -> None:
    # Each bit of the octant's number is the sign of one coordinate.
    x = 1 - 2 * (octant & 1)
    y = 1 - (octant & 2)
    z = 1 - (octant >> 1 & 2)
    cone.count = cone.sure = 0
    up = cone.slack / 2
    for row in range(len(weight)):
        first = x * vectors[0, row]
        second = y * vectors[1, row]
        third = z * vectors[2, row]
        add_row(cone, first + up, second + up, third + up, weight[row])
    search_cone(cone, 0, tolerance)


def search_octants(
    cone: Cone, rows: Array, weight: Ints, point: Array, whitening: Array
) -> tuple[int, Array] | None:
    """The depth and a normal into a lightest halfspace, or None if floats cannot prove them.

    `rows` has one column for each row, and none equals the point. Both are correctly rounded.
    """
    mapping = whitening @ _TURN
    vectors = mapping.T @ (rows - point[:, None])
    length = np.abs(vectors).sum(axis=0) + 1e-300
    error = np.abs(mapping).sum(axis=1) @ (np.abs(rows) + np.abs(point)[:, None] + 1e-290)
    if not (8 * EPSILON * error < 1e-7 * length).all():
        return None
    vectors /= length
    cone.slack = 2 * (float((8 * EPSILON * error / length).max()) + 2 * ROUNDING)
    total = int(weight.sum())
    mix = np.zeros(3)
    cone.best = total + 1
    tolerance = total // 8 + 1
    while tolerance:  # Coarse passes find a good bound cheaply, which makes the last one short.
        tolerance = tolerance // 4 if tolerance > 16 * total // len(weight) else 0
        cone.doubt = total + 1
        for octant in range(8):
            before = cone.best
            _search_octant(cone, vectors, weight, octant, tolerance)
            if cone.best < before:
                mix = cone.mix * [1 - 2 * (octant >> axis & 1) for axis in range(3)]
    lower_bound = min(cone.doubt, cone.best)
    upper_bound = weight[mix @ vectors <= cone.slack].sum()
    if lower_bound < upper_bound:
        return None
    return cone.best, -mapping @ mix
