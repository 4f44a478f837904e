"""A contour's upper halfspaces, which know the fitted rows that their hyperplanes pass through.

Fitted rows lie exactly on very many hyperplanes, where floats can never decide their side. Exact
arithmetic would, but at a cost far above the fit's. The bases say so for nothing. And if as
many basis rows as there are regressors share their responses, the hyperplane holds every point with
those responses, whatever its covariates.
"""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._arrays import Array, Mask
from .._engine.contours.facets import Facets
from .._engine.exact.distinct_rows import Rows
from .._engine.exact.floats import EPSILON
from .._engine.exact.integers import Vector
from .._engine.exact.whitening import Frame
from .._geometry.halfspaces import Halfspaces

_CROWD = 32  # So many points with the same responses, or hyperplanes through them, earn a shortcut.
_ROWS_FOR_A_PAIR = 100  # Labelling this many rows costs about as much as one exact test.


def _exact_plane(rows: Rows, basis: np.ndarray, axis: np.ndarray, index: int) -> Vector:
    return rows.exact_plane(basis[index].tolist(), axis.item(index))


def _labels(*tables: Array) -> list[np.ndarray]:
    """A number for each row of some tables, which is equal for equal rows."""
    stacked = np.ascontiguousarray(np.vstack(tables) + 0.0)
    as_bytes = stacked.view(f"V{stacked[0].nbytes}").ravel()
    labels = np.unique(as_bytes, return_inverse=True)[1].astype(np.int32)
    return np.split(labels, np.cumsum([len(table) for table in tables[:-1]], dtype=int))


class UpperHalfspaces(Halfspaces):
    """In covariates and responses together."""

    def __init__(self, rows: Rows, facets: Facets, frame: Frame) -> None:
        exact = partial(_exact_plane, rows, facets.basis, facets.axis)
        super().__init__(facets.plane, facets.error, frame, exact)
        self._rows = rows
        self._facets = facets

    def __reduce__(self) -> tuple[Any, ...]:
        return UpperHalfspaces, (self._rows, self._facets, self.frame)

    def cut(self, fixed: Mapping[int, float]) -> Halfspaces:
        if self._rows.responses == 2 and len(self._implied):
            return self.take(np.delete(np.arange(len(self)), self._implied)).cut(fixed)
        return super().cut(fixed)

    def _may_be_level(self, stride: int) -> Mask:
        """Which of every so many hyperplanes may have no slope on the first covariate."""
        along_x = self.frame.whitening[1]
        error = self.error[::stride] + 4 * self._rows.width * EPSILON
        return np.abs(self.planes[::stride] @ along_x) <= 2 * np.linalg.norm(along_x) * error

    def _through_a_point(self) -> tuple[np.ndarray, np.ndarray]:
        """Hyperplanes that hold every point with certain responses, and labels for those."""
        rows, first, basis = self._rows, self._rows.regressors, self._facets.basis
        if first == 1 and np.ptp(weight := rows.table.weight):  # Only a heavy row holds many.
            left, right = basis.T
            return np.arange(len(self)), np.where(weight[left] > weight[right], left, right)
        if first == 1 or self._may_be_level(_CROWD).sum() < 2:
            return np.empty(0, int), np.empty(0, int)
        level = np.flatnonzero(self._may_be_level(1))
        (of_rows,) = _labels(rows.values[:, first - 1 :])
        of_bases = np.sort(of_rows[basis[level]], axis=1)
        label = of_bases[:, 1]  # All the rows of a basis but one must have it.
        is_through = (of_bases == label[:, None]).sum(axis=1) >= first
        return level[is_through], label[is_through]

    @cached_property
    def _implied(self) -> np.ndarray:
        """With two responses, some hyperplanes that others make redundant in every cut.

        Those that hold every point with certain responses meet at one point of a cut. There, each
        is implied by two whose normals lie on either side of its own, within half a turn.
        """
        first = self._rows.regressors
        through, label = self._through_a_point()
        if not (label[_CROWD::_CROWD] == label[:-_CROWD:_CROWD]).any():
            return through[:0]
        # Every so many are kept, and stand on either side of those between.
        before = np.arange(len(through)) // _CROWD * _CROWD
        after = np.minimum(before + _CROWD, len(through) - 1)
        is_implied = (label[before] == label) & (label[after] == label)
        for start, end in ((before, slice(None)), (slice(None), after), (before, after)):
            (a, b), (c, d) = (self.planes[through[place], first:].T for place in (start, end))
            error = self.error[through[start]] + self.error[through[end]]
            is_implied &= a * d - b * c > 2 * error + 4 * EPSILON
        return np.asarray(through[is_implied])

    def _settle(self, points: Array) -> Mask:
        """Test each crowd of points with equal responses against the hyperplanes that miss it."""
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
