"""Many regions of a planar sample at once, from the lines through pairs of rows."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._engine.depth.lines import lines_by_level
from .._engine.exact.floats import EPSILON, as_integers
from .._engine.exact.integers import Vector, cross
from .._engine.exact.whitening import lengths
from .._engine.jit.threads import Progress
from .._geometry.halfspaces import Halfspaces
from .._geometry.polygon import possible_sides
from .cloud import Cloud


def _exact_line(points: list[Vector], pairs: np.ndarray, index: int) -> Vector:
    return cross(points[pairs.item(index, 0)], points[pairs.item(index, 1)])


def planar_systems(cloud: Cloud, levels: Sequence[int], progress: Progress) -> list[Halfspaces]:
    """The halfplanes of rising levels, none deeper than the median, for rows that span a plane."""
    rows = cloud.rows
    points = [as_integers([1, *cloud.exact_row(row)]) for row in range(rows.count)]

    def system(pairs: np.ndarray) -> Halfspaces:
        image: Any = rows.table.image
        # The line through two points is the cross product of their images.
        a, b, c, _ = image.take(pairs[:, 0], axis=0).T
        d, e, f, _ = image.take(pairs[:, 1], axis=0).T
        planes = np.column_stack([b * f - c * e, c * d - a * f, a * e - b * d])
        error = 2.1 * rows.table.noise + 8 * EPSILON
        length = np.maximum(lengths(planes), error)
        exact = partial(_exact_line, points, pairs)
        return Halfspaces(planes / length[:, None], error / length + 4 * EPSILON, rows.frame, exact)

    kept = [np.empty((0, 2), np.int32)] * len(levels)
    weight = cloud.weights.astype(np.int64)
    for block in lines_by_level(cloud.counter.rotation(), weight, levels, progress):
        for place, pairs in enumerate(block):
            pairs = np.concatenate([kept[place], pairs])
            kept[place] = pairs[possible_sides(system(pairs))]
    return list(map(system, kept))
