"""Slow, obviously right answers. Nothing here comes from the product."""

import math
from fractions import Fraction
from functools import cache, lru_cache
from itertools import chain, combinations, pairwise
from operator import mul

import numpy as np
from scipy.optimize import linprog


def exact_column(values):
    """Decimals as typed if all are short, and otherwise exact binary values."""
    values = [float(value) for value in values]
    if all(float(f"{value:.15g}") == value for value in values):
        return [Fraction(repr(value)) for value in values]
    return [Fraction(value) for value in values]


def exact_rows(table):
    table = np.asarray(table, float)
    return list(zip(*map(exact_column, table.reshape(len(table), -1).T), strict=True))


def dot(left, right):
    assert len(left) == len(right)
    return sum(map(mul, left, right))


def determinant(matrix):
    return dot(matrix[0], cofactors(matrix[1:]))


@cache
def _expansions(width, size):
    """For each choice of columns, the terms of Laplace's expansion along one more row."""
    smaller = {columns: i for i, columns in enumerate(combinations(range(width), size - 1))}
    return [
        [((-1) ** i, columns[i], smaller[columns[:i] + columns[i + 1 :]]) for i in range(size)]
        for columns in combinations(range(width), size)
    ]


def cofactors(rows):
    """The vector orthogonal to k rows of length k + 1; zero if they are dependent."""
    minors = [1]
    for size, row in enumerate(reversed(rows), 1):
        minors = [
            sum([sign * row[column] * minors[rest] for sign, column, rest in terms])
            for terms in _expansions(len(rows) + 1, size)
        ]
    return [(-1) ** column * minor for column, minor in enumerate(reversed(minors))]


def lowest_terms(vector):
    scale = math.lcm(*[value.denominator for value in vector])
    whole = [value.numerator * (scale // value.denominator) for value in vector]
    common = math.gcd(*whole) or 1
    return tuple([value // common for value in whole])


def lift(points):
    """The rows (1, z) in integers, all multiplied by one positive number."""
    flat, width = lowest_terms([1, *chain(*points)]), len(points[0])
    return [(flat[0], *flat[start : start + width]) for start in range(1, len(flat), width)]


def planes_through(points):
    """Every hyperplane t . (1, z) = 0 that the points span, in both orientations."""
    lifted = {lowest_terms((1, *point)) for point in points}
    found = {lowest_terms(cofactors(rows)) for rows in combinations(lifted, len(points[0]))}
    found = {plane for plane in found if any(plane)}
    return found | {tuple(-value for value in plane) for plane in found}


@lru_cache(maxsize=1)
def _survey(points, weights):
    """For each hyperplane: the weight below and on it, and weighted heights below and above."""
    lifted, found = lift(points), {}
    for plane in planes_through(points):
        found[plane] = totals = [0, 0, 0, 0]
        for point, weight in zip(lifted, weights, strict=True):
            height = dot(plane, point)
            totals[0] += weight * (height < 0)
            totals[1] += weight * (height == 0)
            totals[2 + (height > 0)] += weight * abs(height)
    return found, lifted[0][0]


def _whole_weights(weights, count):
    return lowest_terms(exact_column(np.ones(count) if weights is None else weights))


def location_planes(Y, tau, weights=None):
    """The hyperplanes that have at most tau of the weight below, and more below or on them."""
    weights = _whole_weights(weights, len(Y))
    level, (found, _) = tau * sum(weights), _survey(tuple(exact_rows(Y)), weights)
    return {plane for plane, (below, on, _, _) in found.items() if below <= level < below + on}


def best_planes(Y, tau, u, X=None, weights=None):
    """All (loss, tie-breakers, plane) of least loss, with u . normal = 1; the tie rule's first."""
    weights, u = _whole_weights(weights, len(Y)), exact_column(u)
    points = exact_rows(Y if X is None else np.column_stack([X, Y]))
    (found, scale), (unit, *direction) = _survey(tuple(points), weights), lowest_terms([1, *u])
    top, bottom, losses = tau.numerator, tau.denominator, {}
    for plane, (_, _, below, above) in found.items():
        if (along := dot(plane[-len(u) :], direction)) > 0:
            losses[plane] = Fraction(top * above + (bottom - top) * below, along)
    least, best = min(losses.values()), []
    for plane in (plane for plane, loss in losses.items() if loss == least):
        along, (_, _, below, above) = dot(plane[-len(u) :], u), found[plane]
        slopes = [-value / along for value in plane[1 : -len(u)]]
        normal = [value / along for value in plane[-len(u) :]]
        loss = least * unit / (bottom * scale * sum(weights))
        best.append((loss, ((above - below) / along, *slopes, *normal), plane))
    return sorted(best)


def vertices_of(planes, dimension):
    """The corners of a bounded intersection, by trying every choice of planes."""
    planes, found = list(planes), set()
    for corner in {lowest_terms(cofactors(rows)) for rows in combinations(planes, dimension)}:
        if corner[0] and all(dot(plane, corner) * corner[0] >= 0 for plane in planes):
            found.add(tuple(Fraction(value, corner[0]) for value in corner[1:]))
    return found


def affine_dimension(points):
    rows, rank = [[Fraction(1), *point] for point in points], 0
    while rows := [row for row in rows if any(row)]:
        first = rows.pop()
        column = next(index for index, value in enumerate(first) if value)
        rows = [
            [a - row[column] / first[column] * b for a, b in zip(row, first, strict=True)]
            for row in rows
        ]
        rank += 1
    return rank - 1


def area_of(corners):
    """The area of the convex polygon with these corners, given in any order."""
    if len(corners) < 3:
        return Fraction(0)
    (x0, y0), *rest = sorted(corners)
    rest.sort(key=lambda p: (p[0] == x0, (p[1] - y0) / ((p[0] - x0) or 1)))
    pairs = pairwise(rest)
    return sum((a[0] - x0) * (b[1] - y0) - (a[1] - y0) * (b[0] - x0) for a, b in pairs) / 2


def least_loss(Y, tau, u, X=None, weights=None):
    """The paper's program (5.1), given to a general solver."""
    Y = np.asarray(Y, float).reshape(len(Y), -1)
    count, u = len(Y), np.asarray(u, float) / np.linalg.norm(u)
    weights = np.ones(count) if weights is None else np.asarray(weights, float)
    regressors = np.column_stack([np.ones(count)] + ([] if X is None else [X]))
    free = regressors.shape[1] + Y.shape[1]
    fit = np.hstack([-regressors, Y, -np.eye(count), np.eye(count)])
    scale = np.concatenate([np.zeros(regressors.shape[1]), u, np.zeros(2 * count)])
    solved = linprog(
        np.concatenate([np.zeros(free), tau * weights, (1 - tau) * weights]),
        A_eq=np.vstack([fit, scale]),
        b_eq=np.append(np.zeros(count), 1),
        bounds=[(None, None)] * free + [(0, None)] * (2 * count),
    )
    assert solved.success
    return solved.fun / weights.sum()
