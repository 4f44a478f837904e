"""A contour as a family of nested regions: its cuts, stretched about a centre.

With centre m(x), the hyperplane c.y = a.x lies at the distance d(x) = c.m(x) - a.x from it. A
row's score is the largest c.(m(x) - y) / d(x): the factor by which the cut must be stretched to
reach the row. Each d(x) is kept positive, so every region holds its centre and none is empty.
A spread is seldom linear in x, so all the distances at x share a factor, the tube's profile.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import Array
from .._engine.exact.floats import EPSILON, as_integers
from .._engine.exact.integers import Vector, inner
from .._engine.exact.whitening import Frame, lengths
from .._formulas.elementary import exp
from .._geometry.balltree import BallTree
from .._geometry.halfspaces import Halfspaces
from .._geometry.largest_ratio import NARROWEST, build_trees, largest_ratios
from .._quantiles.contour import Contour
from .._sample.sample import Sample
from .centre import Centre, product

_NEAREST = 0.02  # At the mean covariates, in units of the residuals' spread.
LEAST_SCORE = 1e-4  # Rows nearer the centre all tie, so that its rounding cannot rank them.


class Sections(NamedTuple):
    """For each row of covariates, what the region there is made from."""

    location: Array
    positions: Array  # Whitened covariates, less the shrinkage.
    factors: Array  # From the profile.

    def take(self, rows: Any) -> "Sections":
        return Sections._make(field[rows] for field in self)


@dataclass(frozen=True, eq=False)
class Tube:
    """Hyperplanes in the centre's coordinates, each at distance 1 at the mean covariates."""

    centre: Centre
    normals: Array  # They point outwards.
    slopes: Array  # Of the distance.
    tau: float
    shrinkage: float  # The share of each slope that is given up: 1 leaves one shape for all x.
    is_exact: bool
    profile: Array  # Knots of a broken line: a rising `width_index`, and the log of the factor.

    @classmethod
    def from_contour(cls, contour: Contour, centre: Centre) -> "Tube":
        """The contour must have been fitted on the covariates that the centre uses."""
        system = contour._system
        used = centre.used
        # Calibration needs only a few digits, so few hyperplanes are worked out in integers.
        rough = Halfspaces(system.planes, 1e-5 * system.error, system.frame, system.exact)
        # Each side is constant + tilt . x + inward . y >= 0.
        first = len(used) + 1
        constants, tilts, inward = np.split(rough.in_user_units(first), [1, first], axis=1)
        # With z = whiten(y - m(x)), that is normal . z <= distance + slope . position(x).
        normals = np.asarray(-np.linalg.solve(centre.whitening, (inward * centre.scale).T).T, float)
        distance = constants[:, 0] + tilts @ centre.origin[used] + inward @ centre.intercept
        distance = np.maximum(distance, _NEAREST * lengths(normals))[:, None]
        slopes = inward @ centre.slopes.T + tilts @ np.linalg.inv(centre.basis[used]).T
        return cls(
            centre,
            np.ascontiguousarray(normals / distance),
            np.ascontiguousarray(slopes / distance),
            contour.tau,
            shrinkage=0.0,
            is_exact=contour.is_exact,
            profile=np.zeros((1, 2)),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_trees"}

    @cached_property
    def _trees(self) -> tuple[BallTree, BallTree]:
        # Copies, because the arrays of an unpickled tube may be read-only maps of a file.
        return build_trees(np.array(self.normals), np.array(self.slopes))

    @property
    def has_fixed_centre(self) -> bool:
        return not self.centre.slopes.any()

    def adjusted(self, **changes: Any) -> "Tube":
        """The same hyperplanes with another shrinkage or profile."""
        tube = replace(self, **changes)
        vars(tube).update(_trees=self._trees, widening=self.widening)
        return tube

    @cached_property
    def widening(self) -> Array:
        """The mean slope of the distances."""
        return np.asarray(self.slopes.mean(axis=0))

    def width_index(self, position: Array) -> Array:
        return product(position, self.widening[:, None])[:, 0]

    def locate(self, covariates: Array, shift: Array | None = None) -> Sections:
        """The section at each row; `shift` moves the centres."""
        position = self.centre.position(covariates)
        centres = self.centre.at(position) + (0.0 if shift is None else shift)
        knots, logs = self.profile.T
        if logs.any():
            factors = exp(_interpolate(self.width_index(position), knots, logs))
        else:
            factors = np.ones(len(position))
        return Sections(centres, position * (1 - self.shrinkage), factors)

    def scores(self, responses: Array, sections: Sections, least: float = LEAST_SCORE) -> Array:
        """The stretch that reaches each row, or `least` if that is more."""
        residuals = self.centre.whiten(responses - sections.location) / sections.factors[:, None]
        return largest_ratios(self._trees, residuals, sections.positions, least)

    def log_volumes(self, sections: Sections, rays: Array) -> Array:
        """Estimate the log volume of each unstretched cut from its radii along round `rays`."""
        positions = sections.positions
        count, dimension = rays.shape
        repeated = np.repeat(positions, count, axis=0)
        ratios = largest_ratios(self._trees, np.tile(rays, (len(positions), 1)), repeated, 1e-12)
        # volume = the unit ball's * mean(radius**dimension) * the volume of a whitened unit
        ball = dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)
        unit = np.log(self.centre.scale / self.centre.whitening.diagonal()).sum()
        radii = sections.factors[:, None] / ratios.reshape(-1, count)
        return np.log((radii**dimension).mean(axis=1)) + ball + unit

    def mean_log_volume(
        self, sections: Sections, weights: Array, rays: Array, cuts: int = 256
    ) -> float:
        """Estimate it from some cuts, which are spread evenly from the narrowest to the widest."""
        widths = self.width_index(sections.positions) + np.log(sections.factors)
        order = np.argsort(widths, kind="stable")
        below = np.cumsum(weights[order])
        count = cuts if sections.positions.any() or np.ptp(sections.factors) else 1
        chosen = order[np.searchsorted(below, (np.arange(count) + 0.5) / count * below[-1])]
        return float(self.log_volumes(sections.take(chosen), rays).mean())

    def halfspaces(self, section: Sections, stretch: float) -> Halfspaces:
        """The responses whose score in one section is at most `stretch`."""
        if stretch == 0:
            return _only_point(section.location, self.centre.scale)
        return sides_in_frame(*self.sides(section, stretch))

    def sides(self, section: Sections, stretch: float) -> tuple[Array, Frame]:
        """The same for a positive stretch, as `sides_in_frame` takes them."""
        centre, position, factor = section
        distance = np.maximum(1 + product(self.slopes, position[:, None]), NARROWEST)
        # The frame follows the region, however large that is. A power of 2 rounds nothing.
        size = math.ldexp(0.5, math.frexp(distance.mean())[1])
        sides = np.hstack([distance / size, -self.normals])
        whitening = np.eye(len(centre) + 1)
        whitening[1:, 1:] = self.centre.whitening
        scale = self.centre.scale * (size * factor * stretch)
        return sides, Frame(centre, scale, whitening, np.zeros(len(centre), bool))


