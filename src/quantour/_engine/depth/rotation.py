"""A hyperplane that rotates about an axis through a point and d - 2 rows, and the rows it meets.

Looking along the axis makes the problem planar. Each row gets a side, +1 in the upper half of
that plane and -1 in the lower, and a key that rises with the angle of its line. Keys come from
floats with a bound on their error; where that leaves doubt, `determinant_sign` decides.
"""

import math

import numpy as np

from ..exact.determinants import Exact, bit_count, determinant_sign
from ..exact.floats import EPSILON
from ..jit.compiling import inline, kernel, step
from ..jit.records import Floats, FloatTable, Ints, Record

_TINY = 1e-290  # Covers underflow.


class Rotation(Record):
    """The rows as seen from one point, along one axis."""

    exact: Exact
    columns: FloatTable  # The rows in standard units, correctly rounded. Axes: column, row.
    size: Floats  # The largest entry of each row.
    points: FloatTable  # In the same units. Axes: point, column.
    spread: FloatTable  # Takes a normal to a vector whose length is the rows' spread along it.
    own: int  # The row that equals the point, or -1.
    shared: Ints  # For each row, the columns in which it equals the point, as bits.
    pivots: int  # Columns, as bits, on which the axis has full rank,
    orientation: int  # the sign of that minor,
    across: Ints  # and those columns with each of the other two.
    minors: FloatTable  # Of the axis, by set of columns: the value and its error.
    normals: FloatTable  # The two normals that give coordinates in the plane.
    x: Floats
    y: Floats
    doubt: Floats  # Bounds the error of x and y.
    key: Floats  # From -1 to 1.
    slack: Floats  # Bounds the error of the key.
    side: Ints  # Zero for the rows in the span of the axis.
    order: Ints
    spare: Ints
    tally: Ints


def new_rotation(
    exact: Exact, columns: FloatTable, points: FloatTable, spread: FloatTable
) -> Rotation:
    dimension, count = columns.shape
    return Rotation(
        exact=exact,
        columns=columns,
        size=np.abs(columns).max(axis=0),
        points=points,
        spread=spread,
        tally=np.empty(count + 1, np.int64),
        across=np.zeros(2, np.int64),
        minors=np.zeros((1 << dimension, 2)),
        normals=np.zeros((2, dimension)),
        **{name: np.empty(count) for name in ("x", "y", "doubt", "key", "slack")},
        **{name: np.empty(count, np.int64) for name in ("shared", "side", "order", "spare")},
    )


@step
def look_from(rotation: Rotation, point: int) -> None:
    """Move to a point, and find the rows that share coordinates with it."""
    exact = rotation.exact
    exact.point = point
    rotation.own = -1
    shared = rotation.shared
    for row in range(len(shared)):
        shared[row] = 0
    for column in range(len(rotation.columns)):
        origin = rotation.points[point, column]
        for row in range(len(shared)):
            if rotation.columns[column, row] == origin:
                exact.chosen[0] = row
                shared[row] |= (determinant_sign(exact, 1 << column) == 0) << column
                if shared[row] == (1 << len(rotation.columns)) - 1:
                    rotation.own = row


@inline
def _exact_sign(rotation: Rotation, columns: int) -> int:
    """As `determinant_sign`, but quick for a column of zeros, which censored data are full of."""
    common = columns
    for slot in range(bit_count(columns)):
        common &= rotation.shared[rotation.exact.chosen[slot]]
    return 0 if common else determinant_sign(rotation.exact, columns)


@kernel
def own_row(rotation: Rotation, point: int) -> int:
    """The row that equals a point, or -1."""
    look_from(rotation, point)
    return rotation.own


@inline
def _point_size(rotation: Rotation) -> float:
    size = _TINY
    for column in range(len(rotation.columns)):
        size = max(size, abs(rotation.points[rotation.exact.point, column]))
    return size


