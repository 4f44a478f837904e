"""A system of closed halfspaces: floats to be quick with, and integers to be sure with."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from .._arrays import Array, Mask
from .._engine.exact.floats import EPSILON, as_integers, read_number
from .._engine.exact.integers import Vector, divide, inner
from .._engine.exact.whitening import Frame, lengths, unit_images
from .._engine.jit.compiling import kernel
from .._engine.jit.records import Floats, FloatTable
from .balltree import INSIDE, OUTSIDE, UNSURE, BallTree, build_tree, classify


class Halfspaces:
    """The points z with `exact(i) . (1, z) >= 0` for every i.

    Parameters
    ----------
    planes : (N, dimension + 1)
        The same halfspaces for the images of the points in `frame`, with length at most 1.
    error : (N,)
        Bounds each plane's distance from a positive multiple of the exact one.
    exact : callable
        Gives one halfspace in integers, in the user's units. It must be picklable.
    """

    def __init__(
        self, planes: Array, error: Array, frame: Frame, exact: Callable[[int], Vector]
    ) -> None:
        self.planes = planes
        self.error = error
        self.frame = frame
        self.exact = exact
        self.dimension = planes.shape[1] - 1

    @classmethod
    def from_exact(cls, rows: Iterable[Sequence[Fraction | int]], frame: Frame) -> "Halfspaces":
        """Halfspaces `row . (1, z) >= 0`. The frame should roughly fit their intersection."""
        exact = [as_integers(row) for row in rows]
        centre, scale = _exact_frame(frame)
        standard = np.zeros((len(exact), len(centre) + 1))
        for place, (constant, *slopes) in enumerate(exact):
            shifted = constant + sum(map(Fraction.__mul__, centre, slopes))
            standard[place] = _to_floats([shifted, *map(Fraction.__mul__, scale, slopes)])
        inverse = np.linalg.inv(frame.whitening)
        planes = standard @ inverse.T
        # The bound of a triangular solve, from the sizes of the terms before they cancel.
        spread = np.abs(planes) @ np.abs(frame.whitening).T + np.abs(standard)
        error = (len(inverse) + 8) * EPSILON * lengths(spread @ np.abs(inverse).T)
        _normalise(planes, error, np.linalg.cond(inverse), 0.0)
        return cls(planes, error, frame, exact.__getitem__)

    def __len__(self) -> int:
        return len(self.error)

    def __reduce__(self) -> tuple[Any, ...]:
        return Halfspaces, (self.planes, self.error, self.frame, self.exact)

    def take(self, index: np.ndarray) -> "Halfspaces":
        exact = partial(_look_up, self.exact, index)
        return Halfspaces(self.planes.take(index, 0), self.error[index], self.frame, exact)

    def also(self, rows: Iterable[Sequence[Fraction | int]]) -> "Halfspaces":
        """These halfspaces and some more, given as for `from_exact`."""
        more = Halfspaces.from_exact(rows, self.frame)
        exact = partial(_either, self.exact, len(self), more.exact)
        planes = np.vstack([self.planes, more.planes])
        error = np.append(self.error, more.error)
        return Halfspaces(planes, error, self.frame, exact)

    def sharpened(self, index: np.ndarray) -> "Halfspaces":
        """The same halfspaces, with some floats taken from the integers where that is closer."""
        fresh = Halfspaces.from_exact(map(self.exact, index.tolist()), self.frame)
        planes, error = self.planes.copy(), self.error.copy()
        is_better = fresh.error < error[index]
        planes[index[is_better]] = fresh.planes[is_better]
        error[index[is_better]] = fresh.error[is_better]
        return Halfspaces(planes, error, self.frame, self.exact)

    @cached_property
    def _tree(self) -> BallTree:
        return build_tree(self.planes, self.error)

    def exact_point(self, point: Sequence[float]) -> Vector:
        """A point as integers (w, w * z), each coordinate read as its column is."""
        return as_integers([1, *map(read_number, point, self.frame.decimal.tolist())])

    def image(self, point: Sequence[int]) -> tuple[Array, float]:
        """The image of a point (w, w * z), of length 1, and a bound on its error."""
        weight, *rest = point
        terms = zip(rest, *_exact_frame(self.frame), strict=True)
        standard = _to_floats([weight, *((z - weight * at) / scale for z, at, scale in terms)])
        image, _, error = unit_images(standard[None], self.frame.whitening, 0 * standard)
        return image[0], float(error[0])

    def _images(self, points: Array) -> tuple[Array, Array]:
        """The images of points in floats, and a bound on each one's error."""
        frame = self.frame
        with np.errstate(all="ignore"):  # A point so far out that it overflows is left unsure.
            misread = frame.reading_error(frame.decimal)
            images, length, error = unit_images(frame.standardise(points), frame.whitening, misread)
        error[~np.isfinite(length)] = np.inf
        return images, error

    def contains(self, points: Array) -> Mask:
        """Exactly which points satisfy every halfspace."""
        verdict, _ = classify(self._tree, *self._images(points))
        inside: Mask = verdict == INSIDE
        unsure = np.flatnonzero(verdict == UNSURE)
        if len(unsure):
            distinct, copy = np.unique(points[unsure], return_inverse=True, axis=0)
            inside[unsure] = self._settle(distinct)[copy.ravel()]
        return inside

    def _settle(self, points: Array) -> Mask:
        """`contains` for distinct points that each lie on, or very near, some hyperplane."""
        verdict, doubts = classify(self._tree, *self._images(points), list_doubts=True)
        holds: Mask = verdict != OUTSIDE
        exact_point = cache(lambda point: self.exact_point(points[point].tolist()))
        exact_plane = cache(self.exact)
        for point, plane in doubts[~self._is_known_to_hold(points, doubts)].tolist():
            if holds[point] and inner(exact_point(point), exact_plane(plane)) < 0:
                holds[point] = False
        return holds

    def _is_known_to_hold(self, points: Array, pairs: np.ndarray) -> Mask:
        """Which pairs of a point and a halfspace need no arithmetic. A subclass may know some."""
        return np.zeros(len(pairs), bool)

    def cut(self, fixed: Mapping[int, float]) -> "Halfspaces":
        """The halfspaces in the other coordinates, where some are fixed at given values."""
        if not fixed:
            return self
        frame = self.frame
        values = {axis: read_number(value, frame.decimal[axis]) for axis, value in fixed.items()}
        kept = np.array([axis for axis in range(self.dimension) if axis not in fixed])
        embedding = _embedding(frame, kept, values)
        spanned = embedding @ frame.whitening
        whitening = _whitening_of_cut(spanned)
        # An image in the cut, times `mapping`, is that point's image in the whole space.
        inverse = np.linalg.inv(whitening)
        mapping = inverse @ spanned
        slack = np.abs(whitening @ mapping - spanned) + (self.dimension + 8) * EPSILON * (
            np.abs(embedding) @ np.abs(frame.whitening) + np.abs(whitening) @ np.abs(mapping)
        )
        rounding = 2 * np.linalg.norm(np.abs(inverse) @ slack)
        planes, error = self.planes @ mapping.T, self.error.copy()
        _normalise(planes, error, np.linalg.norm(mapping) + rounding, rounding)
        common = math.lcm(*(value.denominator for value in values.values()))
        constants = [common] + [int(values.get(axis, 0) * common) for axis in range(self.dimension)]
        return Halfspaces(
            planes,
            error,
            Frame(frame.centre[kept], frame.scale[kept], whitening, frame.decimal[kept]),
            partial(_substitute, self.exact, constants, (kept + 1).tolist()),
        )

    def in_user_units(self, first: int = 1) -> Array:
        """Rows t with `t . (1, z) >= 0`, scaled so that `t[first:]` has length 1."""
        frame = self.frame
        rows = self.planes @ frame.whitening.T
        growth = np.linalg.norm(frame.whitening[first:], 2)  # Of an error in a whitened normal.
        is_coarse = self.error * growth > 1e-9 * lengths(rows[:, first:])
        rows[:, 1:] /= frame.scale
        rows[:, 0] -= rows[:, 1:] @ frame.centre
        for index in np.flatnonzero(is_coarse).tolist():
            rows[index] = unit_row(self.exact(index), first)
        rows /= np.abs(rows[:, first:]).max(axis=1, keepdims=True)
        rows /= lengths(rows[:, first:])[:, None]
        return rows

    def points_from_images(self, local: Array) -> Array:
        """The points whose images are (1, local)."""
        frame = self.frame
        standard = np.linalg.solve(frame.whitening[1:, 1:].T, (local - frame.whitening[0, 1:]).T)
        return np.asarray(frame.centre + standard.T * frame.scale)


