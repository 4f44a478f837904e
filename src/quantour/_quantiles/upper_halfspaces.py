"""A contour's upper halfspaces, which know the fitted rows that their hyperplanes pass through.

Fitted rows lie exactly on very many hyperplanes, where floats can never decide their side. Exact
arithmetic would, but at a cost far above the fit's. The bases say so for nothing.
"""

from functools import partial
from typing import Any

import numpy as np

from .._arrays import Array, Mask
from .._engine.contours.facets import Facets
from .._engine.exact.distinct_rows import Rows
from .._engine.exact.integers import Vector
from .._engine.exact.whitening import Frame
from .._geometry.halfspaces import Halfspaces

_CROWD = 32  # Points with the same responses that are worth a system of their own.
_ROWS_FOR_A_PAIR = 100  # Labelling this many rows costs about as much as one exact test.


def _exact_plane(rows: Rows, basis: np.ndarray, axis: np.ndarray, index: int) -> Vector:
    return rows.exact_plane(basis[index].tolist(), axis.item(index))


def _labels(known: Array, points: Array) -> tuple[np.ndarray, np.ndarray]:
    """A number for each row of two tables, which is equal for equal rows."""
    stacked = np.ascontiguousarray(np.vstack([known, points]) + 0.0)
    as_bytes = stacked.view(f"V{stacked[0].nbytes}").ravel()
    labels = np.unique(as_bytes, return_inverse=True)[1].astype(np.int32)
    return labels[: len(known)], labels[len(known) :]


class UpperHalfspaces(Halfspaces):
    """In covariates and responses together."""

    def __init__(self, rows: Rows, facets: Facets, frame: Frame) -> None:
        exact = partial(_exact_plane, rows, facets.basis, facets.axis)
        super().__init__(facets.plane, facets.error, frame, exact)
        self._rows = rows
        self._facets = facets

    def __reduce__(self) -> tuple[Any, ...]:
        return UpperHalfspaces, (self._rows, self._facets, self.frame)

    def _settle(self, points: Array) -> Mask:
        """With as many basis rows as regressors that share their responses, a hyperplane holds
        every point with those responses. So a crowd of such points need only meet the others."""
        first = self._rows.regressors
        inside = np.ones(len(points), bool)
        is_left = np.ones(len(points), bool)
        if first > 1 and len(points) >= _CROWD:
            of_rows, of_points = _labels(self._rows.values[:, first - 1 :], points[:, first - 1 :])
            of_bases = of_rows[self._facets.basis]
            for label in np.flatnonzero(np.bincount(of_points) >= _CROWD).tolist():
                others = np.flatnonzero((of_bases == label).sum(axis=1) < first)
                if 0 < len(others) <= len(self) - _CROWD:
                    crowd = of_points == label
                    rest = UpperHalfspaces(self._rows, self._facets.take(others), self.frame)
                    inside[crowd] = rest.contains(points[crowd])
                    is_left[crowd] = False
        inside[is_left] = super()._settle(points[is_left])
        return inside

    def _is_known_to_hold(self, points: Array, pairs: np.ndarray) -> Mask:
        """A point that equals a basis row lies on its hyperplane."""
        point, plane = pairs.T
        is_known = np.zeros(len(pairs), bool)
        if len(pairs) * _ROWS_FOR_A_PAIR >= self._rows.count:
            of_rows, of_points = _labels(self._rows.values, points)
            wanted = of_points[point]
            for fitted in self._facets.basis.T:
                is_known |= of_rows[fitted][plane] == wanted
        return is_known
