"""What an intersection of halfspaces looks like: corners, faces, size and centre."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .._arrays import Array
from .._engine.exact.integers import Vector, divide
from .halfspaces import unit_row

UNBOUNDED = "The region is unbounded. Use more directions."


class Shape:
    """The empty set, and the interface of the others. Costly parts are computed on demand."""

    dim = -1
    #: The vertices as integers (w, w * z), where they are known exactly.
    corners: Sequence[Vector] | None = ()
    #: Rows t with t . (1, z) >= 0, in integers.
    sides: Sequence[Vector] = ()

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension

    def resolved(self) -> "Shape":
        """The same set, in a form whose vertices and faces can be asked for."""
        return self

    @cached_property
    def vertices(self) -> Array:
        points = [[divide(value, w) for value in rest] for w, *rest in self.corners or ()]
        return np.array(points).reshape(-1, self.dimension) + 0.0

    @cached_property
    def faces(self) -> Array:
        """Rows t with t . (1, z) >= 0 and a normal of length 1."""
        return np.array(list(map(unit_row, self.sides))).reshape(-1, self.dimension + 1)

    @cached_property
    def mass(self) -> tuple[float, Array]:
        """The volume and the centroid."""
        return 0.0, np.full(self.dimension, np.nan)