def sides_in_frame(sides: Array, frame: Frame) -> Halfspaces:
    """The responses whose image z in the frame has `side . (1, z) >= 0` for every side."""
    planes = sides / (lengths(sides)[:, None] * (1 + 8 * EPSILON))
    exact = partial(_exact_plane, _to_user_units(frame), sides)
    return Halfspaces(planes, np.full(len(planes), 4 * EPSILON), frame, exact)


def _interpolate(at: Array, knots: Array, values: Array) -> Array:
    """A broken line, level beyond its ends. `np.interp` may round otherwise on other processors."""
    after = np.searchsorted(knots, at, "right")
    left = np.maximum(after - 1, 0)
    right = np.minimum(after, len(knots) - 1)
    width = np.where(left < right, knots[right] - knots[left], np.inf)
    return np.asarray(values[left] + (at - knots[left]) / width * (values[right] - values[left]))


def _only_point(point: Array, scale: Array) -> Halfspaces:
    count = len(point)
    axes = np.eye(count, dtype=int)
    sides = [
        [-sign * Fraction(value), *(sign * axis).tolist()]
        for value, axis in zip(point.tolist(), axes, strict=True)
        for sign in (1, -1)
    ]
    frame = Frame(point, scale, np.eye(count + 1), np.zeros(count, bool))
    return Halfspaces.from_exact(sides, frame)


def _to_user_units(frame: Frame) -> list[Vector]:
    """The integer matrix that takes a plane for the frame's images to one for (1, y)."""
    first, *rest = ([Fraction(value) for value in row] for row in frame.whitening.tolist())
    rows = [
        [value / Fraction(scale) for value in row]
        for row, scale in zip(rest, frame.scale.tolist(), strict=True)
    ]
    for row, centre in zip(rows, frame.centre.tolist(), strict=True):
        first = [value - Fraction(centre) * entry for value, entry in zip(first, row, strict=True)]
    flat = as_integers(value for row in (first, *rows) for value in row)
    return [flat[start : start + len(first)] for start in range(0, len(flat), len(first))]


def _exact_plane(matrix: Sequence[Vector], planes: Array, index: int) -> Vector:
    ratios = [value.as_integer_ratio() for value in planes[index].tolist()]
    common = max(denominator for _, denominator in ratios)
    plane = [numerator * (common // denominator) for numerator, denominator in ratios]
    return [inner(row, plane) for row in matrix]


def take_rows(sample: Sample, rows: np.ndarray, columns: np.ndarray | None = None) -> Sample:
    """Some rows of a sample, with some of its covariates."""
    kept = np.arange(len(sample.covariate_names)) if columns is None else columns
    return Sample(
        sample.responses[rows],
        sample.covariates[np.ix_(rows, kept)],
        sample.weights[rows],
        sample.response_names,
        tuple(sample.covariate_names[column] for column in kept),
    )
