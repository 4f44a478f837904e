"""A depth region in space from its faces alone, which are far fewer than its contour's planes.

Every plane kept has less than the level's weight strictly below it, so the planes enclose the
region. The normals at the corners of that outer polytope cover all directions. If, at each corner,
every halfspace with such a normal holds the level's weight, the polytope is the region. A corner
that fails yields a plane that cuts it off, and the rounds go on until none fails.
"""

from fractions import Fraction
from functools import partial

import numpy as np

from .._arrays import Array
from .._engine.contours.outer import solve_directions
from .._engine.depth.cones import new_cone
from .._engine.depth.counting import Counter, least_weight_in_octant
from .._engine.depth.cutting import CUT, DEEP, Cutter, judge_corners, plane_through, weight_below
from .._engine.exact.distinct_rows import Rows
from .._engine.exact.floats import EPSILON, as_integers
from .._engine.exact.integers import Vector, cross, inner
from .._engine.exact.whitening import lengths
from .._engine.jit.threads import Progress
from .._geometry.halfspaces import Halfspaces
from .._geometry.solid import largest_ball

_FIRST_DIRECTIONS = 64
_THIN = 1e-7


def _plane_of(a: Vector, b: Vector, c: Vector) -> Vector:
    """Integers t with t . (1, z) = det(b - a, c - a, z - a)."""
    normal = cross(*([x - y for x, y in zip(end, a, strict=True)] for end in (b, c)))
    return [-inner(normal, a), *normal]


def _exact_plane(rows: Rows, triples: np.ndarray, index: int) -> Vector:
    plane = _plane_of(*(rows.exact_row(row)[1:] for row in triples[index].tolist()))
    units = [Fraction(1), *(column.unit for column in rows.columns)]
    return as_integers(value / unit for value, unit in zip(plane, units, strict=True))


