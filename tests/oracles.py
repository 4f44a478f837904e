"""Slow, obviously right answers. Nothing here comes from the product."""

import math
from fractions import Fraction
from itertools import combinations, pairwise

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
    return sum(a * b for a, b in zip(left, right, strict=True))


def determinant(matrix):
    if len(matrix) == 1:
        return matrix[0][0]
    return dot(matrix[0], cofactors(matrix[1:]))


def cofactors(rows):
    """The vector orthogonal to k rows of length k + 1; zero if they are dependent."""
    return [
        (-1) ** column * determinant([row[:column] + row[column + 1 :] for row in rows])
        for column in range(len(rows) + 1)
    ]


def lowest_terms(vector):
    scale = math.lcm(*(Fraction(value).denominator for value in vector))
    whole = [int(value * scale) for value in vector]
    return tuple(value // (math.gcd(*whole) or 1) for value in whole)


def planes_through(points):
    """Every hyperplane t . (1, z) = 0 that the points span, in both orientations."""
    lifted = {lowest_terms((1, *point)) for point in points}
    found = {lowest_terms(cofactors(rows)) for rows in combinations(lifted, len(points[0]))}
    found = {plane for plane in found if any(plane)}
    return found | {tuple(-value for value in plane) for plane in found}


def location_planes(Y, tau, weights=None):
    """The hyperplanes that have at most tau of the weight below, and more below or on them."""
    points = exact_rows(Y)
    weights = exact_column(np.ones(len(points)) if weights is None else weights)
    lifted, level, found = [lowest_terms((1, *p)) for p in points], tau * sum(weights), set()
    for plane in planes_through(points):
        heights = [dot(plane, point) for point in lifted]
        below = sum(w for w, height in zip(weights, heights, strict=True) if height < 0)
        on = sum(w for w, height in zip(weights, heights, strict=True) if height == 0)
        if below <= level < below + on:
            found.add(plane)
    return found


def best_planes(Y, tau, u, X=None, weights=None):
    """All (loss, tie-breakers, plane) of least loss, with u . normal = 1; the tie rule's first."""
    points = exact_rows(Y if X is None else np.column_stack([X, Y]))
    weights = exact_column(np.ones(len(points)) if weights is None else weights)
    u, scored = exact_column(u), []
    for plane in planes_through(points):
        along = dot(plane[-len(u) :], u)
        if along > 0:
            residuals = [dot(plane, (1, *point)) / along for point in points]
            loss = dot(weights, [r * (tau - (r < 0)) for r in residuals]) / sum(weights)
            slopes = [-value / along for value in plane[1 : -len(u)]]
            normal = [value / along for value in plane[-len(u) :]]
            scored.append((loss, (dot(weights, residuals), *slopes, *normal), plane))
    least = min(scored)[0]
    return sorted(entry for entry in scored if entry[0] == least)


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