def unit_row(exact: Sequence[int], first: int = 1) -> list[float]:
    """An exact row in floats, scaled so that its entries from `first` on have length 1."""
    largest = max(map(abs, exact[first:]))
    row = [divide(value, largest) for value in exact]
    length = math.hypot(*row[first:])
    return [value / length for value in row]


def _exact_frame(frame: Frame) -> tuple[list[Fraction], list[Fraction]]:
    centre = list(map(read_number, frame.centre.tolist(), frame.decimal.tolist()))
    return centre, list(map(Fraction, frame.scale.tolist()))


def _embedding(frame: Frame, kept: np.ndarray, values: Mapping[int, Fraction]) -> Array:
    """The matrix from a cut's standardised points (1, kept coordinates) to the whole space's."""
    centre, scale = _exact_frame(frame)
    embedding = np.zeros((len(kept) + 1, len(centre) + 1))
    embedding[0, 0] = 1
    embedding[1 + np.arange(len(kept)), 1 + kept] = 1
    for axis, value in values.items():
        standard = (value - centre[axis]) / scale[axis]
        if abs(standard) >= 1e120:
            raise ValueError(f"Cannot cut at {float(value):g}: it is too far from the data.")
        embedding[0, axis + 1] = standard
    return embedding


def _whitening_of_cut(spanned: Array) -> Array:
    """A triangular whitening in which the images `(1, z) @ spanned` keep their shape."""
    # QR of the rows in reverse order gives an upper triangle times orthonormal rows.
    rotation, triangle = np.linalg.qr(spanned[:0:-1].T)
    signs = np.sign(triangle.diagonal())
    whitening = np.eye(len(spanned))
    whitening[1:, 1:] = (triangle.T * signs)[::-1, ::-1]
    whitening[0, 1:] = (spanned[0] @ rotation * signs)[::-1]
    return whitening