class _Outer:
    """The outer polytope. Rows are shuffled, so that any few of them cut a cell evenly."""

    def __init__(self, counter: Counter, weights: np.ndarray, level: int) -> None:
        self.counter = counter
        self.rows = counter.rows
        count = self.rows.count
        self.shuffle = counter.shuffle
        self.cutter = Cutter(
            cone=new_cone(count + 1),
            exact=counter.exact_rows(self.shuffle),
            image=self.rows.table.image[self.shuffle].T,
            weight=weights[self.shuffle],
            noise=self.rows.table.noise,
            level=level,
            triples=np.empty((0, 3), np.int64),
            planes=np.empty((0, 4)),
            error=np.empty(0),
            heights=np.empty((3, count)),
            basis=np.empty((4, 4)),
            is_near=np.empty(count, np.int8),
            order=np.empty(count + 1, np.int64),
        )
        self.seen: set[frozenset[int]] = set()
        self.deep: set[tuple[int, ...]] = set()
        self.kept = np.empty(0, np.int64)  # The planes that may still be faces.

    def add(self, triples: np.ndarray, rough: Array) -> int:
        """Take in the new planes that are proved to enclose the region, and count them."""
        cutter = self.cutter
        first = len(self.cutter.error)
        keys = {frozenset(triple): place for place, triple in enumerate(triples.tolist())}
        fresh = [place for key, place in keys.items() if key not in self.seen]
        self.seen.update(keys)
        triples = triples[fresh]
        planes = plane_through(cutter.image.T[triples])
        flipped = np.einsum("ij,ij->i", planes, rough[fresh]) < 0
        triples[flipped] = triples[flipped, ::-1]
        planes[flipped] = -planes[flipped]
        # A triple product of unit vectors: each factor's error, and the rounding.
        error = 3.1 * cutter.noise + 32 * EPSILON
        length = np.maximum(lengths(planes), error)
        cutter.triples = np.vstack([cutter.triples, triples])
        cutter.planes = np.vstack([cutter.planes, planes / length[:, None]])
        cutter.error = np.append(cutter.error, error / length + 4 * EPSILON)
        valid = [
            plane
            for plane in range(first, len(cutter.error))
            if cutter.error[plane] < 1e-6 and weight_below(cutter, plane) < cutter.level
        ]
        self.kept = np.append(self.kept, np.array(valid, np.int64))
        return len(valid)

    def system(self) -> Halfspaces:
        cutter = self.cutter
        kept = self.kept
        exact = partial(_exact_plane, self.rows, self.shuffle[cutter.triples[kept]])
        return Halfspaces(cutter.planes[kept], cutter.error[kept], self.rows.frame, exact)

    def corners(self, centre: Array) -> tuple[np.ndarray, Array] | None:
        """The planes that meet at each corner, and its image; None if the polytope is open."""
        from scipy.spatial import ConvexHull, QhullError

        planes = self.cutter.planes[self.kept]
        try:
            # In the polar dual about the centre, planes are points and corners are facets.
            hull = ConvexHull(planes[:, 1:] / -(planes @ np.append(1.0, centre))[:, None])
        except QhullError:
            return None
        room = -hull.equations[:, 3:]
        if room.min() < _THIN * np.abs(hull.points).max():
            return None
        meeting = np.sort(self.kept[hull.simplices], axis=1)
        self.kept = self.kept[hull.vertices]
        return meeting, np.hstack([room, room * centre + hull.equations[:, :3]])

    def judge(self, meeting: np.ndarray, corners: Array, progress: Progress) -> np.ndarray:
        cutter = self.cutter
        cutter.meeting = meeting
        cutter.corners = corners
        cutter.done = 0
        cutter.verdicts = np.zeros(len(meeting), np.int64)
        cutter.cuts = np.zeros_like(meeting)
        while (before := cutter.done) < len(meeting):
            judge_corners(cutter)
            progress(cutter.done - before)
        return cutter.verdicts

    def is_deep(self, meeting: np.ndarray) -> bool:
        """Judge a corner in integers, where ties left cells too thin for floats."""
        cutter = self.cutter
        whole = self.counter.whole
        heights = cutter.planes[meeting] @ cutter.image
        error = 2 * (cutter.error[meeting].max() + cutter.noise) + 8 * EPSILON
        below = heights.max(axis=0) < -error
        crossing = ~below & (heights.min(axis=0) <= error)
        triples = self.shuffle[cutter.triples[meeting]]
        planes = np.array([_plane_of(*whole[triple].tolist()) for triple in triples], object)
        exact = whole[self.shuffle[crossing]] @ planes[:, 1:].T + planes[:, 0]
        needed = cutter.level - int(cutter.weight[below].sum())
        return least_weight_in_octant(exact, cutter.weight[crossing]) >= needed


def find_faces(
    counter: Counter, weights: np.ndarray, level: int, tau: Fraction, progress: Progress
) -> tuple[Halfspaces, bool]:
    """Halfspaces that enclose a region, and whether they are proved to be exactly the region.

    There is no proof if the region has no clear interior, or if floats cannot find a needed cut.
    """
    outer = _Outer(counter, weights, level)
    centre = np.zeros(3)
    radius = np.inf
    first = solve_directions(counter.rows, tau, _FIRST_DIRECTIONS, 1, progress)
    added = outer.add(np.argsort(counter.shuffle)[first.basis], first.plane)
    while added:
        planes = outer.cutter.planes[outer.kept]
        if (planes @ np.append(1.0, centre) / lengths(planes[:, 1:])).min() < radius / 2:
            ball = largest_ball(planes)
            if ball is None or not _THIN < ball[0][3] < 1 / _THIN:
                break
            centre = ball[0][:3]
            radius = ball[0][3]
        if (found := outer.corners(centre)) is None:
            break
        meeting, corners = found
        is_new = np.array([triple not in outer.deep for triple in map(tuple, meeting.tolist())])
        meeting = meeting[is_new]
        cuts = corners[is_new]  # `judge` replaces each corner that fails by its cut.
        verdicts = outer.judge(meeting, cuts, progress)
        outer.deep.update(map(tuple, meeting[verdicts == DEEP].tolist()))
        added = outer.add(outer.cutter.cuts[verdicts == CUT], cuts[verdicts == CUT])
        if not added:
            return outer.system(), all(map(outer.is_deep, meeting[verdicts != DEEP]))
    return outer.system(), False
