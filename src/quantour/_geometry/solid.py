"""Halfspaces to a polytope of three or more dimensions, by Qhull in whitened coordinates."""

from functools import cached_property

import numpy as np

from .._arrays import Array
from .._engine.exact.integers import Span, Vector
from .._engine.exact.whitening import lengths
from .._engine.jit.threads import by_blocks, one_by_one
from .dual_hull import MOST_VERTICES, DualHull, NeedleError, dual_hull
from .exact_polytope import intersect_exactly
from .halfspaces import Halfspaces
from .shape import UNBOUNDED, Shape
from .volume import mass_from_faces

_THIN = 1e-5  # An inner ball smaller than this, after whitening, is left to exact arithmetic.
_MOST_PROGRAMS = 20_000
_MOST_SUBFACES = 60_000_000
_FAR = 1e7


class _Program:
    """Linear programs over very many rows `b + A v >= 0`, by taking in only those violated."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self.used = np.arange(0, len(rows), len(rows) // 100 + 1)

    def _used_rows(self) -> Array:
        return self.rows[self.used]

    def _slack(self, point: Array) -> Array:
        return self.rows @ np.append(1.0, point)

    def furthest(self, direction: Array, share: float = 0.0) -> tuple[Array, np.ndarray] | None:
        """The best point and the rows that bind there, or None if the solver gives up.

        Rows may be left violated by `share` of the best value.
        """
        from scipy.optimize import linprog

        while True:
            rows = self._used_rows()
            solved = linprog(-direction, -rows[:, 1:], rows[:, 0], bounds=(-_FAR, _FAR))
            if not solved.success:
                return None
            slack = self._slack(solved.x)
            slack[self.used] = 0
            violated = np.flatnonzero(slack < min(-1e-9, share * solved.fun))
            if len(violated) == 0:
                return solved.x, self.used[solved.ineqlin.marginals != 0]
            spread = violated[:: len(violated) // 50 + 1]
            self.used = np.union1d(self.used, np.append(spread, slack.argmin()))


class _BallProgram(_Program):
    """Chebyshev's centre: the largest r with b + A v - r ‖A‖ >= 0, without copying the rows."""

    @cached_property
    def _length(self) -> Array:
        return lengths(self.rows[:, 1:])

    @cached_property
    def _divisor(self) -> Array:  # A slice can leave a halfspace with next to no normal.
        return self._length if self._length.min() > 1e-6 else np.maximum(self._length, 1e-6)

    def _used_rows(self) -> Array:
        rows = np.column_stack([self.rows[self.used], -self._length[self.used]])
        return rows / self._divisor[self.used, None]

    def _slack(self, point: Array) -> Array:
        slack = super()._slack(point[:-1])

        def shrink(first: int, end: int) -> None:  # Fresh memory costs more than the arithmetic.
            slack[first:end] -= point[-1] * self._length[first:end]

        by_blocks(one_by_one, shrink, len(slack))
        slack /= self._divisor
        return slack


def largest_ball(planes: Array) -> tuple[Array, np.ndarray] | None:
    """The centre of a large ball inside, up to twice its radius, and the halfspaces near it."""
    return _BallProgram(planes).furthest(np.eye(planes.shape[1])[-1], 0.5)


def _coarse(system: Halfspaces, centre: list[float], reach: float) -> np.ndarray:
    """The halfspaces whose floats do not hold a point by far more than their error."""
    point, holds = np.append(1.0, centre), np.empty(len(system), bool)

    def test(first: int, end: int) -> None:
        holds[first:end] = system.planes[first:end] @ point > 1e3 * reach * system.error[first:end]

    by_blocks(one_by_one, test, len(system))
    return np.flatnonzero(~holds)


def intersect_halfspaces(system: Halfspaces, likely: np.ndarray | None = None) -> Shape:
    """The intersection. `likely` lists all the faces, provided that there is an interior."""
    chosen = system if likely is None else system.take(likely)
    ball = largest_ball(chosen.planes)
    if ball is None:
        return intersect_exactly(system)
    (*centre, radius), binding = ball
    reach = np.hypot(1, np.linalg.norm(centre))
    if radius > _THIN * reach and reach < 1e5:
        coarse = _coarse(system, centre, reach)
        if not len(coarse):
            return Solid(chosen, np.array(centre))
        if likely is None and not len(_coarse(sharp := system.sharpened(coarse), centre, reach)):
            return Solid(sharp, np.array(centre), is_coarse=True)
    if likely is not None:
        return intersect_halfspaces(system)
    return intersect_exactly(system, binding.tolist())


