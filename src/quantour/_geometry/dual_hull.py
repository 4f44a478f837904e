"""The vertices and faces of the polytope `dual @ v <= 1`, from Qhull's hull of the rows of `dual`.

Many faces of a depth region meet at one data point, and Qhull is slow or fails when it must
merge so much. So it is only asked which faces meet, with each face moved by its own
tiny amount, which leaves nothing to merge. The vertices are then solved from the unmoved faces,
and those that coincide are joined.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._arrays import Array
from .._engine.exact.whitening import lengths
from .redundant_faces import not_implied

MOST_VERTICES = 3_000_000
_MOVES = (1e-9, 1e-8, 1e-7, 1e-6)  # Relative to the polytope; the next is tried if Qhull objects.
_SAME = 1e-10  # Corners this near, relative to their distance from the centre, are one vertex.
_BATCH = 1 << 16
_MANY_ROWS = 10_000  # From so many on, it pays to discard some before Qhull sees them.
_ROUNDNESS = 1e-5  # The least ratio of the nearest face's distance to the furthest vertex's.


class NeedleError(ArithmeticError):
    """The polytope is unbounded, or too long for its width to be resolved in floats."""


def _interruptibly(function: Callable[[], Any]) -> Any:
    """Wait in a way that Ctrl-C can break, for a call that cannot be."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(function())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result()


def _meet(faces: Array) -> Array:
    """The point v with `faces[i] @ v = 1` for each i, or NaN."""
    points = np.full(faces.shape[:2], np.nan)
    solvable = np.flatnonzero(np.linalg.det(faces))
    points[solvable] = np.linalg.solve(faces[solvable], np.ones((1, faces.shape[1], 1)))[..., 0]
    return points


class DualHull:
    def __init__(self, dual: Array, rows: np.ndarray, hull: Any) -> None:
        """`hull` is Qhull's, of some `rows` of `dual` once they are moved."""
        self.dual = dual
        self.neighbours = hull.neighbors
        #: For each corner, the faces that meet there. Several corners may be one vertex.
        self.meeting = rows[hull.simplices]
        moved = hull.equations[:, :-1] / -hull.equations[:, -1:]
        batches = np.array_split(self.meeting, len(moved) // _BATCH + 1)
        self.corners = np.vstack([_meet(dual[batch]) for batch in batches])
        # Faces that are nearly dependent can meet far outside once they are unmoved.
        faces = dual[np.unique(self.meeting)]
        outside = np.zeros(len(moved), bool)
        with np.errstate(all="ignore"):
            far = np.flatnonzero(~(lengths(self.corners - moved) < 3e-8 * lengths(moved)))
            for batch in np.array_split(far, len(far) * len(faces) // 2**22 + 1):
                outside[batch] = ~((self.corners[batch] @ faces.T).max(axis=1) < 1 + 10 * _SAME)
        self.corners[outside] = moved[outside]
        #: Faces and corners that fit each other to rounding, as a volume needs them to.
        self.consistent: tuple[Array, Array] = dual, self.corners
        if outside.any():
            self.consistent = dual.copy(), moved
            self.consistent[0][rows] = hull.points

    @cached_property
    def distinct(self) -> np.ndarray:
        """One corner for each vertex."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        count = len(self.corners)
        reach = _SAME * lengths(self.corners)
        same = [lengths(self.corners - self.corners[other]) < reach for other in self.neighbours.T]
        side, corner = np.nonzero(same)
        links = (np.ones(len(corner), bool), (corner, self.neighbours[corner, side]))
        labels = connected_components(coo_array(links, (count, count)), directed=False)[1]
        return np.asarray(np.unique(labels, return_index=True)[1])

    @cached_property
    def faces(self) -> np.ndarray:
        """The rows of `dual` whose vertices span a face, and do not merely touch."""
        dimension = self.dual.shape[1]
        used, first, face = np.unique(self.meeting.ravel(), return_index=True, return_inverse=True)
        origins = self.corners[first // dimension]  # One corner of each face.
        offsets = np.repeat(self.corners, dimension, axis=0) - origins[face]
        moments = np.zeros((len(used), dimension, dimension))
        for row, column in zip(*np.tril_indices(dimension), strict=True):
            moments[:, row, column] = np.bincount(face, offsets[:, row] * offsets[:, column])
        # A true face is flat along its normal alone, so its second least moment is positive.
        spread = np.linalg.eigvalsh(moments)
        least = (_SAME * lengths(origins)) ** 2 * np.bincount(face)
        return np.asarray(used[spread[:, 1] > np.maximum(least, 1e-14 * spread[:, -1])])


def _moved_hull(points: Array, move: float, options: str = "") -> Any:
    """Qhull's hull of some points, each moved by its own amount; or None if Qhull objects."""
    from scipy.spatial import ConvexHull, QhullError

    moved = points / (1 + move * np.random.default_rng(0).uniform(-0.5, 0.5, (len(points), 1)))
    try:  # Merge no facets, and skip the final check of the outer planes.
        return _interruptibly(partial(ConvexHull, moved, False, f"Q0 Q5 {options}"))
    except QhullError:
        return None


def _possible_faces(dual: Array) -> np.ndarray:
    """Rows with the same polytope. Above four dimensions, nearly all the work is in true faces."""
    count, dimension = dual.shape
    if count >= _MANY_ROWS and dimension <= 4:
        some = dual[:: round(count**0.3)]
        if hull := _moved_hull(some, _MOVES[-1]):
            return not_implied(dual, some[hull.simplices], hull.neighbors)
    return np.arange(count, dtype=np.int32)


def dual_hull(dual: Array) -> DualHull | None:
    """The polytope, or None if it has too many vertices."""
    rows = _possible_faces(dual)
    points = dual[rows]
    count, dimension = points.shape
    # Each face of a typical polytope brings about this many vertices.
    most_faces = int(MOST_VERTICES / (2.0 * 4.7 ** (dimension - 3)))
    if dimension > 6 and count > most_faces:
        return None
    for move in _MOVES:
        hull = _moved_hull(points, move, f"TA{most_faces}" if count > most_faces else "")
        if hull is None:
            continue
        if count > most_faces and len(np.unique(hull.simplices)) > 0.5 * most_faces:
            # `TA` stops Qhull after so many faces. If it did, some lie outside its hull.
            probes = hull.equations[:: len(hull.equations) // 500 + 1]
            if any((points @ probe[:-1]).max() > -probe[-1] * (1 + 2 * move) for probe in probes):
                return None
        if -hull.equations[:, -1].max() < _ROUNDNESS * lengths(points).max():
            break
        return DualHull(dual, rows, hull)
    raise NeedleError