@step
def _estimate_minors(rotation: Rotation) -> None:
    """The minors of the axis, each of whose rows is scaled to a largest entry of at most 1."""
    minors = rotation.minors
    dimension = len(rotation.columns)
    point = rotation.exact.point
    minors[0, 0] = 1.0
    minors[0, 1] = 0.0
    for size in range(1, dimension - 1):
        row = rotation.exact.chosen[size - 1]
        error = 6 * EPSILON * (rotation.size[row] + _point_size(rotation)) + _TINY
        largest = error
        for column in range(dimension):
            largest = max(
                largest, abs(rotation.columns[column, row] - rotation.points[point, column])
            )
        error /= largest
        for mask in range(1 << dimension):
            if bit_count(mask) == size:
                # Laplace's expansion along the last row, with a running bound on its error.
                value = 0.0
                bound = _TINY
                sign = 1 / largest
                for column in range(dimension - 1, -1, -1):
                    if mask >> column & 1:
                        entry = sign * (
                            rotation.columns[column, row] - rotation.points[point, column]
                        )
                        rest = mask ^ 1 << column
                        sign = -sign
                        value += entry * minors[rest, 0]
                        bound += (abs(entry) + error) * minors[rest, 1]
                        bound += (error + 8 * EPSILON) * abs(minors[rest, 0])
                minors[mask, 0] = value
                minors[mask, 1] = bound


@step
def _choose_pivots(rotation: Rotation) -> bool:
    """Choose columns on which the axis has full rank, or say that there are none."""
    minors = rotation.minors
    dimension = len(rotation.columns)
    best = 0.0
    rotation.orientation = 0
    for mask in range(1 << dimension):
        if bit_count(mask) == dimension - 2 and abs(minors[mask, 0]) - 2 * minors[mask, 1] > best:
            best = abs(minors[mask, 0]) - 2 * minors[mask, 1]
            rotation.pivots = mask
            rotation.orientation = 1 if minors[mask, 0] > 0 else -1
    for mask in range(1 << dimension):
        if rotation.orientation == 0 and bit_count(mask) == dimension - 2:
            rotation.pivots = mask
            rotation.orientation = determinant_sign(rotation.exact, mask)
    return rotation.orientation != 0


@step
def _set_normals(rotation: Rotation) -> float:
    """Set the normals, and return the error of a coordinate for each unit of a vector's size."""
    normals = rotation.normals
    dimension = len(rotation.columns)
    which = 0
    error = 0.0
    for free in range(dimension):
        if not rotation.pivots >> free & 1:
            # This normal's entries are the cofactors of one more row, on the pivots and `free`.
            mask = rotation.pivots | 1 << free
            sign = 1.0
            for column in range(dimension - 1, -1, -1):
                normals[which, column] = 0.0
                if mask >> column & 1:
                    rest = mask ^ 1 << column
                    normals[which, column] = sign * rotation.minors[rest, 0]
                    sign = -sign
                    error += rotation.minors[rest, 1] + 16 * EPSILON * abs(normals[which, column])
            rotation.across[which] = mask
            which += 1
    # Any shear keeps sides and order. This one spreads the angles of correlated rows evenly.
    xx = xy = yy = _TINY
    for index in range(len(rotation.spread)):
        x = y = 0.0
        for column in range(dimension):
            x += rotation.spread[index, column] * normals[0, column]
            y += rotation.spread[index, column] * normals[1, column]
        xx = xx + x * x
        xy = xy + x * y
        yy = yy + y * y
    # x becomes (x - y cov(x, y) / var(y)) * sd(y) / sd(x given y).
    shear = max(-1e6, min(xy / yy, 1e6))
    stretch = min(math.sqrt(yy / max(xx - shear * xy, 1e-12 * xx)), 1e6)
    for column in range(dimension):
        normals[0, column] = stretch * (normals[0, column] - shear * normals[1, column])
    return 1.01 * error * max(1.0, stretch * (1 + abs(shear)))


