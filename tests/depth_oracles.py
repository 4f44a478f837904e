"""Depth and the bagplot by brute force in fractions. Nothing here comes from the product."""

from fractions import Fraction
from itertools import combinations

from oracles import affine_dimension, cofactors, dot, exact_column, lowest_terms


def exact_weights(weights, count):
    return [Fraction(1)] * count if weights is None else exact_column(weights)


def read_point(point, table):
    """A point with each coordinate read as the table's column is."""

    def is_short(value):
        return float(f"{value:.15g}") == value

    return tuple(
        Fraction(repr(value)) if is_short(value) and all(map(is_short, column)) else Fraction(value)
        for value, column in zip(map(float, point), table.T.tolist(), strict=True)
    )


def _lightest(vectors):
    """The least weight on one side of a hyperplane through 0 that meets none of the vectors."""
    if not vectors:
        return 0
    origin = (0,) * len(vectors[0][0])
    columns = []
    for column in range(len(origin)):
        trial = [[point[c] for c in (*columns, column)] for point in (origin, *dict(vectors))]
        if affine_dimension(trial) > len(columns):
            columns.append(column)
    vectors = [(lowest_terms([point[c] for c in columns]), weight) for point, weight in vectors]
    if len(columns) == 1:
        normals = {(1,)}
    else:
        choices = combinations(dict(vectors), len(columns) - 1)
        normals = {lowest_terms(cofactors(rows)) for rows in choices} - {(0,) * len(columns)}
    found = []
    for normal in normals:
        heights = [dot(normal, point) for point, _ in vectors]
        on = [pair for pair, height in zip(vectors, heights, strict=True) if height == 0]
        sides = [
            sum(w for (_, w), height in zip(vectors, heights, strict=True) if sign * height > 0)
            for sign in (1, -1)
        ]
        found.append(min(sides) + (_lightest(on) if len(on) >= len(columns) else 0))
    return min(found)


def depth_of(point, rows, weights):
    vectors = [tuple(a - b for a, b in zip(row, point, strict=True)) for row in rows]
    pairs = list(zip(vectors, weights, strict=True))
    return sum(w for v, w in pairs if not any(v)) + _lightest([p for p in pairs if any(p[0])])


def candidate_corners(rows):
    """The rows of a planar sample, and every crossing of two lines through them."""
    lines = {lowest_terms(cofactors([(1, *a), (1, *b)])) for a, b in combinations(set(rows), 2)}
    crossings = (cofactors(pair) for pair in combinations(lines, 2))
    return set(rows) | {(Fraction(x, w), Fraction(y, w)) for w, x, y in crossings if w}


def _turn(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def hull_of(points):
    """The corners of a planar hull, counter-clockwise."""
    points = sorted(set(points))
    halves = []
    for run in (points, points[::-1]):
        chain = []
        for point in run:
            while len(chain) > 1 and _turn(*chain[-2:], point) <= 0:
                chain.pop()
            chain.append(point)
        halves += chain[:-1]
    return halves or points


def centroid_of(hull):
    triangles = [(hull[0], hull[i], hull[i + 1]) for i in range(1, len(hull) - 1)] or [hull]
    areas = [_turn(*triangle) if len(triangle) == 3 else 1 for triangle in triangles]
    return tuple(
        dot(areas, [sum(p[axis] for p in part) / len(part) for part in triangles]) / sum(areas)
        for axis in (0, 1)
    )


def reach(hull, centre, point):
    """The largest t for which centre + t * (point - centre) is in the hull."""
    ray = (point[0] - centre[0], point[1] - centre[1])
    found = [Fraction(0)]
    for a, b in zip(hull, hull[1:] + hull[:1], strict=True):
        left = _turn(centre, point, a)
        right = _turn(centre, point, b)
        if left * right <= 0:
            share = left / (left - right) if left else 0
            met = [a[axis] + share * (b[axis] - a[axis]) - centre[axis] for axis in (0, 1)]
            found.append(dot(met, ray) / dot(ray, ray))
    return max(found)


def bag_reaches(rows):
    """The median, and for each row the bag's radius in units of that row's distance."""
    ones = [1] * len(rows)
    half = len(rows) // 2
    depths = {point: depth_of(point, rows, ones) for point in candidate_corners(rows)}
    top = max(depths.values())
    hulls = {k: hull_of(p for p in depths if depths[p] >= k) for k in range(1, top + 1)}
    held = {k: sum(depths[row] >= k for row in rows) for k in range(1, top + 2)}
    centre = centroid_of(hulls[top])
    k = min(k for k in held if held[k] <= half)
    share = Fraction(half - held[k], held[k - 1] - held[k])
    parts = [(1, hulls[top])] if k > top else [(1 - share, hulls[k]), (share, hulls[k - 1])]
    return centre, [
        None if row == centre else sum(part * reach(hull, centre, row) for part, hull in parts)
        for row in rows
    ]