class Solid(Shape):
    """A polytope with a clear interior. Its faces and vertices are right to rounding."""

    corners = None

    def __init__(self, system: Halfspaces, centre: Array, is_coarse: bool = False) -> None:
        super().__init__(system.dimension)
        self._is_coarse = is_coarse  # Whether its floats serve only to find its faces.
        self.dim, self.system, self.centre = system.dimension, system, centre
        #: The polytope is the points centre + v with `dual @ v <= 1`.
        self.dual = system.planes[:, 1:] / -(system.planes @ np.append(1.0, centre))[:, None]

    @cached_property
    def _hull(self) -> DualHull | None:
        return dual_hull(self.dual)

    def resolved(self) -> Shape:
        try:
            hull = self._hull
        except NeedleError:
            return intersect_exactly(self.system)
        if hull and self._is_coarse:
            return Solid(self.system.sharpened(np.unique(hull.meeting)), self.centre).resolved()
        return self

    def _listed(self) -> DualHull:
        if self._hull is None:
            raise ValueError(
                f"This region of {self.dim} responses has too many vertices to list (over about "
                f"{MOST_VERTICES:,}). `contains`, `slice` and `project` work without them."
            )
        return self._hull

    @cached_property
    def offsets(self) -> Array:
        """The vertices less `centre`, in whitened coordinates."""
        return self._listed().corners[self._listed().distinct]

    @cached_property
    def vertices(self) -> Array:
        return self.system.points_from_images(self.centre + self.offsets)

    @cached_property
    def faces(self) -> Array:
        if self._hull is None and len(self.dual) <= _MOST_PROGRAMS:
            chosen = np.flatnonzero(list(map(self._is_face, range(len(self.dual)))))
        else:
            chosen = self._listed().faces
        return self.system.take(chosen).in_user_units()

    def _is_face(self, index: int) -> bool:
        nearness = self.dual @ self.dual[index]
        own = nearness[index]
        nearness[index] = -np.inf
        if own > nearness.max():  # The ray along its normal meets no other face first.
            return True
        rows = np.hstack([np.ones((len(self.dual), 1)), -self.dual])
        rows[index, 0] = 2  # It is a face if the polytope grows when it is moved out.
        best = _Program(rows).furthest(self.dual[index])
        return best is None or bool(self.dual[index] @ best[0] > 1 + 1e-8)

    @cached_property
    def mass(self) -> tuple[float, Array]:
        hull = self._listed()
        frame = self.system.frame
        if len(hull.corners) << self.dim > _MOST_SUBFACES:
            raise ValueError(
                f"This region of {self.dim} responses has too many vertices for its volume and "
                "centroid to fit in memory. `contains`, `slice` and `project` work without them."
            )
        volume, centre = mass_from_faces(*hull.consistent, hull.meeting)
        stretch = np.prod(frame.scale / frame.whitening.diagonal()[1:])
        (centroid,) = self.system.points_from_images(self.centre + centre[None])
        return volume * float(stretch), centroid

    def exact_vertex(self, index: int) -> Vector | None:
        """The point where a vertex's faces meet, in integers; None if they are dependent."""
        faces = self._listed().meeting[self._listed().distinct[index]].tolist()
        rays = Span(self.dim + 1, map(self.system.exact, faces)).complement()
        if len(rays) != 1 or rays[0][0] == 0:
            return None
        return [value if rays[0][0] > 0 else -value for value in rays[0]]

    @cached_property
    def _program(self) -> _Program:
        return _Program(np.hstack([np.ones((len(self.dual), 1)), -self.dual]))

    def furthest(self, direction: Array) -> Array:
        """The furthest point in a direction, less `centre`, in whitened coordinates."""
        best = self._program.furthest(direction / np.abs(direction).max())
        if best is None or np.abs(best[0]).max() > 0.99 * _FAR:
            raise ValueError(UNBOUNDED)
        return best[0]