@step
def _settle_side(rotation: Rotation, row: int) -> int:
    """The exact sign of a row's y or, if that is 0, of its x."""
    exact = rotation.exact
    axis_rows = len(rotation.columns) - 2
    for slot in range(axis_rows):
        if row == exact.chosen[slot]:
            return 0
    if row == rotation.own:
        return 0
    exact.chosen[axis_rows] = row
    side = _exact_sign(rotation, rotation.across[1])
    if side == 0 and abs(rotation.x[row]) > rotation.doubt[row]:
        return 1 if rotation.x[row] > 0 else -1
    return side if side else _exact_sign(rotation, rotation.across[0])


@step
def project(rotation: Rotation) -> bool:
    """Give each row its side and key, for the axis in `exact.chosen`, if that has full rank."""
    _estimate_minors(rotation)
    if not _choose_pivots(rotation):
        return False
    error = _set_normals(rotation)
    reach = _point_size(rotation)
    count = len(rotation.size)
    x = rotation.x
    y = rotation.y
    doubt = rotation.doubt
    key = rotation.key
    slack = rotation.slack
    for row in range(count):
        x[row] = y[row] = 0.0
        doubt[row] = error * (rotation.size[row] + reach) + _TINY
    for column in range(len(rotation.columns)):
        origin = rotation.points[rotation.exact.point, column]
        first = rotation.normals[0, column]
        second = rotation.normals[1, column]
        for row in range(count):
            entry = rotation.columns[column, row] - origin
            x[row] += first * entry
            y[row] += second * entry
    unsure = 0
    for row in range(count):
        # key = -sign(y) x / (|x| + |y|), which rises with the angle as -cos does.
        scale = 1 / (abs(x[row]) + abs(y[row]) + _TINY)
        key[row] = x[row] * (-scale if y[row] > 0 else scale)
        slack[row] = min(8 * doubt[row] * scale + 16 * EPSILON, 2.5)
    for row in range(count):
        rotation.side[row] = (y[row] > doubt[row]) - (y[row] < -doubt[row])
        unsure += rotation.side[row] == 0
    row = 0
    while unsure:
        if rotation.side[row] == 0:
            rotation.side[row] = _settle_side(rotation, row)
            key[row] *= rotation.side[row] if y[row] > 0 else -rotation.side[row]
            unsure -= 1
        row += 1
    return True


@inline
def compare(rotation: Rotation, row: int, other: int) -> int:
    """1 if the row's line comes before the other's, -1 if after, and 0 if they are one line."""
    difference = rotation.key[other] - rotation.key[row]
    if abs(difference) > rotation.slack[row] + rotation.slack[other]:
        return 1 if difference > 0 else -1
    exact = rotation.exact
    dimension = len(rotation.columns)
    exact.chosen[dimension - 2] = row
    exact.chosen[dimension - 1] = other
    sign = _exact_sign(rotation, (1 << dimension) - 1)
    return int(sign * rotation.orientation * rotation.side[row] * rotation.side[other])


@step
def sort_lines(rotation: Rotation, count: int) -> None:
    """Sort the first rows of `order` by angle: roughly by their keys, then by a merge sort."""
    order = rotation.order
    spare = rotation.spare
    tally = rotation.tally
    # A counting sort into `count` equal bins of the key.
    for place in range(count + 1):
        tally[place] = 0
    for place in range(count):
        spare[place] = order[place]
        tally[int((rotation.key[order[place]] + 1) * (count / 2))] += 1
    for place in range(count):
        tally[place + 1] += tally[place]
    for place in range(count):
        index = int((rotation.key[spare[place]] + 1) * (count / 2))
        tally[index] -= 1
        order[tally[index]] = spare[place]
    width = 1
    while width < count:
        for start in range(0, count - width, 2 * width):
            right = start + width
            stop = min(start + 2 * width, count)
            # Only the end of the left half is out of place.
            moved = 0
            place = right
            while place > start and compare(rotation, order[place - 1], order[right]) < 0:
                spare[moved] = order[place - 1]
                moved = moved + 1
                place = place - 1
            while moved:
                take = right < stop and compare(rotation, spare[moved - 1], order[right]) < 0
                order[place] = order[right] if take else spare[moved - 1]
                moved = moved - 1 + take
                right = right + take
                place = place + 1
        width *= 2
