"""Regions in the data's units: their boundary and their volume, both found along rays."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from .._arrays import Array
from .._engine.contours.sphere import spread_directions
from .._shapes.location_scatter import LocationScatter
from .._shapes.shape import DepthShape
from .._weighted import TIE
from .chart import Chart
from .curves.powers import Power

_RAYS_IN_PLANE, _RAYS_IN_SPACE, _RAYS_FOR_VOLUME = 360, 2000, 20_000


def outline(
    chart: Chart, parameters: LocationScatter, share: float, rays: Array | None = None
) -> Array:
    """Points on the boundary at one cut; in the plane they run counter-clockwise.

    A harmless side has no boundary, so it is cut off at its heap, or where the fitted rows end.
    """
    if chart.shape is None:
        ends = np.array(chart.own_limits(0, share))
        ends[np.isinf(ends)] = _far_ends(chart, parameters, share)[0]
        return np.asarray(chart.in_units(parameters, np.sort(ends)[:, None])[0])
    rays = boundary_rays(chart.shape) if rays is None else rays
    origin, reach = _shoot(chart, chart.shape, parameters, share, rays)
    return chart.standardiser.responses(parameters.transformed(origin + reach[:, None] * rays)[0])


def volume(chart: Chart, parameters: LocationScatter, share: float) -> float:
    if ((chart.sides != 0) & np.isnan(chart.heaps)).any():
        return math.inf
    dimension = len(chart.sides)
    if chart.shape is None:
        return float(np.ptp(outline(chart, parameters, share)))
    if dimension == 2:  # The shoelace formula.
        corners = outline(chart, parameters, share)
        x, y = (corners - corners.mean(axis=0)).T
        return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    rays = spread_directions(_RAYS_FOR_VOLUME, dimension)
    origin, reach = _shoot(chart, chart.shape, parameters, share, rays)
    moved = parameters._replace(shift=parameters.shift + parameters.triangle @ origin)
    return float(volumes(chart.standardiser.powers, moved, reach[:, None] * rays, 8)[0])


def volumes(
    powers: Sequence[Power], parameters: LocationScatter, boundary: Array, nodes: int
) -> Array:
    """The volume at each cut. `boundary` has a point z on each of many evenly spread rays.

    It is |ball| · mean over rays of rᵐ ∫₀¹ m sᵐ⁻¹ J(s r) ds, where J is the Jacobian from z to
    the responses. Each integral takes `nodes` Gauss points.
    """
    dimension = len(powers)
    steps, step_weights = np.polynomial.legendre.leggauss(nodes)
    steps = (steps + 1) / 2
    step_weights = step_weights / 2 * dimension * steps ** (dimension - 1)
    transformed = parameters.transformed((steps[:, None, None] * boundary).reshape(-1, dimension))
    slopes = math.prod(power.inverse_slope(transformed[..., j]) for j, power in enumerate(powers))
    along_rays = step_weights @ np.reshape(slopes, (-1, nodes, len(boundary)))
    radii = np.linalg.norm(boundary, axis=1)
    ball = math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)
    determinant = (parameters.scale * parameters.triangle.diagonal(axis1=1, axis2=2)).prod(axis=1)
    return np.asarray(ball * determinant * (along_rays * radii**dimension).mean(axis=1))


def _shoot(
    chart: Chart, shape: DepthShape, parameters: LocationScatter, share: float, rays: Array
) -> tuple[Array, Array]:
    """A point z in the region, and how far each ray from it runs before it leaves."""
    bound, far_ends = chart.bounds(share)[1] - TIE, _far_ends(chart, parameters, share)
    origin = _inner_point(shape, chart.sides, far_ends, bound)
    reach = _reach(shape, origin, rays, bound)

    # A ray also stops at a wall: the far end of a harmless side, or the 0 of a square root.
    start = parameters.transformed(origin[None])[0, 0]
    steps = parameters.transformed(origin + rays)[0] - start
    far_walls = parameters.location[0] + parameters.scale[0] * far_ends
    for column, power in enumerate(chart.standardiser.powers):
        for wall, outward in ((power.floor, -1.0), (far_walls[column], -chart.sides[column])):
            speed, room = outward * steps[:, column], max(outward * (wall - start[column]), 0)
            reach[speed > 0] = np.minimum(reach[speed > 0], room / speed[speed > 0])
    return origin, np.maximum(reach, 0)


def _far_ends(chart: Chart, parameters: LocationScatter, share: float) -> Array:
    """The e at which each harmless side is cut off; 0 for a two-sided response."""
    ends = np.zeros(len(chart.sides))
    for column in np.flatnonzero(chart.sides):
        side, heap = chart.sides[column], chart.heaps[[column]]
        if np.isnan(heap[0]):
            furthest = -side * chart.margins[column].values[0 if side == 1 else -1]
            ends[column] = -side * max(furthest, 2 - ndtri(min(share, 0.5)))
        else:
            transformed = chart.standardiser.powers[column].apply(heap)[0]
            ends[column] = (transformed - parameters.location[0, column]) / parameters.scale[
                0, column
            ]
    return ends


def _inner_point(shape: DepthShape, sides: Array, far_ends: Array, bound: float) -> Array:
    """The centre, or a point towards the far ends if a one-sided region does not hold that."""
    # A one-sided response is an axis of z, on which z is e.
    start = np.where(sides * far_ends > 0, far_ends, 0.0)
    candidates = start + np.linspace(0, 1, 11)[:, None] * (far_ends - start)
    stretches = shape.stretches(candidates)
    is_inside = stretches < bound - 0.1 * abs(bound)
    return np.asarray(candidates[is_inside.argmax() if is_inside.any() else -1])


def boundary_rays(shape: DepthShape) -> Array:
    """Evenly spread directions, and in the plane also those of the shape's corners."""
    dimension = shape.faces.shape[1]
    if dimension > 2:
        return spread_directions(_RAYS_IN_SPACE, dimension)
    faces = shape.faces[np.argsort(np.arctan2(shape.faces[:, 1], shape.faces[:, 0]))]
    # Two neighbouring faces meet on the ray at right angles to their difference.
    across, up = (np.roll(faces, -1, axis=0) - faces).T
    even = np.arange(_RAYS_IN_PLANE) * (2 * np.pi / _RAYS_IN_PLANE)
    angles = np.unique(np.round(np.append(even, np.arctan2(-across, up) % (2 * np.pi)), 12))
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _reach(shape: DepthShape, origin: Array, rays: Array, bound: float) -> Array:
    """How far each ray runs before its stretch is `bound`; infinite along a harmless side."""
    if not origin.any():
        speeds, room = shape.stretches(rays)[:, None], np.array([bound])
    else:  # Only one-sided shapes come here, and those have no roundness.
        speeds, room = rays @ shape.faces.T, bound - shape.faces @ origin
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.where(speeds > 0, room / speeds, np.inf).min(axis=1))
