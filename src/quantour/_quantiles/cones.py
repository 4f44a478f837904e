"""The cones of directions of a contour above the plane, each computed when asked for."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._arrays import Array
from .._engine.contours.corners import furthest_corner
from .._engine.contours.facets import Facets
from .._engine.exact.distinct_rows import Rows
from .._geometry.support import vertices_from_support
from .arguments import unit_length


class Cones(Sequence[Array]):
    def __init__(self, rows: Rows, tau: Fraction, facets: Facets) -> None:
        self._rows = rows
        self._tau = tau
        self._facets = facets

    def __len__(self) -> int:
        return len(self._facets.error)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        rows = self._rows
        basis = self._facets.basis[index].tolist()
        furthest = furthest_corner(rows, self._tau, basis, int(self._facets.axis[index]))
        corners = vertices_from_support(furthest, rows.responses)
        first = rows.regressors
        standard = corners @ np.linalg.inv(rows.frame.whitening[first:, first:])
        return unit_length(standard * rows.frame.scale[first - 1 :])

    def __repr__(self) -> str:
        return f"<{len(self):,} cones>"
