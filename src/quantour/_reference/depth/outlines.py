"""Regions in the data's units: their boundary and their volume, both found along rays."""

import math

import numpy as np
from scipy.special import ndtri

from ..._arrays import Array
from ..._engine.contours.sphere import spread_directions
from ..._shapes.shape import DepthShape
from ..._weighted import TIE
from ..charts import Chart, Conditional
from .depth import ends_of
from .whitening import Whitening

_RAYS_IN_PLANE, _RAYS_IN_SPACE, _RAYS_FOR_VOLUME = 360, 2000, 20_000
_NODES = 8
_STEP = 1e-4  # In z, for the slope of a response.


def boundary(chart: Chart, given: Conditional, share: float, rays: Array | None = None) -> Array:
    """The centred scores of points on the boundary at one cut; in the plane, counter-clockwise.

    A harmless side has no boundary, so it is cut off at its heap, or where the fitted rows end.
    """
    if chart.joint is None:
        ends = np.array(chart.own_limits(0, share))
        ends[np.isinf(ends)] = _far_ends(chart, given, share)[0]
        return np.sort(ends)[:, None]
    shape, whitening = _parts(chart, given)
    is_mirrored = rays is None and whitening.order.tolist() == [1, 0]
    rays = boundary_rays(shape) if rays is None else rays
    origin, reach = _shoot(chart, given, share, rays)
    scores = whitening.scores(origin + reach[:, None] * rays)
    return scores[::-1] if is_mirrored else scores


def outline(chart: Chart, given: Conditional, share: float) -> Array:
    """The same points in the data's units."""
    scores = boundary(chart, given, share)
    if scores.shape[1] == 2:
        # What lies beyond a wall is folded onto it, where its ends alone keep the outline simple.
        low, high = chart.walls(given) + np.array([[-TIE], [TIE]])
        is_beyond = np.hstack([scores < low, scores > high])
        is_inner = (is_beyond & np.roll(is_beyond, 1, 0) & np.roll(is_beyond, -1, 0)).any(axis=1)
        scores = scores if is_inner.all() else scores[~is_inner]
    return chart.in_units(given.centred, scores, chart.joint is None)


def volume(chart: Chart, given: Conditional, share: float) -> float:
    if ((chart.sides != 0) & np.isnan(chart.harmless_ends(given)[0])).any():
        return math.inf
    dimension = len(chart.sides)
    if dimension == 1:
        return float(np.ptp(outline(chart, given, share)))
    if dimension == 2:  # The shoelace formula.
        corners = outline(chart, given, share)
        x, y = (corners - corners.mean(axis=0)).T
        return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    # It is |ball| · mean over rays of rᵐ ∫₀¹ m sᵐ⁻¹ J(s r) ds, where J is the Jacobian from u to
    # the responses. Each integral takes a few Gauss points.
    _, whitening = _parts(chart, given)
    rays = spread_directions(_RAYS_FOR_VOLUME, dimension)
    origin, reach = _shoot(chart, given, share, rays)
    along_rays = np.zeros(len(rays))
    for node, weight in zip(*np.polynomial.legendre.leggauss(_NODES), strict=True):
        step = (node + 1) / 2
        scores = whitening.scores(origin + step * reach[:, None] * rays)
        below, above = (chart.in_units(given.centred, scores + own) for own in (-_STEP, _STEP))
        slopes = ((above - below) / (2 * _STEP)).prod(axis=1)
        along_rays += weight / 2 * dimension * step ** (dimension - 1) * slopes
    ball = math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)
    return float(
        ball * whitening.triangle[0].diagonal().prod() * np.mean(along_rays * reach**dimension)
    )


def _parts(chart: Chart, given: Conditional) -> tuple[DepthShape, Whitening]:
    assert chart.joint and chart.joint.depth and given.whitening, "A panel has no outline."
    return chart.joint.depth.shape, given.whitening


def _shoot(chart: Chart, given: Conditional, share: float, rays: Array) -> tuple[Array, Array]:
    """A point u in the region, and how far each ray from it runs before it leaves."""
    shape, whitening = _parts(chart, given)
    bound, far_ends = chart.bounds(share)[1] - TIE, _far_ends(chart, given, share)
    origin = _inner_point(shape, whitening, chart.sides, far_ends, bound)
    reach = _reach(shape, origin, rays, bound)

    # A ray also stops at a wall: the far end of a harmless side, or the end of a response. If most
    # people are at that end, the centre lies beyond it, and `in_units` folds the region onto it.
    start = whitening.scores(origin[None])[0]
    steps = whitening.scores(origin + rays) - start
    low, high = chart.walls(given)
    walls = [
        (np.where(low < start, low, -np.inf), -1.0),
        (np.where(high > start, high, np.inf), 1.0),
    ]
    for wall, outward in [*walls, (far_ends, -chart.sides)]:
        speeds, room = outward * steps, np.maximum(outward * (wall - start), 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.minimum(reach, np.where(speeds > 0, room / speeds, np.inf).min(axis=1))
    return origin, np.maximum(reach, 0)


def _far_ends(chart: Chart, given: Conditional, share: float) -> Array:
    """The score at which each harmless side is cut off; 0 for a two-sided response."""
    heaps, furthest = chart.harmless_ends(given)
    ends = -chart.sides * np.maximum(-chart.sides * furthest, 2 - ndtri(min(share, 0.5)))
    ends = np.where(np.isnan(heaps) | (chart.sides == 0), ends, heaps)
    depth = chart.joint and chart.joint.depth
    return np.asarray(np.clip(ends, *ends_of(depth.reach))) if depth else ends


def _inner_point(
    shape: DepthShape, whitening: Whitening, sides: Array, far_ends: Array, bound: float
) -> Array:
    """The centre, or a point towards the far ends if a one-sided region does not hold that."""
    centre = whitening.scores(np.zeros((1, len(sides))))[0]
    ends = np.where(sides != 0, far_ends, centre)
    start = np.where(sides * (ends - centre) > 0, ends, centre)
    candidates = whitening.round(start + np.linspace(0, 1, 11)[:, None] * (ends - start))
    candidates[np.abs(candidates) < 1e-12] = 0
    is_inside = shape.stretches(candidates) < bound - 0.1 * abs(bound)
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
