"""Spline bases at given knots, in plain arithmetic of a fixed order.

No matrix product is left to BLAS, whose rounding depends on the processor and on a row's place.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._wide import by_blocks


def b_splines(x: np.ndarray, knots: Sequence[float], degree: int) -> np.ndarray:
    """Give a column for each B-spline. Each end knot stands ``degree + 1`` times in `knots`.

    Beyond the end knots, the outermost polynomial pieces continue.
    """
    return by_blocks(partial(_b_splines, list(knots), degree), x)


def _b_splines(knots: list[float], degree: int, x: np.ndarray) -> np.ndarray:
    def ramp(i: int, order: int) -> Any:
        width = knots[i + order] - knots[i]
        return (x - knots[i]) / width if width else 0.0

    # Tied knots leave empty pieces, also at the ends, and those must not be the ones to continue.
    pieces = [i for i in range(len(knots) - 1) if knots[i] != knots[i + 1]]
    basis: list[Any] = [0.0] * (len(knots) - 1)
    for i in pieces:
        start = -np.inf if i == pieces[0] else knots[i]
        stop = np.inf if i == pieces[-1] else knots[i + 1]
        basis[i] = ((x >= start) & (x < stop)).astype(float)
    # Cox and de Boor: B(i, d) = w(i, d) B(i, d − 1) + (1 − w(i + 1, d)) B(i + 1, d − 1).
    for order in range(1, degree + 1):
        ramps = [ramp(i, order) for i in range(len(basis))]
        basis = [
            ramps[i] * basis[i] + (1 - ramps[i + 1]) * basis[i + 1] for i in range(len(basis) - 1)
        ]
    return np.column_stack(np.broadcast_arrays(*basis))


def cubic_splines(
    x: np.ndarray, knots: Sequence[float], is_cyclic: bool, constraints: Any = None
) -> np.ndarray:
    """Give natural or cyclic cubic splines, each 1 at one knot and 0 at the others.

    With `constraints`, a matrix C, give instead a basis of their combinations β with Cβ = 0.
    """
    at = np.array(knots, dtype=float)
    heights = _null_space(constraints, len(at) - is_cyclic)
    curvatures = _curvatures(np.diff(at), heights, is_cyclic)
    if is_cyclic:
        x = wrapped(x, at[0], at[-1])
    return by_blocks(partial(_cubic_splines, at, heights, curvatures), x)


def wrapped(x: np.ndarray, start: float, stop: float) -> np.ndarray:
    """Move values by whole periods to between `start` and `stop`."""
    return np.where((x < start) | (x >= stop), start + (x - start) % (stop - start), x)


def _cubic_splines(
    knots: np.ndarray, heights: np.ndarray, curvatures: np.ndarray, x: np.ndarray
) -> np.ndarray:
    # Between knots a distance h apart, at distances a and b from them (Wood 2017, §5.3.1):
    # f = f₀ b/h + f₁ a/h + f₀″ (b³/h − b h)/6 + f₁″ (a³/h − a h)/6.
    # Beyond the end knots the cubic term goes, which leaves a straight line.
    left = np.clip(np.searchsorted(knots, x) - 1, 0, len(knots) - 2)
    width = knots[left + 1] - knots[left]
    values: Any = 0.0
    for knot, distance in ((left, knots[left + 1] - x), (left + 1, x - knots[left])):
        cube = np.where(distance > 0, distance * distance * distance, 0.0)
        bend = (cube / width - distance * width) / 6
        row = knot % len(heights)  # A cycle's last knot is its first.
        values = values + (distance / width)[:, None] * heights[row]
        values = values + bend[:, None] * curvatures[row]
    return values


def _curvatures(widths: np.ndarray, heights: np.ndarray, is_cyclic: bool) -> np.ndarray:
    """Give the second derivatives at the knots of the splines that have these heights there."""
    # The slope is continuous at a knot, with widths g before it and h after it, if
    # g f₋″/6 + (g + h) f″/3 + h f₊″/6 = (f₊ − f)/h − (f − f₋)/g.
    # At the ends of a natural spline, f″ = 0.
    count = len(heights)
    matrix, sides = np.eye(count), np.zeros_like(heights)
    for knot in range(count) if is_cyclic else range(1, count - 1):
        g, h = widths[knot - 1], widths[knot]
        slope_change = {knot: -1 / g - 1 / h}
        matrix[knot, knot] = (g + h) / 3
        for neighbour, width in (((knot + 1) % count, h), ((knot - 1) % count, g)):
            # Only files of version 1 have cycles of two knots, and these were made so.
            width = widths[0] if count == 2 else width
            matrix[knot, neighbour] = width / 6
            slope_change[neighbour] = 1 / width
        for other, weight in slope_change.items():
            sides[knot] += weight * heights[other]
    # The diagonal dominates, so Gauss–Jordan elimination needs no pivoting.
    for knot in range(count):
        multiples = matrix[:, [knot]] / matrix[knot, knot]
        multiples[knot] = 0.0
        sides = sides - multiples * sides[knot]
        matrix = matrix - multiples * matrix[knot]
    return sides / np.diag(matrix)[:, None]


def _null_space(constraints: Any, size: int) -> np.ndarray:
    """Give the last columns of Q in Cᵀ = QR, by Householder reflections with LAPACK's signs."""
    if constraints is None:
        return np.eye(size)
    count = len(constraints)
    rows = np.vstack([constraints, np.eye(size)])
    for i in range(count):
        mirror = rows[i, i:].copy()
        if mirror[1:].any():
            mirror[0] += math.copysign(math.sqrt(math.fsum(mirror * mirror)), mirror[0])
            along = np.array([math.fsum(row) for row in rows[:, i:] * mirror])
            rows[:, i:] -= along[:, None] * (2 * mirror / math.fsum(mirror * mirror))
    return rows[count:, count:]