def _to_floats(values: Sequence[Fraction | int]) -> Array:
    """Floats in the same proportion, the largest of size 1."""
    largest = max(abs(Fraction(value)) for value in values) or Fraction(1)
    return np.array([float(value / largest) for value in values])


@kernel
def _normalise(planes: FloatTable, error: Floats, growth: float, rounding: float) -> None:
    """Widen the errors, then scale both in place so that no plane is longer than 1."""
    for row in range(len(planes)):
        squares = 0.0
        for column in range(planes.shape[1]):
            squares += planes[row, column] * planes[row, column]
        widened = error[row] * growth + rounding
        length = max(math.sqrt(squares), widened) + 1e-300
        for column in range(planes.shape[1]):
            planes[row, column] /= length
        error[row] = widened / length + 4 * EPSILON


def _look_up(exact: Callable[[int], Vector], index: np.ndarray, place: int) -> Vector:
    return exact(int(index[place]))


def _either(
    first: Callable[[int], Vector], count: int, second: Callable[[int], Vector], index: int
) -> Vector:
    return first(index) if index < count else second(index - count)


def _substitute(
    exact: Callable[[int], Vector], constants: Vector, kept: list[int], index: int
) -> Vector:
    row = exact(index)
    return [inner(row, constants), *(row[column] * constants[0] for column in kept)]
